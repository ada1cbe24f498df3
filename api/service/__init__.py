"""`shadeline serve`: the web server, the worker and the broker, as children of one process."""
