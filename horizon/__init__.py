"""Pixels to directions: from a photo to a map of the open sky."""

from horizon.problems import HorizonError
from horizon.skymap import SkyMap

__all__ = ["HorizonError", "SkyMap"]
