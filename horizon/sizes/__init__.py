"""Obstacles in metres: from their feet in the photo, from marks, or from one known size."""
