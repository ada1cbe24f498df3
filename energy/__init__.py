"""Directions to kWh: sun, weather, shading, the best plane and the yield. See docs/python.md."""

from energy.assessment import assess
from energy.estimate.year import estimate_weather
from energy.light.year import gather_light
from energy.problems import EnergyError
from energy.site import Site
from energy.weather.read import read_weather

__all__ = ["EnergyError", "Site", "assess", "estimate_weather", "gather_light", "read_weather"]
