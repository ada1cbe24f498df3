"""Joining sky maps of the same point: several photos, or a photo and a horizon line."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from horizon.mapping.area import sky_share
from horizon.problems import Notice
from horizon.skymap import SkyMap

#: Shares of the hemisphere and of the overlap, above which disagreement is worth a warning.
_NOTABLE_SKY, _NOTABLE_OVERLAP = 0.005, 0.08
#: A cell whose range is wider than this is doubtful.
_DOUBT = 0.5


def merge_photos(maps: Sequence[SkyMap]) -> tuple[SkyMap, tuple[Notice, ...]]:
    """Join maps from `to_skymap`, before unseen sky is filled.

    Seen beats unseen and sure beats doubtful. Between equals the more blocked wins, and the
    range spans them all.
    """
    if len(maps) == 1:
        return maps[0], ()
    sure = [sky.seen & (sky.most_open - sky.least_open <= _DOUBT) for sky in maps]
    any_sure = reduce(np.logical_or, sure)
    counted = [is_sure | (sky.seen & ~any_sure) for sky, is_sure in zip(maps, sure, strict=True)]
    seen = reduce(np.logical_or, counted)

    def extreme(pick: np.ufunc, layers: list[np.ndarray], unseen: float) -> np.ndarray:
        known = (np.where(on, layer, np.nan) for layer, on in zip(layers, counted, strict=True))
        return np.where(seen, reduce(pick, known), unseen).astype(np.float32)

    openness = extreme(np.fmin, [sky.openness for sky in maps], 0)
    least = extreme(np.fmin, [sky.least_open for sky in maps], 0)
    most = extreme(np.fmax, [sky.most_open for sky in maps], 1)
    disputed = extreme(np.fmax, [sky.openness for sky in maps], 0) - openness > 0.5
    overlap = np.sum(counted, axis=0) > 1
    return SkyMap(openness, seen, least, most), _dispute(sky_share(disputed), sky_share(overlap))


def merge_with_line(sky: SkyMap, line: SkyMap) -> SkyMap:
    """Add a horizon line to a photo's filled map: whatever either one blocks is blocked."""
    return SkyMap(
        np.minimum(sky.openness, line.openness),
        sky.seen | (line.seen & (line.openness < 1)),
        np.minimum(sky.least_open, line.least_open),
        np.minimum(sky.most_open, line.most_open),
    )


def _dispute(disputed: float, overlap: float) -> tuple[Notice, ...]:
    if disputed <= max(_NOTABLE_SKY, _NOTABLE_OVERLAP * overlap):
        return ()
    message = (
        f"The photos disagree on {disputed / overlap:.0%} of the sky that they share, which was "
        "counted as blocked. Check each `heading`, and that all were taken from one point."
    )
    return (Notice("photos_disagree", message),)
