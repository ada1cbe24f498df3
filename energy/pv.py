"""From light on the plane to AC power: reflection, module temperature, losses and the inverter."""

from dataclasses import dataclass

import numpy as np
from pvlib import iam, inverter, pvsystem, temperature

from energy.arrays import Floats
from energy.light.plane import PlaneLight
from energy.problems import require_within

# An ordinary crystalline module on an open rack, and an ordinary inverter.
NOCT = 45.0
MODULE_EFFICIENCY = 0.19
POWER_PER_KELVIN = -0.0037
INVERTER_EFFICIENCY = 0.96


@dataclass(frozen=True)
class Array:
    """The panels. Angles are in degrees, and `losses` in per cent, shade and inverter aside."""

    tilt: float
    azimuth: float
    kwp: float = 1.0
    albedo: float = 0.2
    losses: float = 14.08
    dc_ac_ratio: float = 1.2

    def __post_init__(self) -> None:
        require_within("tilt", self.tilt, 0, 90)
        require_within("azimuth", self.azimuth, -360, 360)
        require_within("kwp", self.kwp, 0, 1e6)
        require_within("albedo", self.albedo, 0, 1)
        require_within("losses", self.losses, 0, 100)
        require_within("dc_ac_ratio", self.dc_ac_ratio, 0.2, 5)


def after_reflection(plane: PlaneLight, tilt: float) -> Floats:
    """W/m² that pass clean glass, by Martin and Ruiz."""
    diffuse = iam.martin_ruiz_diffuse(tilt)
    direct = iam.martin_ruiz(np.degrees(np.arccos(plane.cos_incidence)))
    return (
        plane.from_sun * direct
        + plane.from_sky * diffuse["sky"]
        + plane.from_ground * diffuse["ground"]
    )


def module_temperature(poa: Floats, temp_air: Floats, wind_speed: Floats) -> Floats:
    """°C by Duffie and Beckman, with τα = 0.9 and 0.51 of the wind at 10 m."""
    return temperature.noct_sam(poa, temp_air, wind_speed, NOCT, MODULE_EFFICIENCY)


def ac_power(plane: PlaneLight, array: Array, *, temp_air: Floats, wind_speed: Floats) -> Floats:
    """Watts from the inverter, by the PVWatts module and inverter models."""
    cell = module_temperature(plane.total, temp_air, wind_speed)
    dc = pvsystem.pvwatts_dc(after_reflection(plane, array.tilt), cell, 1000, POWER_PER_KELVIN)
    dc_limit = 1000 / array.dc_ac_ratio / INVERTER_EFFICIENCY
    return array.kwp * inverter.pvwatts(
        dc * (1 - array.losses / 100), dc_limit, INVERTER_EFFICIENCY
    )
