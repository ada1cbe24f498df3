"""A whole array: modules placed on a roof, and the light on each."""
