"""Fitting straight walls to a site's buildings.

A wall whose nearest point is d away at azimuth a, with the camera c above its foot, meets the
ground at tan(dip) = c / d · cos(azimuth − a). The edge of the ground class says where that is, and
the slant of the wall's level edges says which way it runs. Cars and hedges say nothing, so a wall
carries on behind them. Its foot is then settled on the Sobel edge.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d, median_filter

from horizon.camera.pose import Floats, signed_angle
from horizon.obstacles.skyline import trace_skyline
from horizon.obstacles.slant import NORMALS, clear_normal, slant_votes
from horizon.obstacles.surroundings import DIPS, FENCE, Surroundings
from horizon.segmentation.mask import PixelClass
from horizon.skymap import COLUMNS_PER_DEGREE, SHAPE, STEP, SkyMap

#: The tangents of the dip at a wall's nearest point that are tried, with each of `NORMALS`.
_SLOPES = np.geomspace(0.012, 1.3, 52)
#: A wall is seen at no less than 5° from its own line.
_GRAZING = np.cos(np.radians(85))
#: Costs for each degree of azimuth, where a foot in the wrong place costs 1.
_SLANT_WEIGHT, _EDGE_WEIGHT = 0.9, 0.7
#: The cost of a corner or of a step in depth, and of such a step under an unbroken skyline.
_NEW_WALL, _UNSEEN_STEP = 3.5, 20.0
#: The class of a pixel is right to within this many degrees, plus this share of its dip.
_CLASS_ERROR, _CLASS_SHARE = 0.8, 0.08
#: A foot must show over this many degrees of azimuth, and this many camera heights.
LEAST_SEEN, _LEAST_LENGTH = 2.5, 0.7
#: The step in CIELAB for each degree that makes half of a clear edge.
_CLEAR_EDGE = 12.0
_MAX_COLUMNS, _FINE_STEP = 120, 0.05
#: A skyline is broken where its tangent changes by this share within 2°, and stays so for more
#: degrees than a chimney spans.
_SKYLINE_STEP, _CHIMNEY = 0.22, 6.0
#: Degrees within which two walls run the same way.
_PARALLEL = 9
#: A foot that the ground class does not confirm must be this clear, over so many degrees.
_SURE_CLARITY, _SURE_WIDTH = 0.55, 15.0


@dataclass(frozen=True, eq=False)
class Wall:
    """A straight wall between two azimuths, whose nearest point lies at the azimuth `normal`.

    Attributes
    ----------
    slope
        The tangent of the dip of its foot at that point, which means little unless it is `seen`.
    seen
        The azimuths of the columns in which its foot shows.
    error
        One standard deviation of its distance, as a share, from the doubt about that edge.
    is_aligned
        Whether its level edges show which way it runs.
    """

    start: float
    end: float
    normal: float
    slope: float
    seen: Floats
    error: float = 0.0
    is_aligned: bool = False

    def slope_at(self, azimuth: ArrayLike) -> Floats:
        """The tangent of its foot's dip. It is the camera's height over the distance."""
        return self.slope * np.cos(np.radians(np.subtract(azimuth, self.normal)))

    def holds(self, azimuth: ArrayLike) -> np.ndarray:
        return np.subtract(azimuth, self.start) % 360 < self.end - self.start


def fit_walls(site: Surroundings, sky: SkyMap) -> list[Wall]:
    """Find the walls all round a camera, clockwise. Their azimuths may pass 360."""
    is_built = (site.above == PixelClass.BUILDING).sum(axis=0) * STEP >= 1
    built = _by_degree(is_built) > 0.5
    if not built.any():
        return []
    misfit, feet, on_ground = _foot_costs(site)
    feet[~is_built] = np.nan
    top = trace_skyline(sky, site.above == PixelClass.BUILDING, (0, 360), is_building=True).altitude
    votes = slant_votes(site, top)
    heights = np.log(np.tan(np.radians(np.clip(np.nan_to_num(top), 1, 85))))
    heights = median_filter(heights, round(2 * _CHIMNEY / STEP) + 1, mode="wrap")
    rise = np.abs(np.roll(heights, 4) - np.roll(heights, -4))[::COLUMNS_PER_DEGREE]
    is_broken = maximum_filter1d(
        (rise > _SKYLINE_STEP) | np.isnan(top[::COLUMNS_PER_DEGREE]), 5, mode="wrap"
    )
    step_costs = np.where(is_broken, _NEW_WALL, _UNSEEN_STEP)
    # Sky or far ground at the horizon ends a wall, but a tree in front of it does not.
    covered = np.isin(site.above[1], (PixelClass.VEGETATION, PixelClass.OTHER, FENCE))
    walls = []
    for degrees in _stretches(built | (_by_degree(covered) > 0.5), built):
        for wall in _joined(_best_walls(degrees, misfit, votes, step_costs), is_broken):
            own = votes[np.arange(int(wall.start), int(wall.end)) % 360].sum(axis=0)
            walls.append(_settled(site, _aligned(wall, own), feet, on_ground))
    return walls


def _joined(walls: Iterable[Wall], is_broken: np.ndarray) -> list[Wall]:
    """Let the longer of two neighbours take in the other, if they run alike under one skyline."""
    first, *rest = sorted(walls, key=lambda wall: wall.start)
    joined = [first]
    for wall in rest:
        last = joined[-1]
        longer = max(last, wall, key=lambda each: each.end - each.start)
        both = replace(longer, start=last.start, end=wall.end)
        is_parallel = abs(signed_angle(wall.normal - last.normal)) <= _PARALLEL
        is_possible = both.slope_at([both.start, both.end]).min() > 0
        # A step in depth can pass as two corners with a sliver of wall between them.
        is_sliver = wall.end - wall.start < LEAST_SEEN and longer is last
        if (is_parallel or is_sliver) and is_possible and not is_broken[int(wall.start) % 360]:
            joined[-1] = both
        else:
            joined.append(wall)
    return joined


def _by_degree(layer: np.ndarray) -> Floats:
    """The mean over each degree of azimuth, which is the last axis."""
    return layer.reshape(*layer.shape[:-1], 360, COLUMNS_PER_DEGREE).mean(-1, dtype=np.float32)


def class_error(dip: ArrayLike) -> Floats:
    """The degrees by which the edge of the ground class may miss a foot at this dip."""
    return _CLASS_ERROR + _CLASS_SHARE * np.asarray(dip)


def _foot_costs(site: Surroundings) -> tuple[Floats, Floats, np.ndarray]:
    """How badly each dip fits as a foot in each degree, and where each column's building ends.

    A foot is an edge with no ground above it and no building below it. The last of the three says
    whether the building ends on ground. If it does not, it ends on something of the class `OTHER`.
    """
    below, ground_dip, columns = site.below, site.ground_dips, np.arange(SHAPE[1])
    ground = below == PixelClass.GROUND
    building = (below == PixelClass.BUILDING) & ~(DIPS[:, None] > ground_dip)
    ends = np.minimum(building.sum(axis=0), len(DIPS) - 3)
    on_ground = ground_dip < (ends + 4) * STEP
    shows = (ends > 0) & (on_ground | (below[ends + 1, columns] == PixelClass.OTHER))
    # A strip of pavement behind parked cars is often taken for wall.
    building_below = _by_degree(building * np.where(on_ground, 1, 0.35))[::-1].cumsum(axis=0)[::-1]
    ground_above = _by_degree(ground).cumsum(axis=0)
    wrong = (ground_above + building_below) * STEP / class_error(DIPS)[:, None]
    misfit = wrong**2 / (wrong**2 + 2) + 0.02 * np.minimum(wrong, 10)
    # The slopes that are tried lie some rows apart, so an edge counts in the rows near it too.
    lab = cv2.cvtColor(site.rgb_below, cv2.COLOR_RGB2Lab)
    change = np.abs(cv2.blur(cv2.Sobel(lab, cv2.CV_32F, 0, 1, ksize=1), (5, 1))).sum(axis=-1)
    # A car's or a hedge's own edges say nothing of the foot behind it.
    is_clear = maximum_filter1d(ground | building, 5, axis=0)
    edge = _by_degree(np.where(is_clear, change / (change + 2 * _CLEAR_EDGE), 0.15))
    reach = np.rint(0.04 * np.sin(np.radians(2 * DIPS)) / 2 / np.radians(STEP)).astype(int)
    for rows in range(1, reach.max() + 1):
        edge = np.where((reach >= rows)[:, None], maximum_filter1d(edge, 3, axis=0), edge)
    misfit -= _EDGE_WEIGHT * edge * (DIPS[:, None] > 1)
    return (
        np.ascontiguousarray(misfit.T, np.float32),
        np.where(shows, ends * STEP, np.nan),
        on_ground,
    )


def _stretches(closed: np.ndarray, built: np.ndarray) -> Iterator[np.ndarray]:
    """Runs of whole degrees, from a building to a building, with no open gap. They may pass 360."""
    first = int(closed.argmin() if not closed.all() else built.argmin())
    degrees = first + np.arange(360)
    edges = np.flatnonzero(np.diff(closed[degrees % 360], prepend=False, append=False))
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        if len(within := np.flatnonzero(built[degrees[start:end] % 360])):
            yield degrees[start + within[0] : start + within[-1] + 1]


def _best_walls(
    degrees: np.ndarray, misfit: Floats, votes: Floats, step_costs: Floats
) -> Iterator[Wall]:
    """The cheapest row of walls, by Viterbi's algorithm."""
    facing = np.cos(np.radians(np.arange(360) + 0.5))
    slopes = np.maximum(facing, _GRAZING)[:, None] * _SLOPES
    rows = (np.degrees(np.arctan(slopes)) / STEP).astype(np.intp)
    # Two walls make a corner where their distances lie in the same bin, or in the next.
    bins = np.rint(np.log(slopes / slopes.min()) / np.log(_SLOPES[1] / _SLOPES[0])).astype(np.intp)
    impossible = np.where(facing > _GRAZING, 0, 1e3).astype(np.float32)
    turns = (degrees[:, None] - NORMALS) % 360
    totals = np.zeros((len(degrees) + 1, len(NORMALS), len(_SLOPES)), np.float32)
    for index, (degree, turn) in enumerate(zip(degrees % 360, turns, strict=True)):
        before, total, own = totals[index], totals[index + 1], bins[turn]
        stepped = before.min() + step_costs[degree] - _NEW_WALL
        cheapest = np.full(bins.max() + 2, stepped, np.float32)
        np.minimum.at(cheapest, own.ravel(), before.ravel())
        fresh = np.minimum(cheapest[:-1], np.minimum(cheapest[1:], np.roll(cheapest, 1)[:-1]))
        np.minimum(before, (fresh + _NEW_WALL).take(own), out=total)
        total += misfit[degree].take(rows[turn])
        total += (impossible[turn] - _SLANT_WEIGHT * votes[degree])[:, None]

    first, end = int(degrees[0]), len(degrees)
    state = np.unravel_index(totals[-1].argmin(), totals[-1].shape)
    for index in reversed(range(len(degrees))):
        if index and totals[index][state] <= totals[index].min() + _NEW_WALL:
            continue
        own = bins[turns[index]]
        costs = np.where(np.abs(own - own[state]) <= 1, _NEW_WALL, step_costs[degrees[index] % 360])
        costs[state] = 0
        earlier = np.unravel_index((totals[index] + costs).argmin(), own.shape)
        if not index or earlier != state:
            normal, slope = float(NORMALS[state[0]]), float(_SLOPES[state[1]])
            yield Wall(first + index, first + end, normal, slope, np.empty(0))
            state, end = earlier, index


def _aligned(wall: Wall, votes: Floats) -> Wall:
    """The wall, turned to the nearby peak of the votes if there is a clear one."""
    if (normal := clear_normal(votes, wall.normal)) is None:
        return wall
    middle = (wall.start + wall.end) / 2
    turned = replace(wall, normal=normal, is_aligned=True)
    if turned.slope_at(middle) <= 0:
        return wall
    return replace(
        turned, slope=wall.slope * float(wall.slope_at(middle) / turned.slope_at(middle))
    )


def _settled(site: Surroundings, wall: Wall, feet: Floats, on_ground: np.ndarray) -> Wall:
    """Move a wall's foot onto the clearest straight edge near the edge of the ground class."""
    columns = np.arange(round(wall.start / STEP), round(wall.end / STEP))
    azimuth, dips = columns * STEP, feet[columns % SHAPE[1]]
    line = np.degrees(np.arctan(wall.slope_at(azimuth)))
    direct, miss = on_ground[columns % SHAPE[1]], (dips - line) / class_error(line)
    shows = (np.where(direct, np.abs(miss) < 2, (miss > 0) & (miss < 3))) & (line > 0.5)
    confirmed = np.radians(STEP) / np.tan(np.radians(line[shows & direct]))
    is_confirmed = len(confirmed) * STEP >= LEAST_SEEN and confirmed.sum() >= _LEAST_LENGTH
    if not is_confirmed and shows.sum() * STEP < _SURE_WIDTH:
        return wall
    dips = np.where(direct, dips, line)
    seen, every = azimuth[shows], slice(None, None, -(-shows.sum() // _MAX_COLUMNS))
    azimuth, dips, line = seen[every], dips[shows][every], line[shows][every]

    turns = np.linspace(-1, 1, 13) * (3 if wall.is_aligned else 12)
    facing = np.maximum(np.cos(np.radians(azimuth - wall.normal - turns[:, None])), 0.02)
    slopes = (facing * np.tan(np.radians(line))).sum(axis=1) / (facing**2).sum(axis=1)
    typical = float(np.average(line, weights=line))
    reach = np.log1p(4 * class_error(typical) / typical)
    factors = np.exp(np.linspace(-1, 1, 121) * reach)
    tried = np.degrees(np.arctan(factors[:, None, None] * slopes[:, None] * facing))

    lowest = tried.min(axis=(0, 1))
    steps = np.arange(-3, np.max(tried.max(axis=(0, 1)) - lowest) / _FINE_STEP + 4)
    strength = _edge_strength(site, azimuth, -(lowest + _FINE_STEP * steps[:, None]))
    rows = np.rint((tried - lowest) / _FINE_STEP).astype(int) + 3
    clarity = np.average(strength[rows, np.arange(len(azimuth))], axis=-1, weights=line)
    misses = np.average((tried - dips) / class_error(dips), axis=-1, weights=line)
    odds = (clarity + 0.02) ** 4 * np.exp(-((turns / turns[-1]) ** 2)) / (1 + misses**2) ** 2
    odds *= np.exp(-5 * _sides_go_on(site, wall, factors * slopes[len(turns) // 2]))[:, None]
    # The prior would pull the foot off its edge, so it only chooses between edges.
    is_ridge = clarity >= maximum_filter1d(clarity, 5, axis=0)
    factor, turn = np.unravel_index((odds * is_ridge).argmax(), odds.shape)

    if not is_confirmed and clarity[factor, turn] < _SURE_CLARITY:
        return wall

    # A rival edge close by, such as a plinth's top or a kerb, widens the error.
    nearest = np.cos(np.radians(_turn_to_nearest(wall, turns)))
    spread = np.log(factors[:, None] * slopes * nearest)
    variance = np.average((spread - spread[factor, turn]) ** 2, weights=odds**0.5)
    slope, normal = float(factors[factor] * slopes[turn]), wall.normal + float(turns[turn])
    seen = seen[np.cos(np.radians(seen - normal)) > _GRAZING / 2]
    return replace(wall, normal=normal, slope=slope, seen=seen, error=float(np.sqrt(variance)))


def _sides_go_on(site: Surroundings, wall: Wall, slopes: Floats) -> Floats:
    """For each slope, how clearly both ends of the wall reach below it, from 0 to 1.

    They do so under a plinth's top or a row of sills, but not under the foot.
    """
    clarity = []
    for end in (wall.start, wall.end):
        facing = max(np.cos(np.radians(end - wall.normal)), _GRAZING)
        dips = np.degrees(np.arctan(slopes * facing))[:, None] * 1.03 + 2 * site.pixel
        sides = np.nan_to_num(site.colours(end + np.array([-1.5, 1.5]), -dips))
        change = np.linalg.norm(sides[:, 0] - sides[:, 1], axis=-1)
        clarity.append(change**2 / (change**2 + _CLEAR_EDGE**2))
    return np.minimum(*clarity)


def _turn_to_nearest(wall: Wall, turns: Floats) -> Floats:
    """Degrees from each turned normal to the wall's nearest column."""
    from_middle = np.abs((wall.normal + turns - (wall.start + wall.end) / 2 + 180) % 360 - 180)
    return np.clip(from_middle - (wall.end - wall.start) / 2, 0, 88)


def _edge_strength(site: Surroundings, azimuth: Floats, altitude: Floats) -> Floats:
    """How clear an edge crosses each column at each row of altitudes, from 0 to 1."""
    lab: np.ndarray = np.nan_to_num(site.colours(azimuth, altitude))
    lab = cv2.GaussianBlur(lab, (1, 0), 0, sigmaY=0.5 * site.pixel / _FINE_STEP)
    sobel = cv2.Sobel(lab, cv2.CV_32F, 0, 1, ksize=1, scale=0.5 / _FINE_STEP)
    change = np.linalg.norm(sobel, axis=-1)
    return change / (change + _CLEAR_EDGE)


def depth_steps(walls: Sequence[Wall]) -> list[float]:
    """The azimuths at which one measured wall ends well in front of the next."""
    measured = [wall for wall in walls if len(wall.seen)]
    return [
        other.start
        for one, other in pairwise([*measured, *measured[:1]])
        if (other.start - one.end) % 360 == 0
        and not 0.7 < one.slope_at(other.start) / other.slope_at(other.start) < 1 / 0.7
    ]
