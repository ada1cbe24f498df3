"""The command line, the HTTP API, the web app, and the processes that serve them."""
