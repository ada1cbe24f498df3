"""Bearings in words."""

POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def compass_point(azimuth: float) -> str:
    return POINTS[round(azimuth / 45) % len(POINTS)]
