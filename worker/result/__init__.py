"""What a study answers. Ratios run from 0 to 1, and what was not measured is null."""

from worker.result.base import Part
from worker.result.obstacles import Basis, Change, Obstacle, Viewpoint, WhatIf
from worker.result.roof import Roof, RoofModule
from worker.result.study import (
    Array,
    Camera,
    Caveat,
    Energy,
    Input,
    Irradiation,
    LossStep,
    MonthlyOptimum,
    Optimum,
    PeakSunHours,
    Profile,
    Result,
    Shading,
    Site,
    Source,
    Weather,
)

__all__ = [
    "Array",
    "Basis",
    "Camera",
    "Caveat",
    "Change",
    "Energy",
    "Input",
    "Irradiation",
    "LossStep",
    "MonthlyOptimum",
    "Obstacle",
    "Optimum",
    "Part",
    "PeakSunHours",
    "Profile",
    "Result",
    "Roof",
    "RoofModule",
    "Shading",
    "Site",
    "Source",
    "Viewpoint",
    "Weather",
    "WhatIf",
]
