"""The whole result."""

from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel

from worker.design.result.base import unit_of
from worker.design.result.parts import (
    BatteryDesign,
    CableDesign,
    LimitsDesign,
    RowsDesign,
    ShadowDesign,
    WindDesign,
)
from worker.design.result.systems import GridDesign, OffGridDesign
from worker.result import Caveat, Input, Part, Site

#: Starts each warning that a design passes on from its study.
FROM_THE_STUDY = "From the study: "


class DesignResult(Part):
    """A section that was not asked for is null."""

    schema_version: Literal[1] = 1
    site: Site | None = None
    light: Literal["study", "monthly"] | None = None
    """Where the light came from, if any section used it."""
    grid: GridDesign | None = None
    off_grid: OffGridDesign | None = None
    battery: BatteryDesign | None = None
    cables: list[CableDesign] | None = None
    rows: RowsDesign | None = None
    shadow: ShadowDesign | None = None
    wind: WindDesign | None = None
    limits: LimitsDesign | None = None
    units: dict[str, str]
    """Of every number in the sections, by its path, such as `cables.section_mm2`."""
    inputs: dict[str, Input]
    """By request field, such as `wind.speed_kmh`."""
    warnings: list[Caveat]
    """About the light and the site. Each section has its own `notes`."""


def units_in(answer: object, path: str) -> Iterator[tuple[str, str]]:
    """The items of a list share their paths."""
    if isinstance(answer, list) and answer:
        yield from units_in(answer[0], path)
    if isinstance(answer, BaseModel):
        for name, value in answer:
            if unit := unit_of(type(answer), name):
                yield f"{path}.{name}", unit
            yield from units_in(value, f"{path}.{name}")
