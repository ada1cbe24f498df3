"""Rays from one point, sorted by direction so that a shape meets only those aimed near it."""

from collections.abc import Iterator

import numpy as np

BATCH = 30_000
"""Rays worked on at once: few enough for the processor's cache, and for `cv2.remap`."""

_SLACK = 1e-5  # radians; covers the rounding of float32 angles


def spans(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The ranges start, start + 1, … of the given lengths, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)


class Bundle:
    """Rays (3 × N) binned in a grid of azimuth and altitude. `rays` is the input's `order`."""

    def __init__(self, rays: np.ndarray) -> None:
        azimuth = np.arctan2(rays[0], rays[1])
        altitude = np.arctan2(rays[2], np.sqrt(rays[0] ** 2 + rays[1] ** 2))
        self._side = int(np.sqrt(rays.shape[1] / 2)) + 1
        self._azimuths = float(azimuth.min()), float(azimuth.max()) + _SLACK
        self._altitudes = float(altitude.min()), float(altitude.max()) + _SLACK
        cell = self._bin(-altitude, (-self._altitudes[1], -self._altitudes[0])) * self._side
        cell += self._bin(azimuth, self._azimuths)
        self.order = np.argsort(cell, kind="stable")
        self.rays = rays.take(self.order, axis=1)
        self._first = np.r_[0, np.cumsum(np.bincount(cell, minlength=self._side**2))]

    def _bin(self, angle: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
        scaled = (angle - limits[0]) * (self._side / (limits[1] - limits[0]))
        return np.clip(scaled, 0, self._side - 1).astype(np.int32)

    def unsorted(self, values: np.ndarray) -> np.ndarray:
        """Values for each ray, back in the order in which the rays were given."""
        result = np.empty_like(values)
        result[self.order] = values
        return result

    def pairs(
        self, azimuth: np.ndarray, half_width: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The rays inside each of many windows (radians), as batches of (window, count, ray).

        `ray` lists `count[0]` rays of `window[0]`, then `count[1]` of `window[1]`, and so on.
        """
        # Each window is also tried a turn to either side, for the seam.
        middle = azimuth + 2 * np.pi * np.array([[-1], [0], [1]])
        west, east = middle - half_width - _SLACK, middle + half_width + _SLACK
        in_view = (east >= self._azimuths[0]) & (west <= self._azimuths[1])
        in_view &= (high + _SLACK >= self._altitudes[0]) & (low - _SLACK <= self._altitudes[1])
        window = np.nonzero(in_view)[1]
        downwards = -self._altitudes[1], -self._altitudes[0]
        top = self._bin(-high[window] - _SLACK, downwards)
        rows = self._bin(-low[window] + _SLACK, downwards) - top + 1
        row = spans(top, rows) * self._side
        first = self._first[row + np.repeat(self._bin(west[in_view], self._azimuths), rows)]
        last = self._first[row + np.repeat(self._bin(east[in_view], self._azimuths), rows) + 1]
        window, count = np.repeat(window, rows), last - first
        total = np.cumsum(count)
        cuts = np.searchsorted(total, np.arange(BATCH, count.sum(), BATCH))
        for batch in map(slice, [0, *cuts], [*cuts, len(count)]):
            if count[batch].any():
                yield window[batch], count[batch], spans(first[batch], count[batch])
