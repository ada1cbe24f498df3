"""Whole scenes: random ones for training, and the places in the samples."""
