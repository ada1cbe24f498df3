"""Each section of a request, answered."""
