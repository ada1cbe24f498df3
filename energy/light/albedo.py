"""The share of light that the ground reflects."""

import re
from collections.abc import Sequence

import numpy as np
from pvlib.albedo import SURFACE_ALBEDOS

from energy.arrays import Floats
from energy.problems import EnergyError, require_within

#: A number or a surface's name, or one of either for each month from January.
Albedo = float | str | Sequence[float | str]

#: Oroño and Hermida (2024), at the middle of each range; and pvlib, which wins where both have one.
SURFACES: dict[str, float] = {
    "arid land": 0.175,
    "bare soil": 0.17,
    "clean cement": 0.55,
    "cropland": 0.26,
    "dry grass": 0.30,
    "forest": 0.115,
    "gravel": 0.18,
    "lawn": 0.205,
    "old snow": 0.575,
    "water": 0.10,  # The median of its four rows.
    "weathered concrete": 0.20,
} | SURFACE_ALBEDOS


def monthly_albedo(albedo: Albedo) -> Floats:
    """Twelve numbers, from January."""
    values = np.atleast_1d(np.array(albedo, object))
    if values.shape not in ((1,), (12,)):
        message = f"albedo has {values.size} values. Give one, or twelve from January to December."
        raise EnergyError("invalid_field", message, "albedo")
    return np.resize([_one(value) for value in values], 12)


def _one(albedo: float | str) -> float:
    if isinstance(albedo, str):
        name = re.sub(r"[\s_-]+", " ", albedo).strip().lower()
        if name not in SURFACES:
            message = (
                f"albedo is {albedo[:40]!r}. Give a number from 0 to 1, or one of "
                f"{', '.join(sorted(SURFACES))}."
            )
            raise EnergyError("invalid_field", message, "albedo")
        return SURFACES[name]
    require_within("albedo", albedo, 0, 1)
    return float(albedo)
