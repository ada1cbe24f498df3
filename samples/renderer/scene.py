"""A scene: things on level ground under a sky."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from samples.renderer.geometry.shapes import Finish, Patch, Ridge, Rods, Solid, joined
from samples.renderer.look.sky import Sky
from samples.renderer.things.buildings import Building

Thing = Building | Solid | Rods | Ridge | Patch


@dataclass(frozen=True, eq=False)
class Scene:
    """Things in metres: X east, Y north, Z up from the ground. Later patches cover earlier ones."""

    things: Sequence[Thing] = ()
    sky: Sky = field(default_factory=Sky)
    ground: Finish = field(default_factory=lambda: Finish((104, 128, 58), "grass"))

    @cached_property
    def buildings(self) -> list[Building]:
        return [thing for thing in self.things if isinstance(thing, Building)]

    @cached_property
    def solids(self) -> list[Solid]:
        loose = [thing for thing in self.things if isinstance(thing, Solid)]
        return loose + [solid for building in self.buildings for solid in building.solids()]

    @cached_property
    def rods(self) -> Rods:
        return joined([thing for thing in self.things if isinstance(thing, Rods)])

    @cached_property
    def ridges(self) -> list[Ridge]:
        return [thing for thing in self.things if isinstance(thing, Ridge)]

    @cached_property
    def patches(self) -> list[Patch]:
        return [thing for thing in self.things if isinstance(thing, Patch)]
