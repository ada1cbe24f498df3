"""Runs studies: the request, the pipeline, the result and its files."""
