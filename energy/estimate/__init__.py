"""A year of weather built offline, for sites that have no weather file."""
