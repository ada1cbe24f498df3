"""Sizes a system from a design request. `run.py` is the way in."""
