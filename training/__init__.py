"""Rebuilds what Shadeline has learned from data. Not installed."""
