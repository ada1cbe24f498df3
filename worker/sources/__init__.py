"""Weather from online services, fetched only when a request or the deployment asks for it."""
