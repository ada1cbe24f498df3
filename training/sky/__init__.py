"""Trains the sky network."""
