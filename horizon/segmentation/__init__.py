"""Telling sky from everything else in a photo."""
