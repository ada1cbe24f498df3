"""Pixels to directions: from a photo to a map of the open sky. See docs/python.md."""

from horizon.one_photo import map_photo
from horizon.problems import HorizonError
from horizon.skymap import SkyMap

__all__ = ["HorizonError", "SkyMap", "map_photo"]
