"""Horizon files: a line of altitudes around the compass."""
