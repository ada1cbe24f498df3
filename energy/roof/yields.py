"""The light and the yield at many points of one plane."""

from collections.abc import Iterable
from dataclasses import dataclass

from energy.light.seasons import Openness
from energy.light.shade import ShadingMode, no_shade, shade_of
from energy.light.year import YearLight
from energy.pv.array import Array
from energy.pv.power import light_on, power_through_year


@dataclass(frozen=True)
class PointYield:
    """`annual_kwh` is the whole array's AC energy, if all of it had this point's sky."""

    solar_access: float
    annual_kwh: float


def yields_under(
    light: YearLight, array: Array, skies: Iterable[Openness], *, shading: ShadingMode = "full"
) -> list[PointYield]:
    """Each sky is taken on its own: one module's shade does not hold back the others."""
    unshaded = float(light_on(array, light, no_shade(light)).total.sum())

    def under(openness: Openness) -> PointYield:
        plane = light_on(array, light, shade_of(light, openness, shading))
        kwh = float(light.monthly(power_through_year(array, light, plane).ac).sum())
        return PointYield(min(float(plane.total.sum()) / unshaded, 1.0) if unshaded else 0.0, kwh)

    return [under(openness) for openness in skies]
