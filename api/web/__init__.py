"""The surveyor's web app: pages over the same store and workers as the API."""
