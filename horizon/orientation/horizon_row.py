"""Choosing among the rows that a panorama's crop tags may mean for its horizon.

No sky lies below the horizon, only a sphere's top row is the zenith, and level edges meet on the
horizon. Angles are in degrees.
"""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from horizon.camera.fields import unknown
from horizon.camera.fitting import FittedLens
from horizon.camera.lenses import Cylindrical, Equirectangular
from horizon.camera.pose import Floats, signed_angle, to_vectors
from horizon.errors import Candidate, HorizonError, Notice
from horizon.orientation.verticals import find_skyline, flat_horizon_altitude, sky_depth
from horizon.orientation.view import UP, Ray, View
from horizon.photo.borders import POLAR, Border, read_border
from horizon.photo.decode import Photo
from horizon.segmentation.mask import SkyMask
from horizon.text import Text

Panoramic = Equirectangular | Cylindrical

#: A row this near to the horizon that the picture shows is confirmed, and one this far is refuted.
_CONFIRMED, _REFUTED = 1.5, 6.0
#: On open ground the lowest sky lies at most this far below the horizon, or this far above it.
_SKY_DEPTH, _OPEN_GROUND = 2.5, 5.0
#: Streets score 3 to 15 for their vanishing points, and woods and fields under 2.
_MIN_SCORE = 2.7
_MAX_EDGES = 700


def choose_lens(photo: Photo, mask: SkyMask, candidates: Sequence[FittedLens]) -> FittedLens:
    """Take the candidate whose horizon the picture bears out.

    Parameters
    ----------
    photo, mask
        The photo and its sky.
    candidates
        From `candidate_lenses`. They differ only in the picture's place in its panorama.

    Raises
    ------
    HorizonError
        If none fits, or several do and their horizons differ.
    """
    if len(candidates) == 1:
        if candidates[0].row_doubt:
            _check_middle_row(photo, mask, candidates[0])
        return candidates[0]
    rows = np.array([_lens(each).horizon_row for each in candidates])
    scale = candidates[0].lens.pixels_per_degree
    index = 0
    notices: tuple[Notice, ...] = ()
    if np.ptp(rows) / scale > _CONFIRMED:
        index, notices = _choose_row(View.of(photo, mask, candidates[0].lens), photo, candidates)
    chosen = candidates[index]
    same_left = all(
        abs(signed_angle(each.crop_offset - chosen.crop_offset)) < 1
        for each, row in zip(candidates, rows, strict=True)
        if abs(row - rows[index]) / scale <= _CONFIRMED
    )
    return replace(
        chosen,
        crop_offset_known=chosen.crop_offset_known and same_left,
        notices=(*chosen.notices, *notices),
    )


def _lens(fitted: FittedLens) -> Panoramic:
    assert isinstance(fitted.lens, Panoramic)
    return fitted.lens


def _check_middle_row(photo: Photo, mask: SkyMask, fitted: FittedLens) -> None:
    """Refuse an assumed row that the picture refutes. After false tags, it must support it."""
    lens = _lens(fitted)
    view = View.of(photo, mask, lens)
    skyline, row = find_skyline(view), find_horizon_row(view, lens)
    if row is None and (flat := flat_horizon_altitude(skyline, UP)) is not None:
        row = lens.horizon_row - flat * lens.pixels_per_degree
    if row is not None and _miss(lens, row) > _REFUTED:
        cause = Text("it seems to lie near row {row:.0f}", row=row)
    elif row is None and fitted.row_doubt == "size_copied" and not _is_open_ground(skyline):
        cause = Text("the picture does not show it")
    else:
        return
    message = Text(
        "No tag places the horizon in {name}, and {cause}. Give `horizon_row`, the pixel row at "
        "eye level. The middle row is {middle:.0f}.",
        name=photo.name,
        cause=cause,
        middle=photo.height / 2,
    )
    raise unknown("horizon_row", message)


def _skyline_altitude(skyline: tuple[Ray, ...], percentile: float) -> float:
    return float(np.degrees(np.arcsin(np.percentile([z for *_, z in skyline] or [1], percentile))))


def _is_open_ground(skyline: tuple[Ray, ...]) -> bool:
    """Whether the skyline comes down to the horizon along a tenth of its length, and no further."""
    return -_SKY_DEPTH < _skyline_altitude(skyline, 10) < _OPEN_GROUND


def _miss(lens: Panoramic, row: float) -> float:
    return abs(lens.horizon_row - row) / lens.pixels_per_degree


def _choose_row(
    view: View, photo: Photo, candidates: Sequence[FittedLens]
) -> tuple[int, tuple[Notice, ...]]:
    """The index of the candidate that fits, and a notice unless it is surely the tags' own."""
    lenses = [_lens(each) for each in candidates]
    tagged, top_is_zero = lenses[0], candidates[0].row_doubt == "top_is_zero"
    skylines = [find_skyline(replace(view, lens=lens)) for lens in lenses]
    lowest = _skyline_altitude(skylines[0], 0)
    top = _top_border(view, photo) if top_is_zero else None
    # A lean puts sky below the horizon of every candidate, so they are compared with the best.
    depths = [sky_depth(skyline, UP) for skyline in skylines]
    possible = [index for index, depth in enumerate(depths) if depth < min(depths) + _SKY_DEPTH]
    if top == "detailed":
        possible = [index for index in possible if index > 0]

    def taken(index: int) -> tuple[int, tuple[Notice, ...]]:
        message = Text(
            "The crop tags of {name} put its horizon at row {tagged:.0f}, but the picture fits "
            "row {fitted:.0f}, which was used. Give `horizon_row` to override this.",
            name=photo.name,
            tagged=tagged.horizon_row,
            fitted=lenses[index].horizon_row,
        )
        return index, (Notice("horizon_row_corrected", message),) if index else ()

    if (row := find_horizon_row(view, tagged)) is not None:
        if top in POLAR and _miss(tagged, row) <= _REFUTED:
            return taken(0)
        nearest = min(possible, key=lambda index: _miss(lenses[index], row), default=None)
        # No tag speaks for the middle row, so it needs closer agreement.
        limit = _CONFIRMED if top_is_zero and nearest else _REFUTED
        if nearest is None or _miss(lenses[nearest], row) > limit:
            raise _no_row(photo, tagged, Text("its level edges meet near row {row:.0f}", row=row))
        return taken(nearest)
    if top == "blank" and lowest > _OPEN_GROUND and _is_open_ground(skylines[-1]):
        message = Text(
            "By its crop tags, {name} starts at the zenith, and its skyline is nowhere lower than "
            "{lowest:.0f}°. If the horizon in fact runs through the middle, give `horizon_row` "
            "{horizon_row:.0f}.",
            name=photo.name,
            lowest=lowest,
            horizon_row=lenses[-1].horizon_row,
        )
        rivals = (
            Candidate(Text("By the photo's tags"), "horizon_row", tagged.horizon_row),
            Candidate(Text("Through the middle"), "horizon_row", lenses[-1].horizon_row),
        )
        return 0, (Notice("horizon_row_assumed", message, None, rivals),)
    if top in POLAR or (top == "smooth" and 0 in possible and lowest <= _OPEN_GROUND):
        return taken(0)
    for index in possible:
        flat = flat_horizon_altitude(skylines[index], UP)
        if flat is not None and abs(flat) <= _CONFIRMED:
            return taken(index)
    if top_is_zero:
        raise _no_row(photo, tagged, Text("their top offset of 0 does not fit the picture"))
    first_row = lenses[possible[0]].horizon_row
    if any(_miss(lenses[index], first_row) > _CONFIRMED for index in possible):
        raise _no_row(photo, tagged, Text("they may date from before it was turned or resized"))
    return taken(possible[0])


def _top_border(view: View, photo: Photo) -> Border:
    """Whether the top row looks like the zenith. A cylinder's never is, so it tells nothing."""
    if isinstance(view.lens, Cylindrical):
        return "smooth"
    border = read_border(photo, "top")
    # Open sky just above the roofs has less detail than they have, too.
    return "smooth" if border == "stretched" and np.mean(view.sky[0] > 127) > 0.95 else border


def _no_row(photo: Photo, tagged: Panoramic, cause: str) -> HorizonError:
    message = Text(
        "The crop tags of {name} put its horizon at row {horizon_row:.0f}, but {cause}. Give "
        "`horizon_row`, the pixel row at eye level. The middle row is {middle:.0f}.",
        name=photo.name,
        horizon_row=tagged.horizon_row,
        cause=cause,
        middle=photo.height / 2,
    )
    return unknown("horizon_row", message)


def find_horizon_row(view: View, lens: Panoramic) -> float | None:
    """The horizon's row by the edges of buildings, to about 1°, or None if too few agree.

    Level edges bend in a panorama, the more the further they lie from the horizon. Only with the
    right row do parallel ones meet at one point on it. Each row is scored by its best two such
    points at right angles, since most walls meet so. A row with sky below it is not taken.
    """
    found = cv2.createLineSegmentDetector().detect(view.grey)[0]
    if found is None:
        return None
    ends = found.reshape(-1, 2, 2).astype(float)
    run, rise = (ends[:, 1] - ends[:, 0]).T
    pixels = np.hypot(run, rise)
    # Upright edges stay straight and upright whatever the row.
    keep = np.flatnonzero((pixels >= 10) & (np.abs(run) > 0.25 * pixels))
    keep = keep[np.argsort(-pixels[keep], kind="stable")[:_MAX_EDGES]]
    if len(keep) < 30:
        return None
    ends = (ends[keep] + 0.5) * lens.width / view.grey.shape[1]
    reach = int(lens.height / 2 / lens.pixels_per_degree)
    rows = lens.height / 2 + np.arange(-reach, reach + 1) * lens.pixels_per_degree
    scores = [_vanishing_score(replace(lens, horizon_row=row), ends, pixels[keep]) for row in rows]
    best = int(np.argmax(scores))
    # A curved wall, or edges on one side only, fit a wide band of rows about equally.
    rival = max((each for index, each in enumerate(scores) if abs(index - best) > 8), default=0)
    if scores[best] < max(_MIN_SCORE, rival / 0.75):
        return None
    skyline = find_skyline(replace(view, lens=replace(lens, horizon_row=rows[best])))
    return float(rows[best]) if sky_depth(skyline, UP) < _SKY_DEPTH else None


def _vanishing_score(lens: Panoramic, ends: Floats, pixels: Floats) -> float:
    """The votes for the best two vanishing points on the horizon, beyond what chance gives."""
    first, second = (lens.to_rays(*ends[:, end].T).astype(np.float32) for end in (0, 1))
    normals = np.cross(first, second)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12
    points = to_vectors(np.arange(180), 0).astype(np.float32).T
    sines = np.maximum(1 - ((first + second) / 2 @ points) ** 2, 0.05)
    noise = np.radians(np.hypot(1.2, 25 / pixels)).astype(np.float32)
    votes = np.maximum(0, 1 - (normals @ points / noise[:, None]) ** 2 / sines)
    weights = np.minimum(pixels, 60).astype(np.float32)
    totals = weights @ votes
    totals -= totals.mean()
    return float((totals + np.roll(totals, 90)).max() / np.linalg.norm(weights))
