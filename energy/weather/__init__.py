"""A year of weather: read from a file, checked, and moved to the site."""
