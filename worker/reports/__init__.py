"""The files made from a study: its result, its exports and its pictures."""
