"""The result's obstacles: named, ranked and sized."""

from collections.abc import Sequence

import numpy as np
import shapely

from horizon.camera.model import Camera
from horizon.obstacles.measure import MeasuredObstacle
from horizon.obstacles.metrology import Size, Sizes
from horizon.obstacles.split import Obstacle
from worker.schemas import result
from worker.schemas.request import Request
from worker.schemas.result import compass_point

#: Square degrees. Smaller holes in an outline are gaps between leaves.
_LEAST_RING = 1.0
#: Degrees between the points of a foot's line in the photo.
_FOOT_STEP = 2.0


def name_obstacles(
    request: Request, obstacles: Sequence[MeasuredObstacle], losses: Sequence[float]
) -> list[str]:
    """The user's name, or else the rank by cost and the direction."""
    ranks = np.argsort(np.argsort(np.negative(losses), kind="stable")) + 1
    given = [
        None if each.entry is None else request.obstacles[each.entry].name for each in obstacles
    ]
    return [
        name or _plain_name(rank, each.obstacle)
        for name, rank, each in zip(given, ranks.tolist(), obstacles, strict=True)
    ]


def list_obstacles(
    obstacles: Sequence[MeasuredObstacle],
    names: list[str],
    losses: list[float],
    camera: Camera | None,
) -> list[result.Obstacle]:
    """The costliest first."""
    listed = [_obstacle(*each, camera) for each in zip(obstacles, names, losses, strict=True)]
    return sorted(listed, key=lambda obstacle: -obstacle.loss_kwh)


def _plain_name(rank: int, obstacle: Obstacle) -> str:
    start, end = obstacle.span
    where = compass_point((start + end) / 2) if end - start < 360 else "all round"
    return f"{'Overhang' if obstacle.overhang else 'Obstacle'} {rank} ({where})"


def _obstacle(
    surveyed: MeasuredObstacle, name: str, loss: float, camera: Camera | None
) -> result.Obstacle:
    obstacle, sizes = surveyed.obstacle, surveyed.sizes
    rings = shapely.get_rings(shapely.get_parts(obstacle.outline))
    return result.Obstacle(
        name=name,
        entry=surveyed.entry,
        azimuth_from=obstacle.azimuth_from,
        azimuth_to=obstacle.azimuth_to,
        altitude=round(obstacle.altitude, 2),
        distance_m=_millimetres(sizes.distance.metres),
        height_m=_millimetres(sizes.height.metres),
        width_m=_millimetres(sizes.width.metres),
        sizes={
            "distance_m": _basis(sizes.distance),
            "height_m": _basis(sizes.height),
            "width_m": _basis(sizes.width),
        },
        footprint=sizes.plan.corners.round(3).tolist() if sizes.plan else None,
        foot_pixels=foot_pixels(sizes, camera).round(1).tolist() if camera else [],
        loss_kwh=loss,
        outline=[
            np.round(ring.coords, 2).tolist()
            for index, ring in enumerate(rings)
            if index == 0 or shapely.Polygon(ring).area >= _LEAST_RING
        ],
    )


def foot_pixels(sizes: Sizes, camera: Camera) -> np.ndarray:
    """Rows of x and y along the obstacle's foot, where the picture holds it."""
    if sizes.plan is None or sizes.drop is None:
        return np.empty((0, 2))
    corners = sizes.plan.azimuth
    azimuth = np.union1d(corners, np.arange(corners[0], corners[-1], _FOOT_STEP))
    altitude = -np.degrees(np.arctan(sizes.drop / sizes.plan.reach_at(azimuth)))
    pixels = np.transpose(camera.to_pixels(azimuth, altitude))
    return pixels[np.isfinite(pixels[:, 0])]


def _basis(size: Size) -> result.Basis:
    uncertainty = _millimetres(size.uncertainty)
    return result.Basis(source=size.source, uncertainty_m=uncertainty, reason=size.reason)


def _millimetres(metres: float | None) -> float | None:
    return None if metres is None else round(metres, 3)
