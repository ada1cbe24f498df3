"""The forms' controls, and the conversion between typed text and request fields."""
