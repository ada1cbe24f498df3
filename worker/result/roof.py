"""A roof's modules, each under its own sky."""

from typing import Literal

from worker.result.base import Part
from worker.result.obstacles import MapPoints


class RoofModule(Part):
    """Its centre is in metres from the camera."""

    number: int
    """From 1, row by row from the eaves."""
    east: float
    north: float
    up: float
    corners: MapPoints
    solar_access: float
    tsrf: float
    annual_kwh: float


class Roof(Part):
    outline: MapPoints
    keep_outs: list[MapPoints]
    mounting: Literal["portrait", "landscape"]
    module_count: int
    kwp: float
    annual_kwh: float
    """The sum over the modules. Electrical mismatch between them is not modelled."""
    solar_access: float
    """The mean over the modules."""
    worst_module: int
    worst_tsrf: float
    modules: list[RoofModule]
