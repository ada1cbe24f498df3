"""Pixels to directions: from a photo to a map of the open sky."""
