"""One study, from its request and uploads to its result."""
