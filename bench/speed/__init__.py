"""The speed and memory targets, each beside its baseline from the same run."""
