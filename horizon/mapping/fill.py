"""A stated best guess for the sky that no photo shows."""

import numpy as np

from horizon.mapping.area import sky_share
from horizon.problems import HorizonError, Notice
from horizon.skymap import ALTITUDES, SHAPE, SkyMap

#: An obstacle that leaves the top of the picture is taken to reach this many times that altitude.
CUT_OFF_GROWTH = 1.5
#: Rows that make up a column's top edge: one degree, so that a twig or a dark rim does not decide.
_EDGE_ROWS = 4
#: Less of the hemisphere than this is not worth a warning.
_NOTABLE = 0.001

_ROWS = np.arange(SHAPE[0])[:, None]
_COLUMNS = np.arange(SHAPE[1])


def fill_unseen(sky: SkyMap) -> tuple[SkyMap, tuple[Notice, ...]]:
    """Above a top edge that is sky, all is open. The rest gets a guess and a full range."""
    seen = sky.seen
    if seen.all():
        return sky, ()
    if not seen.any():
        raise HorizonError(
            "no_sky_in_view",
            "The photo shows nothing above the horizon. Check `pitch` and `horizon_row`, or give "
            "a photo that shows the skyline.",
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
    guess = np.where(rest, _typical(guess, ~rest)[:, None], guess)
    # Whatever stands over a gap in the picture is taken to reach down through it.
    next_seen = np.minimum.accumulate(np.where(seen, _ROWS, SHAPE[0] - 1)[::-1])[::-1]
    over = sky.openness[next_seen, _COLUMNS]
    guess = np.where(rest & (top >= 0) & (over < 0.5), over, guess)

    least = np.where(seen, sky.least_open, clear)
    most = np.where(seen, sky.most_open, 1)
    filled = SkyMap(
        guess.astype(np.float32), seen, least.astype(np.float32), most.astype(np.float32)
    )
    return filled, _notices(sky_share(clear), sky_share(cut_off), sky_share(rest))


def _edge_openness(sky: SkyMap, top: np.ndarray) -> np.ndarray:
    rows = np.maximum(top - _ROWS[:_EDGE_ROWS], 0)
    seen = sky.seen[rows, _COLUMNS]
    return (sky.openness[rows, _COLUMNS] * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)


def _typical(openness: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The mean openness at each altitude, over the directions where there is something to go by."""
    counts = known.sum(axis=1)
    rows = counts > 0
    return np.interp(
        ALTITUDES, ALTITUDES[rows], (openness * known).sum(axis=1)[rows] / counts[rows]
    )


def _notices(clear: float, cut_off: float, rest: float) -> tuple[Notice, ...]:
    notices = []
    if clear > _NOTABLE:
        message = (
            f"{_percent(clear)} of the sky lies above the picture where its top edge is sky, and "
            "counts as open. An eave or a branch overhead would be missed."
        )
        notices.append(Notice("sky_above_frame", message))
    if cut_off + rest > _NOTABLE:
        guesses = {
            "an obstacle that leaves the top of the picture reaches half as high again": cut_off,
            "directions outside the picture are as open, at each altitude, as those in it": rest,
        }
        message = (
            f"{_percent(cut_off + rest)} of the sky was not seen and had to be guessed: "
            f"{'; '.join(guess for guess, share in guesses.items() if share > _NOTABLE / 2)}. "
            "The range of solar access spans all blocked to all open. Add photos to narrow it."
        )
        notices.append(Notice("sky_unseen", message))
    return tuple(notices)


def _percent(share: float) -> str:
    return f"{share * 100:.{1 if share < 0.1 else 0}f} %"
