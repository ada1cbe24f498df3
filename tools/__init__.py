"""Helpers for those who work on Shadeline. They are not installed."""
