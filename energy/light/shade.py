"""What a sky map does to each kind of light, whatever the plane."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from energy.arrays import Floats
from energy.light import cells
from energy.light.year import YearLight
from energy.problems import require_one_of

ShadingMode = Literal["full", "beam"]


@dataclass(frozen=True, eq=False)
class Shade:
    """The light that gets through."""

    #: Shares, for each row of the year's light.
    beam: Floats
    circumsolar: Floats
    ground: Floats
    #: Sky cells of the even sky and of the horizon band.
    dome: Floats
    band: Floats


def no_shade(light: YearLight) -> Shade:
    """An open site."""
    whole = np.ones(len(light.rows))
    return Shade(whole, whole, whole, cells.OPEN_DOME, cells.OPEN_BAND)


def shade_of(light: YearLight, openness: Floats, shading: ShadingMode = "full") -> Shade:
    """The shade of one of a sky map's grids. `beam` leaves all diffuse light alone."""
    require_one_of("shading", shading, get_args(ShadingMode))
    samples = light.samples
    visible = np.add.reduceat(openness.take(samples.cell), samples.first) / samples.count
    if shading == "beam":
        return replace(no_shade(light), beam=visible)
    dome = cells.dome(openness)
    # The ground is as shaded as a level plane here, and obstacles reflect nothing.
    from_sun = (light.beam + light.circumsolar) * light.sun[2]
    sky_view = dome[2].sum() / cells.OPEN_DOME[2].sum()
    shaded, unshaded = from_sun * visible + light.isotropic * sky_view, from_sun + light.isotropic
    ground = np.divide(shaded, unshaded, out=np.full_like(shaded, sky_view), where=unshaded > 0)
    return Shade(visible, visible, np.clip(ground, 0, 1), dome, cells.band(openness))


def sunlit_by_month_hour(light: YearLight, openness: Floats) -> Floats:
    """12 × 24: the share of each hour's daylight with the sun in view. NaN where it has none."""
    slots = light.samples.month_hour
    sunlit = np.bincount(slots, openness.take(light.samples.cell), 12 * 24)
    with np.errstate(invalid="ignore"):
        return (sunlit / np.bincount(slots, minlength=12 * 24)).reshape(12, 24)
