"""The HTTP API: a blueprint for each resource, and the parts that the web app shares with it."""
