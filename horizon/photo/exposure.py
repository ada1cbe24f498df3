"""How bright the scene was, from the camera's settings."""

import math

from horizon.photo.tags import Tags


def read_exposure_value(tags: Tags) -> float | None:
    """The exposure value at ISO 100, or None where a setting is not tagged."""
    seconds = tags.number("ExposureTime", 1e-6, 3600)
    stop = tags.number("FNumber", 0.5, 128)
    speed = tags.number("ISOSpeedRatings", 6, 1e6)
    if not (seconds and stop and speed):
        return None
    return math.log2(stop**2 / seconds * 100 / speed)
