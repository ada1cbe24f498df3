"""The wind's push on a module."""

from math import radians, sin

#: kg/m³ at sea level and 15 °C.
AIR_DENSITY = 1.225


def wind_pressure(speed_kmh: float) -> float:
    """Pascals on a surface that faces the wind."""
    return AIR_DENSITY * (speed_kmh / 3.6) ** 2 / 2


def wind_force(speed_kmh: float, *, area_m2: float, tilt: float) -> float:
    """Newtons: the pressure on the area that a tilted module shows to a level wind."""
    return wind_pressure(speed_kmh) * area_m2 * sin(radians(tilt))
