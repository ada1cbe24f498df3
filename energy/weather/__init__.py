"""A year of weather from a file, monthly means, a service or the offline climate."""
