"""The surveyor's web app. Its pages use the same store and workers as the HTTP API."""
