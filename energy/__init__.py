"""Directions to kWh: sun, weather, shading, the best plane and the yield."""
