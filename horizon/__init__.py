"""Pixels to directions: from a photo to a map of the open sky. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from horizon.errors import HorizonError

__all__ = ["HorizonError", "SkyMap", "map_photo"]

if TYPE_CHECKING:
    from horizon.panorama import map_photo
    from horizon.skymap import SkyMap
else:
    # Loaded on first use, so that `energy` can import the sky map without OpenCV.
    _MODULES = {"SkyMap": "horizon.skymap", "map_photo": "horizon.panorama"}

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)
