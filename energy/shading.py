"""A sky that changes through the year, as under a tree that drops its leaves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from energy import skypatches
from energy.arrays import Flags, Floats
from energy.errors import require_one_of
from energy.irradiance import IrradianceComponents

Openness = Floats | Sequence[Floats]
"""One of a sky map's grids for the whole year, or twelve from January on."""

ALL_YEAR = np.ones(12, bool)


def seasons_of(openness: Openness) -> list[tuple[Flags, Floats]]:
    """Each grid once, with its months. Months share a season by sharing the very same array."""
    if isinstance(openness, np.ndarray):
        return [(ALL_YEAR, openness)]
    if len(openness) != 12:
        raise ValueError(f"a year needs 12 grids, not {len(openness)}")
    grids = {id(grid): grid for grid in openness}.values()
    return [(np.array([month is grid for month in openness]), grid) for grid in grids]


ShadingMode = Literal["full", "beam"]


@dataclass(frozen=True, eq=False)
class Season:
    """Months that share a sky, with the sky cells of its even sky and of its horizon band."""

    months: Flags
    dome: Floats
    band: Floats


@dataclass(frozen=True, eq=False)
class ShadingFactors:
    """The light that gets through."""

    #: Shares, for each row of the year's light.
    beam: Floats
    circumsolar: Floats
    ground: Floats
    #: Every month is in one of them.
    seasons: tuple[Season, ...]


def no_shading(light: IrradianceComponents) -> ShadingFactors:
    """An open site."""
    whole = np.ones(len(light.rows))
    return ShadingFactors(
        whole, whole, whole, (Season(ALL_YEAR, skypatches.OPEN_DOME, skypatches.OPEN_BAND),)
    )


def shading_factors(
    light: IrradianceComponents, openness: Openness, shading: ShadingMode = "full"
) -> ShadingFactors:
    """The shade of one of a sky map's grids. `beam` leaves all diffuse light alone."""
    require_one_of("shading", shading, get_args(ShadingMode))
    samples = light.samples
    visible = np.add.reduceat(_sun_in_view(light, openness), samples.first) / samples.count
    if shading == "beam":
        return replace(no_shading(light), beam=visible)
    seasons = tuple(
        Season(months, skypatches.dome(grid), skypatches.band(grid))
        for months, grid in seasons_of(openness)
    )
    # The ground is as shaded as a level plane here, and obstacles reflect nothing.
    from_sun = (light.beam + light.circumsolar) * light.sun[2]
    sky_view = by_row(
        light, seasons, lambda each: each.dome[2].sum() / skypatches.OPEN_DOME[2].sum()
    )
    shaded, unshaded = from_sun * visible + light.isotropic * sky_view, from_sun + light.isotropic
    ground = np.divide(shaded, unshaded, out=sky_view, where=unshaded > 0)
    return ShadingFactors(visible, visible, np.clip(ground, 0, 1), seasons)


def by_row(
    light: IrradianceComponents, seasons: Sequence[Season], value: Callable[[Season], float]
) -> Floats:
    """For each row of the year's light, the value of its season."""
    monthly = np.sum([season.months * float(value(season)) for season in seasons], axis=0)
    return monthly[light.month]


def sunlit_by_month_hour(light: IrradianceComponents, openness: Openness) -> Floats:
    """12 × 24: the share of each hour's daylight with the sun in view. NaN where it has none."""
    slots = light.samples.month_hour
    sunlit = np.bincount(slots, _sun_in_view(light, openness), 12 * 24)
    with np.errstate(invalid="ignore"):
        return (sunlit / np.bincount(slots, minlength=12 * 24)).reshape(12, 24)


def _sun_in_view(light: IrradianceComponents, openness: Openness) -> Floats:
    """How open the sun's direction is, at each of its samples."""
    samples = light.samples
    (_, first), *others = seasons_of(openness)
    in_view = first.take(samples.cell)
    for months, grid in others:
        during = months[samples.month_hour // 24]
        in_view[during] = grid.take(samples.cell[during])
    return in_view
