"""An obstacle as an upright sheet: its silhouette, stood on its plan and seen from any point."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from horizon.camera.pose import Floats
from horizon.obstacles.split import column_extent
from horizon.sizes.plan import Plan
from horizon.skymap import ALTITUDES, SHAPE, STEP
from horizon.viewpoint.patches import RAYS, Patch, Point, crossings, rows_up_to, runs

_SLOPES = np.tan(np.radians(ALTITUDES)).astype(np.float32)[:, None]
_ROWS_PER_RADIAN = np.float32(np.degrees(1) / STEP)


@dataclass(frozen=True, eq=False)
class Sheet:
    """`blocked` starts at `column`, and may run on round north. With no plan it is far away."""

    column: int
    blocked: Floats
    plan: Plan | None

    @classmethod
    def cut(cls, openness: Floats, cells: np.ndarray, plan: Plan | None) -> "Sheet":
        """The part of one of a sky map's grids that lies in `cells`."""
        if not cells.any():
            return cls(0, np.zeros((1, 1), np.float32), None)
        first, width = column_extent(cells.max(axis=0))
        # One open row on top, which is what lies above the sheet from anywhere.
        rows = np.flatnonzero(cells.any(axis=1))[-1] + 2
        columns = np.arange(first, first + width) % SHAPE[1]
        blocked = (1 - openness[:rows, columns]) * cells[:rows, columns]
        ends = (first - 0.5) * STEP, (first + width - 0.5) * STEP
        return cls(first, np.ascontiguousarray(blocked), plan and plan.spanning(*ends))

    @property
    def azimuth(self) -> Floats:
        return (self.column + np.arange(self.blocked.shape[1])) * STEP

    def further(self, factor: float) -> "Sheet":
        """The same silhouette, that many times as far from the camera."""
        return replace(self, plan=self.plan and self.plan.scaled(factor))

    def trimmed(self, rise: float) -> "Sheet":
        """Cut off level, `rise` metres above the camera. Without a plan it has no metres."""
        if self.plan is None:
            return self
        line = np.degrees(np.arctan(rise / self.plan.reach_at(self.azimuth)))
        kept = np.clip(line / STEP - np.arange(len(self.blocked))[:, None], 0, 1)
        return replace(self, blocked=np.minimum(self.blocked, kept, dtype=np.float32))

    def patches(self, point: Point) -> list[Patch]:
        """What it hides from a point. Below the camera's level it goes straight down."""
        if self.plan is None or not any(point):
            room = SHAPE[1] - self.column
            return [Patch(self.column, self.blocked[:, :room]), Patch(0, self.blocked[:, room:])]
        distance = crossings(self.plan.corners, point).min(axis=0)
        return [self._seen_in(run, distance[run], point) for run in runs(np.isfinite(distance))]

    def _seen_in(self, columns: slice, distance: Floats, point: Point) -> Patch:
        """Follow each new direction to the sheet, and look up what the camera saw there."""
        east, north = (RAYS[columns] * distance[:, None] + point[:2]).T
        reach = np.maximum(np.hypot(east, north), 1e-3)
        width = self.blocked.shape[1]
        middle = (self.column + width / 2 - 0.5) * STEP
        turn = (np.degrees(np.arctan2(east, north)) - middle + 180) % 360 - 180
        column = (turn / STEP + width / 2 - 0.5).astype(np.float32)

        top = reach * _SLOPES[len(self.blocked) - 1] - point.up
        rows = rows_up_to(np.degrees(np.arctan2(top, distance)).max())
        stretch, lift = np.array([distance / reach, point.up / reach], np.float32)
        row = np.arctan(_SLOPES[:rows] * stretch + lift) * _ROWS_PER_RADIAN - np.float32(0.5)
        maps = np.tile(column, (rows, 1)), row
        blocked = cv2.remap(self.blocked, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return Patch(columns.start, np.asarray(blocked, np.float32))
