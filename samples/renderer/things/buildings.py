"""Buildings, with their true sizes."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from samples.renderer.geometry.shapes import Colour, Finish, Place, Solid, box, placed

_ROOF_THICKNESS = 0.16
_CHIMNEY = Finish((150, 92, 72), "brick")


@dataclass(frozen=True)
class Building:
    """A building, in metres. With the defaults it is a bare box.

    Before it is turned clockwise by `turn` degrees, `width` and the ridge run east and `depth`
    north. `height` is that of the walls, and a pitched roof's top lies `rise` above it.
    `eaves` is how far the roof overhangs.
    """

    centre: Place
    width: float
    depth: float
    height: float
    turn: float = 0.0
    walls: Finish = field(default_factory=Finish)
    roof: Literal["flat", "gabled", "hipped"] = "flat"
    rise: float = 0.0
    eaves: float = 0.0
    roof_colour: Colour = (150, 82, 60)
    chimney: bool = False
    name: str = ""

    @property
    def footprint(self) -> np.ndarray:
        """The four corners of the walls, east and north, in order round the building."""
        corners = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])
        return placed(corners * (self.width / 2, self.depth / 2, 0), self.centre, self.turn)[:, :2]

    def solids(self) -> list[Solid]:
        size = self.width, self.depth, self.height
        parts = [box(self.centre, size, self.walls, turn=self.turn)]
        parts += {"flat": self._cornice, "gabled": self._gables, "hipped": self._hips}[self.roof]()
        if self.chimney:
            x, y, _ = placed((self.width * 0.22, self.depth * 0.08, 0), self.centre, self.turn)
            size = 0.8, 0.55, self.rise + 0.8
            parts.append(box((x, y), size, _CHIMNEY, turn=self.turn, base=self.height))
        return parts

    @property
    def _overhang(self) -> float:
        """Never quite flush: two faces in one plane would speckle each other."""
        return max(self.eaves, 0.01)

    def _solid(self, corners: list[tuple[float, float, float]], finish: Finish) -> Solid:
        return Solid(placed(corners, self.centre, self.turn), finish)

    def _cornice(self) -> list[Solid]:
        if not self.eaves:
            return []
        size = self.width + 2 * self.eaves, self.depth + 2 * self.eaves, 0.3
        finish = Finish(self.walls.trim, "plaster")
        return [box(self.centre, size, finish, turn=self.turn, base=self.height - 0.29)]

    def _gables(self) -> list[Solid]:
        x, y, top = self.width / 2, self.depth / 2, self.height + self.rise
        section = (-y, self.height - 0.1), (y, self.height - 0.1), (0, top - 0.1)
        gable = Finish(self.walls.colour, self.walls.pattern)
        parts = [self._solid([(i, j, k) for i in (-x, x) for j, k in section], gable)]
        edge = self.height - self.eaves * self.rise / y
        for side in (-1, 1):
            slab = [
                (i, j, k - under)
                for i in (-x - self._overhang, x + self._overhang)
                for j, k in ((0, top), (side * (y + self.eaves), edge))
                for under in (0, _ROOF_THICKNESS)
            ]
            parts.append(self._solid(slab, Finish(self.roof_colour, "tiles")))
        return parts

    def _hips(self) -> list[Solid]:
        x, y = self.width / 2 + self._overhang, self.depth / 2 + self._overhang
        levels = self.height - _ROOF_THICKNESS, self.height
        rim = [(i, j, k) for i in (-x, x) for j in (-y, y) for k in levels]
        ridge = [(side * max(x - y, 0.1), 0.0, self.height + self.rise) for side in (-1, 1)]
        return [self._solid(rim + ridge, Finish(self.roof_colour, "tiles"))]
