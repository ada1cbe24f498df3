"""Directions to kWh: sun, weather, shading, the best plane and the yield. See docs/python.md."""

from energy.assessment import assess
from energy.errors import EnergyError
from energy.irradiance import gather_light
from energy.site import Site
from energy.weather.estimate import estimate_weather
from energy.weather.read import read_weather

__all__ = ["EnergyError", "Site", "assess", "estimate_weather", "gather_light", "read_weather"]
