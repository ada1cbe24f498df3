"""Bundle adjustment: the rotations and focal lengths that best fit all the overlaps at once.

Pairs alone fix the focal length poorly, as a longer lens and a smaller turn look much alike. A ring
fixes it well, since its turns must add up to 360°. Units are those of `matching`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.spatial.transform import Rotation

from horizon.camera.pose import Floats
from horizon.orientation.matching import TOLERANCE, Overlap, fit_rotation, to_rays

Overlaps = Mapping[tuple[int, int], Overlap]
"""By the numbers of their two photos, from 0."""

#: The factors on the focal length that are searched for one that closes the loops. A step moves
#: the end of a ring by about 2°.
_FACTORS = np.geomspace(0.4, 2.5, 301)
#: Degrees by which a loop may fail to close, before it is adjusted.
_LOOP_TOLERANCE = 8.0
#: The standard deviation of a match, and of a lens's radial distortion term.
_NOISE, _DISTORTION = 0.002, 0.1
#: The mean square radius, at which a plain perspective lens best stands in for a distorted one.
_MEAN_RADIUS_SQUARED = 0.2
_MATCHES_IN_ALL = 1200


@dataclass(frozen=True, eq=False)
class Bundle:
    """Each photo's rotation into the first one's frame, and its focal length.

    `focal_error` is a share of the focal length, and `pairs` are the overlaps that agreed.
    """

    rotations: Floats
    focals: Floats
    focal_error: float
    pairs: tuple[tuple[int, int], ...]


def adjust_bundle(
    overlaps: Overlaps, focals: Floats, lenses: np.ndarray, *, fixed: bool = False
) -> Bundle:
    """Fit photos that their sure overlaps join into one piece.

    Parameters
    ----------
    overlaps
        The matches between the photos.
    focals
        A first guess at each photo's focal length.
    lenses
        A number from 0 for each photo. Those with the same number share their lens.
    fixed
        Whether the focal lengths are to be kept as they are.
    """
    factors = np.ones(1) if fixed else _FACTORS
    rotations, factor, pairs = _close_loops(overlaps, focals, factors)
    bundle = Bundle(rotations, focals * factor, 0.0, pairs)
    adjusted, misses = _refine(overlaps, bundle, lenses, fixed)
    # A loop that closed by chance shows up once all the matches have to agree.
    doubtful = [pair for pair in pairs if misses[pair] > TOLERANCE and not overlaps[pair].sure]
    if not doubtful:
        return adjusted
    rest = {pair: overlap for pair, overlap in overlaps.items() if pair not in doubtful}
    return adjust_bundle(rest, focals, lenses, fixed=fixed)


def _close_loops(
    overlaps: Overlaps, focals: Floats, factors: Floats
) -> tuple[Floats, float, tuple[tuple[int, int], ...]]:
    """Chain the strongest overlaps, at the focal length with which most of the others agree."""
    turns, misfit = {}, np.zeros(len(factors))
    strength = np.zeros((len(focals),) * 2)
    for (one, other), overlap in overlaps.items():
        first = to_rays(overlap.first[:40], focals[one] * factors[:, None])
        second = to_rays(overlap.second[:40], focals[other] * factors[:, None])
        turns[one, other] = turn = fit_rotation(first, second)
        turns[other, one] = np.swapaxes(turn, 1, 2)
        if overlap.sure:
            strength[one, other] = len(overlap.first)
            misses = np.linalg.norm(first - second @ turns[other, one], axis=-1)
            misfit += misses.sum(axis=1) * focals[one] * factors

    order, parents = breadth_first_order(minimum_spanning_tree(-strength), 0, directed=False)
    rotations = np.tile(np.eye(3), (len(focals), len(factors), 1, 1))
    for photo in order[1:]:
        rotations[photo] = rotations[parents[photo]] @ turns[parents[photo], photo]

    gaps = {}
    score = -5 * (np.log(factors / factors[misfit.argmin()]) / 0.2) ** 2
    for (one, other), overlap in overlaps.items():
        trace = (rotations[one] @ turns[one, other] * rotations[other]).sum(axis=(1, 2))
        gaps[one, other] = np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1)))
        score += min(len(overlap.first), 30) * np.maximum(1 - gaps[one, other] / _LOOP_TOLERANCE, 0)
    best = score.argmax()
    pairs = tuple(pair for pair, gap in gaps.items() if gap[best] < _LOOP_TOLERANCE)
    return rotations[:, best], float(factors[best]), pairs


def _refine(
    overlaps: Overlaps, start: Bundle, lenses: np.ndarray, fixed: bool
) -> tuple[Bundle, dict[tuple[int, int], float]]:
    """Robust least squares over the matches, with each pair's median miss."""
    most = max(_MATCHES_IN_ALL // len(start.pairs), 10)
    chosen = [overlaps[pair] for pair in start.pairs]
    counts = [min(len(each.first), most) for each in chosen]
    photos = np.repeat(start.pairs, counts, axis=0).T
    points = np.concatenate([np.stack([o.first[:most], o.second[:most]]) for o in chosen], axis=1)
    kinds = lenses.max() + 1

    def unpack(values: Floats) -> tuple[Floats, Floats, Floats]:
        stretch, distortion, turns = np.split(values, [kinds, 2 * kinds])
        nudges = Rotation.from_rotvec(np.append(np.zeros(3), turns).reshape(-1, 3)).as_matrix()
        return start.rotations @ nudges, start.focals * np.exp(stretch[lenses]), distortion[lenses]

    def misses(values: Floats) -> Floats:
        rotations, focals, distortions = unpack(values)
        # With this focal length, the distortion changes only the shape of the picture.
        inner = focals * (1 + distortions * _MEAN_RADIUS_SQUARED)
        rays = to_rays(points, inner[photos], distortions[photos])
        world = (rotations[photos] @ rays[..., None])[..., 0]
        return (world[0] - world[1]) * focals[photos[0], None]

    def residuals(values: Floats) -> Floats:
        priors = values[:kinds] / (1e-4 if fixed else 1), values[kinds : 2 * kinds] / _DISTORTION
        return np.concatenate([misses(values).ravel() / _NOISE, *priors])

    values = np.zeros(2 * kinds + 3 * len(lenses) - 3)
    fit = least_squares(residuals, values, loss="soft_l1", x_scale="jac", ftol=1e-4, max_nfev=20)
    rotations, focals, _ = unpack(fit.x)
    error = np.sqrt(np.linalg.pinv(fit.jac.T @ fit.jac).diagonal()[:kinds].max())
    sizes = np.split(np.linalg.norm(misses(fit.x), axis=1), np.cumsum(counts)[:-1])
    medians = {pair: float(np.median(each)) for pair, each in zip(start.pairs, sizes, strict=True)}
    return Bundle(rotations, focals, float(error), start.pairs), medians
