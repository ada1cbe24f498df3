"""The hourly year that a design is tried on: any plane's shaded light, and one kWp's power."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from energy.arrays import Floats
from energy.equipment import ac_output
from energy.irradiance import IrradianceComponents
from energy.optimize import Optimum, best_plane
from energy.pvsystem import DEFAULT_LOSSES, Array, array_power
from energy.shading import ShadingFactors, no_shading
from energy.skypatches import normal
from energy.transposition import Albedo, PoaIrradiance, poa_irradiance


def _unscaled() -> Floats:
    return np.ones(12)


@dataclass(frozen=True, eq=False)
class Output:
    """One kWp's DC watts in each row of the year, after system losses."""

    year: IrradianceComponents
    dc: Floats
    #: What each month's energy is multiplied by, to agree with a study.
    scale: Floats

    def monthly_ac(self, dc_ac_ratio: float) -> Floats:
        """kWh from PVWatts' inverter."""
        rating = 1000 / dc_ac_ratio
        return self.year.monthly(rating * ac_output(None, self.dc / rating)) * self.scale

    def hourly_dc(self) -> Floats:
        """Watts in each of 8,760 hours from local midnight on 1 January."""
        watts = np.zeros(len(self.year.weather.times))
        watts[self.year.rows] = self.dc * self.scale[self.year.month]
        return watts


@dataclass(frozen=True, eq=False)
class SiteLight:
    """A modelled year, with monthly factors that bring it to what is known of the site."""

    year: IrradianceComponents
    shade: ShadingFactors
    albedo: Albedo = 0.2
    #: Per cent.
    losses: float = DEFAULT_LOSSES
    #: The tilt and azimuth on which the factors for open and shaded light were found. Those of
    #: the horizontal hold on every plane.
    anchor: tuple[float, float] = (0.0, 0.0)
    open_scale: Floats = field(default_factory=_unscaled)
    shade_scale: Floats = field(default_factory=_unscaled)
    yield_scale: Floats = field(default_factory=_unscaled)

    def on_plane(self, tilt: float, azimuth: float) -> PoaIrradiance:
        """In the site's shade."""
        plane = poa_irradiance(
            self.year, self.shade, tilt=tilt, azimuth=azimuth, albedo=self.albedo
        )
        scale = self.faded(self.shade_scale, tilt, azimuth)[self.year.month]
        return replace(
            plane,
            direct=plane.direct * scale,
            sky_diffuse=plane.sky_diffuse * scale,
            ground_diffuse=plane.ground_diffuse * scale,
        )

    def monthly(self, tilt: float, azimuth: float) -> Floats:
        """kWh/m² in the site's shade."""
        return self.year.monthly(self.on_plane(tilt, azimuth).total)

    def monthly_open(self, tilt: float, azimuth: float) -> Floats:
        """kWh/m² without it."""
        unshaded = no_shading(self.year)
        plane = poa_irradiance(self.year, unshaded, tilt=tilt, azimuth=azimuth, albedo=self.albedo)
        return self.year.monthly(plane.total) * self.faded(self.open_scale, tilt, azimuth)

    def output(self, tilt: float, azimuth: float) -> Output:
        """Of ordinary crystalline modules on an open rack."""
        array = Array(tilt, azimuth, losses=self.losses)
        power = array_power(array, self.year, self.on_plane(tilt, azimuth))
        return Output(self.year, power.after["system"], self.yield_scale)

    @cached_property
    def best_open(self) -> Optimum:
        """The modelled year's best plane without shade."""
        return best_plane(self.year, no_shading(self.year), albedo=self.albedo)

    def faded(self, scale: Floats, tilt: float, azimuth: float) -> Floats:
        """The horizontal needs no factor, so it fades as a plane leans less the anchor's way."""
        lean, anchored = normal(tilt, azimuth)[:2], normal(*self.anchor)[:2]
        size = anchored @ anchored
        weight = np.clip(lean @ anchored / size, 0, 1) if size > 1e-12 else 1.0
        return 1 + weight * (scale - 1)
