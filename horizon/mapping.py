"""From sky masks to one whole sky map: projecting, merging, and guessing what was not seen."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import cv2
import numpy as np

from horizon.camera.fisheye import bounding_lenses
from horizon.camera.lenses import Fisheye, Perspective
from horizon.camera.model import Camera
from horizon.camera.pose import signed_angle
from horizon.errors import HorizonError, Notice
from horizon.segmentation.mask import SkyMask
from horizon.skymap import ALTITUDES, AZIMUTHS, SHAPE, STEP, SkyMap, sky_share
from horizon.text import Text

#: The rows of a sky map that a fisheye's rim spoils.
_RIM_ROWS = 2
#: Shares of the hemisphere and of the overlap, above which disagreement is worth a warning.
_NOTABLE_SKY, _NOTABLE_OVERLAP = 0.005, 0.08
#: A cell whose range is wider than this is doubtful.
_DOUBT = 0.5
#: Cells along the side of a block, within which the gaps of a canopy are averaged.
_BLOCK = 20
#: Shares of what the photos show above the horizon.
_NO_SKY, _LITTLE_SKY, _NOTABLE_DOUBT = 0.005, 0.15, 0.03
#: An obstacle that leaves the top of the picture is taken to reach this many times that altitude.
CUT_OFF_GROWTH = 1.5
#: Rows that make up a column's top edge: one degree, so that a twig or a dark rim does not decide.
_EDGE_ROWS = 4
#: Less of the hemisphere than this is not worth a warning.
_NOTABLE_UNSEEN = 0.001

_ROWS = np.arange(SHAPE[0])[:, None]
_COLUMNS = np.arange(SHAPE[1])
_WHOLE_MAP = np.s_[:, :]

#: An index into a sky map: a slice of its rows, and a slice or an array of its columns.
_Window = tuple[slice, Any]


class _Patch(NamedTuple):
    """The layers of a sky map within a window, outside which nothing was seen."""

    window: _Window
    openness: np.ndarray
    seen: np.ndarray
    least_open: np.ndarray
    most_open: np.ndarray


def map_sky(
    views: Sequence[tuple[SkyMask, Camera]],
    terrain: SkyMap | None = None,
    *,
    require_sky: bool = True,
) -> tuple[SkyMap, tuple[Notice, ...]]:
    """Make one whole sky map from photos that were taken at one point.

    Parameters
    ----------
    views
        Each photo's sky mask and its camera.
    terrain
        A horizon line from another source. Whatever it blocks is blocked.
    require_sky
        Whether to refuse photos that show no sky, and to warn of those that show little.

    Returns
    -------
    The sky map, and notices of what was guessed, disputed or doubtful.

    Raises
    ------
    HorizonError
        If the photos show no sky, or nothing above the horizon.
    """
    seen, disputes = _map_views(views)
    sky, guesses = fill_unseen(_allow_for_lenses(seen, views))
    notices = (*(_check_sky(seen) if require_sky else ()), *disputes, *guesses)
    return merge_with_line(sky, terrain) if terrain else sky, notices


def _map_views(views: Sequence[tuple[SkyMask, Camera]]) -> tuple[SkyMap, tuple[Notice, ...]]:
    if len(views) == 1:
        return to_skymap(*views[0]), ()
    return _merge(_project(mask, camera) for mask, camera in views)


def _allow_for_lenses(sky: SkyMap, views: Sequence[tuple[SkyMask, Camera]]) -> SkyMap:
    """Widen the range to cover what a fisheye's assumed law or estimated circle could be."""
    least, most = sky.least_open, sky.most_open
    for lenses in zip(*(bounding_lenses(camera.lens) for _, camera in views), strict=True):
        if lenses == tuple(camera.lens for _, camera in views):
            continue
        pairs = zip(views, lenses, strict=True)
        other, _ = _map_views([(mask, Camera(lens, camera.pose)) for (mask, camera), lens in pairs])
        least = _no_more_than(least, np.where(sky.seen, other.least_open, least))
        most = 1 - _no_more_than(1 - most, 1 - np.where(other.seen, other.most_open, most))
    return SkyMap(sky.openness, sky.seen, least, most)


def _no_more_than(layer: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """Scale down each block of `layer` whose mean exceeds that of `limit`.

    Another lens moves each gap in a canopy. Taken cell by cell, that would seem to close them all.
    """
    own, allowed = (
        cv2.resize(each, None, fx=1 / _BLOCK, fy=1 / _BLOCK, interpolation=cv2.INTER_AREA)
        for each in (layer, limit)
    )
    factor = np.divide(allowed, own, out=np.ones_like(own), where=allowed < own)
    return layer * cv2.resize(factor, SHAPE[::-1], interpolation=cv2.INTER_NEAREST)


def to_skymap(mask: SkyMask, camera: Camera) -> SkyMap:
    """What one photo shows, each cell averaged over the pixels it covers.

    Unseen cells are left blocked, with a range of 0 to 1: `fill_unseen` makes the guess.
    """
    patch = _project(mask, camera)
    if patch.window is _WHOLE_MAP:
        return SkyMap(patch.openness, patch.seen, patch.least_open, patch.most_open)
    return _merge([patch])[0]


def _project(mask: SkyMask, camera: Camera) -> _Patch:
    lens = camera.lens
    height, width = mask.sky.shape
    scale_x, scale_y = width / lens.width, height / lens.height
    kernel_x, kernel_y = (
        _box_kernel(STEP * lens.pixels_per_degree * s) for s in (scale_x, scale_y)
    )
    margin = len(kernel_x) if lens.wraps else 0
    window, inside, column, row = _cell_pixels(camera, scale_x, scale_y, margin)
    if not inside.any():
        nothing = np.zeros(inside.shape, np.float32)
        return _Patch(window, nothing, nothing > 0, nothing, nothing + 1)
    # The rows below the horizon, often half of the mask, are never looked at.
    rows = slice(int(row.max()) + len(kernel_y) + 2)

    def average(layer: np.ndarray) -> np.ndarray:
        padded = cv2.copyMakeBorder(layer, 0, 0, margin, margin, cv2.BORDER_WRAP)
        edge = cv2.BORDER_REPLICATE
        blurred = cv2.sepFilter2D(padded, -1, kernel_x, kernel_y, borderType=edge)
        return cv2.remap(blurred, column, row, cv2.INTER_LINEAR, borderMode=edge).astype(np.float32)

    valid, doubtful = mask.valid[rows], mask.doubtful[rows] & mask.valid[rows]
    sky = mask.sky[rows] * valid
    pictured = np.float32(255) if valid.all() else average(valid * np.uint8(255))
    seen = inside & (pictured > 127)

    def share(layer: np.ndarray) -> np.ndarray:
        return np.minimum(average(layer) / np.maximum(pictured, 1), 1) * seen

    openness = least = most = share(sky)
    if doubtful.any():
        least, most = share(sky * ~doubtful), share(sky | doubtful * np.uint8(255))
    if isinstance(lens, Fisheye):
        _fill_rim(seen, inside, layers=(openness, least, most))
    return _Patch(window, openness, seen, least, np.maximum(most, ~seen))


@lru_cache(maxsize=1)  # A corrected mask is mapped with and without its corrections.
def _cell_pixels(
    camera: Camera, scale_x: float, scale_y: float, margin: int
) -> tuple[_Window, np.ndarray, np.ndarray, np.ndarray]:
    """A window, whether each of its cells is in the picture, and its column and row in the mask."""
    window = rows, columns = _field_of_view(camera)
    x, y = camera.to_pixels(
        AZIMUTHS[columns].astype(np.float32), ALTITUDES[rows, None].astype(np.float32)
    )
    inside = ~np.isnan(x)
    column = np.where(inside, x * scale_x + (margin - 0.5), 0).astype(np.float32)
    return window, inside, column, np.where(inside, y * scale_y - 0.5, 0).astype(np.float32)


def _field_of_view(camera: Camera) -> _Window:
    """The cells that a view can reach. An ordinary photo lies in the cone through its corners."""
    lens = camera.lens
    if not isinstance(lens, Perspective):
        return _WHOLE_MAP
    azimuth, altitude = map(float, camera.to_directions(lens.width / 2, lens.height / 2))
    cone = math.degrees(math.atan2(math.hypot(lens.width, lens.height) / 2, lens.focal)) + STEP
    rows = slice(*np.searchsorted(ALTITUDES, (altitude - cone, altitude + cone)))
    if abs(altitude) + cone >= 90:
        return rows, slice(None)
    sine = math.sin(math.radians(cone)) / math.cos(math.radians(altitude))
    return rows, np.flatnonzero(
        abs(signed_angle(AZIMUTHS - azimuth)) <= np.degrees(np.arcsin(sine))
    )


def _fill_rim(seen: np.ndarray, inside: np.ndarray, *, layers: tuple[np.ndarray, ...]) -> None:
    """Fill a fisheye's lowest cells from those above, in place. Its rim is partly padding."""
    for row in range(_RIM_ROWS, 0, -1):
        lost = inside[row - 1] & ~seen[row - 1] & seen[row]
        for layer in (seen, *layers):
            layer[row - 1, lost] = layer[row, lost]


def _box_kernel(width: float) -> np.ndarray:
    """Weights that average over `width` pixels, with part weights at the ends."""
    reach = max(int(np.ceil(width / 2 - 0.5)), 0)
    weights = np.clip(width / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    return (weights / weights.sum()).astype(np.float32)


def merge_photos(maps: Sequence[SkyMap]) -> tuple[SkyMap, tuple[Notice, ...]]:
    """Join maps from `to_skymap`, before unseen sky is filled.

    A cell that was seen is preferred to one that was not, and a sure one to a doubtful one. Where
    equally good photos differ, the more blocked is taken, and the range spans them all.
    """
    return _merge(
        _Patch(_WHOLE_MAP, sky.openness, sky.seen, sky.least_open, sky.most_open) for sky in maps
    )


def _merge(patches: Iterable[_Patch]) -> tuple[SkyMap, tuple[Notice, ...]]:
    """Take in one patch at a time, so that memory does not grow with the number of photos."""
    # A cell's grade is 0 if unseen, 1 if doubtful and 2 if sure. Only its best readings count.
    grades, readings = np.zeros(SHAPE, np.uint8), np.zeros(SHAPE, np.uint16)
    lowest, highest, least = np.zeros((3, *SHAPE), np.float32)
    most = np.ones(SHAPE, np.float32)
    for window, openness, seen, least_open, most_open in patches:
        grade = seen * (np.uint8(1) + (most_open - least_open <= _DOUBT))
        better, equal = grade > grades[window], seen & (grade == grades[window])
        grades[window] = np.maximum(grade, grades[window])
        readings[window] = np.where(better, 1, readings[window] + equal)
        for merged, layer, pick in (
            (lowest, openness, np.minimum),
            (highest, openness, np.maximum),
            (least, least_open, np.minimum),
            (most, most_open, np.maximum),
        ):
            cells = merged[window]
            np.copyto(cells, layer, where=better)
            merged[window] = pick(cells, layer, out=cells, where=equal)
    disputes = _disagreement(sky_share(highest - lowest > 0.5), sky_share(readings > 1))
    return SkyMap(lowest, grades > 0, least, most), disputes


def merge_with_line(sky: SkyMap, line: SkyMap) -> SkyMap:
    """Add a horizon line to a photo's filled map: whatever either one blocks is blocked."""
    return SkyMap(
        np.minimum(sky.openness, line.openness),
        sky.seen | (line.seen & (line.openness < 1)),
        np.minimum(sky.least_open, line.least_open),
        np.minimum(sky.most_open, line.most_open),
    )


def _disagreement(disputed: float, overlap: float) -> tuple[Notice, ...]:
    if disputed <= max(_NOTABLE_SKY, _NOTABLE_OVERLAP * overlap):
        return ()
    message = Text(
        "The photos disagree on {share:.0%} of the sky that they share, which was counted as "
        "blocked. Check each `heading`, and that all were taken from one point.",
        share=disputed / overlap,
    )
    action = Text("Check each photo's `heading`, since the photos disagree on where the sky is.")
    return (Notice("photos_disagree", message, action),)


def fill_unseen(sky: SkyMap) -> tuple[SkyMap, tuple[Notice, ...]]:
    """Guess the sky that no photo shows.

    Above a top edge that is sky, everything counts as open. Elsewhere the range runs from blocked
    to open, and the notices say what was guessed.
    """
    seen = sky.seen
    if seen.all():
        return sky, ()
    if not seen.any():
        raise HorizonError(
            "no_sky_in_view",
            Text(
                "The photo shows nothing above the horizon. Check `pitch` and `horizon_row`, or "
                "give a photo that shows the skyline."
            ),
            "photo",
        )
    top = np.where(seen, _ROWS, -1).max(axis=0)
    above = (top < _ROWS) & (top >= 0)
    edge = _edge_openness(sky, top)
    clear = above & (edge > 0.5)
    cut_off = above & ~clear
    continued = cut_off & (CUT_OFF_GROWTH * (top + 1) > _ROWS)
    guess = np.where(above, np.where(continued, edge, 1), sky.openness)

    rest = ~seen & ~above
    guess = np.where(rest, _mean_by_altitude(guess, ~rest)[:, None], guess)
    # Whatever stands over a gap in the picture is taken to reach down through it.
    next_seen = np.minimum.accumulate(np.where(seen, _ROWS, SHAPE[0] - 1)[::-1])[::-1]
    over = sky.openness[next_seen, _COLUMNS]
    guess = np.where(rest & (top >= 0) & (over < 0.5), over, guess)

    least = np.where(seen, sky.least_open, clear)
    most = np.where(seen, sky.most_open, 1)
    filled = SkyMap(
        guess.astype(np.float32), seen, least.astype(np.float32), most.astype(np.float32)
    )
    return filled, _unseen_notices(sky_share(clear), sky_share(cut_off), sky_share(rest))


def _edge_openness(sky: SkyMap, top: np.ndarray) -> np.ndarray:
    rows = np.maximum(top - _ROWS[:_EDGE_ROWS], 0)
    seen = sky.seen[rows, _COLUMNS]
    return (sky.openness[rows, _COLUMNS] * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)


def _mean_by_altitude(openness: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The mean openness at each altitude, over the directions where there is something to go by."""
    counts = known.sum(axis=1)
    rows = counts > 0
    return np.interp(
        ALTITUDES, ALTITUDES[rows], (openness * known).sum(axis=1)[rows] / counts[rows]
    )


def _unseen_notices(clear: float, cut_off: float, rest: float) -> tuple[Notice, ...]:
    notices = []
    if clear > _NOTABLE_UNSEEN:
        message = Text(
            "{share} of the sky lies above the picture where its top edge is sky, and counts as "
            "open. An eave or a branch overhead would be missed.",
            share=_percent(clear),
        )
        notices.append(Notice("sky_above_frame", message))
    if cut_off + rest > _NOTABLE_UNSEEN:
        guesses = (
            (
                Text("an obstacle that leaves the top of the picture reaches half as high again"),
                cut_off,
            ),
            (
                Text(
                    "directions outside the picture are as open, at each altitude, as those in it"
                ),
                rest,
            ),
        )
        made = Text("; ").join(guess for guess, share in guesses if share > _NOTABLE_UNSEEN / 2)
        message = Text(
            "{share} of the sky was not seen and had to be guessed: {made}. The range of solar "
            "access spans all blocked to all open. Add photos to narrow it.",
            share=_percent(cut_off + rest),
            made=made,
        )
        notices.append(Notice("sky_unseen", message))
    return tuple(notices)


def _percent(share: float) -> Text:
    return Text("{share:.1f} %" if share < 0.1 else "{share:.0f} %", share=100 * share)


def _check_sky(sky: SkyMap) -> tuple[Notice, ...]:
    """Refuse photos without sky, and warn where there is little of it or it is in doubt."""
    pictured = sky_share(sky.seen)
    open_share = sky_share(sky.openness * sky.seen) / pictured
    doubt = sky_share((sky.most_open - sky.least_open) * sky.seen) / pictured
    if open_share < _NO_SKY:
        raise HorizonError(
            "no_sky",
            Text(
                "No sky was found in the photo. Take it outdoors, in daylight, where the panels "
                "will go. If it does show sky, check `projection`, `pitch` and `roll`."
            ),
            "photo",
        )
    notices = []
    if open_share < _LITTLE_SKY:
        message = Text(
            "Only {open_share:.0%} of the view above the horizon is sky, as indoors or under a "
            "roof or a dense crown. Do not trust the figures until you have checked the overlay.",
            open_share=open_share,
        )
        action = Text(
            "Check the sky that was found against the photo, since only {share:.0%} of the view "
            "is sky.",
            share=open_share,
        )
        notices.append(Notice("little_sky", message, action))
    if doubt > _NOTABLE_DOUBT:
        message = Text(
            "{doubt:.0%} of the view above the horizon may or may not be sky. The overlay marks "
            "it, and the range of solar access covers both cases.",
            doubt=doubt,
        )
        notices.append(Notice("sky_doubtful", message))
    return tuple(notices)
