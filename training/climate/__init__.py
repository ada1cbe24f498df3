"""Fitting the offline climate to NASA's and the Global Solar Atlas's grids."""
