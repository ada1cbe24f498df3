"""The wind load on a module."""

from math import radians, sin

#: kg/m³ at sea level and 15 °C.
AIR_DENSITY = 1.225


def wind_load(speed_kmh: float, *, area_m2: float, tilt: float) -> tuple[float, float]:
    """A level wind's dynamic pressure in Pa, and its force in N on a module's frontal area."""
    pressure = AIR_DENSITY * (speed_kmh / 3.6) ** 2 / 2
    return pressure, pressure * area_m2 * sin(radians(tilt))
