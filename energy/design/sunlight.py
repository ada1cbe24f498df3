"""The hourly year that a design is tried on: any plane's shaded light, and one kWp's power."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from energy.arrays import Floats
from energy.light.albedo import Albedo
from energy.light.cells import normal
from energy.light.optimum import Optimum, best_plane
from energy.light.plane import PlaneLight, light_on_plane
from energy.light.shade import Shade, no_shade
from energy.light.year import YearLight
from energy.pv.array import DEFAULT_LOSSES, Array
from energy.pv.inverter import ac_output
from energy.pv.power import power_through_year


def _unscaled() -> Floats:
    return np.ones(12)


@dataclass(frozen=True, eq=False)
class Output:
    """One kWp's DC watts in each row of the year, after system losses."""

    year: YearLight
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

    year: YearLight
    shade: Shade
    albedo: Albedo = 0.2
    #: Per cent.
    losses: float = DEFAULT_LOSSES
    #: The tilt and azimuth on which the factors for open and shaded light were found. Those of
    #: the horizontal hold on every plane.
    anchor: tuple[float, float] = (0.0, 0.0)
    open_scale: Floats = field(default_factory=_unscaled)
    shade_scale: Floats = field(default_factory=_unscaled)
    yield_scale: Floats = field(default_factory=_unscaled)

    def on_plane(self, tilt: float, azimuth: float) -> PlaneLight:
        """In the site's shade."""
        plane = light_on_plane(
            self.year, self.shade, tilt=tilt, azimuth=azimuth, albedo=self.albedo
        )
        scale = self.faded(self.shade_scale, tilt, azimuth)[self.year.month]
        return replace(
            plane,
            from_sun=plane.from_sun * scale,
            from_sky=plane.from_sky * scale,
            from_ground=plane.from_ground * scale,
        )

    def monthly(self, tilt: float, azimuth: float) -> Floats:
        """kWh/m² in the site's shade."""
        return self.year.monthly(self.on_plane(tilt, azimuth).total)

    def monthly_open(self, tilt: float, azimuth: float) -> Floats:
        """kWh/m² without it."""
        unshaded = no_shade(self.year)
        plane = light_on_plane(self.year, unshaded, tilt=tilt, azimuth=azimuth, albedo=self.albedo)
        return self.year.monthly(plane.total) * self.faded(self.open_scale, tilt, azimuth)

    def output(self, tilt: float, azimuth: float) -> Output:
        """Of ordinary crystalline modules on an open rack."""
        array = Array(tilt, azimuth, losses=self.losses)
        power = power_through_year(array, self.year, self.on_plane(tilt, azimuth))
        return Output(self.year, power.after["system"], self.yield_scale)

    @cached_property
    def best_open(self) -> Optimum:
        """The modelled year's best plane without shade."""
        return best_plane(self.year, no_shade(self.year), albedo=self.albedo)

    def faded(self, scale: Floats, tilt: float, azimuth: float) -> Floats:
        """The horizontal needs no factor, so it fades as a plane leans less the anchor's way."""
        lean, anchored = normal(tilt, azimuth)[:2], normal(*self.anchor)[:2]
        size = anchored @ anchored
        weight = np.clip(lean @ anchored / size, 0, 1) if size > 1e-12 else 1.0
        return 1 + weight * (scale - 1)
