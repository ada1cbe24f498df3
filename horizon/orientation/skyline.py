"""What the visible horizon says about level: no sky can lie below the true horizon."""

import cv2
import numpy as np

from horizon.camera.pose import Floats, to_angles
from horizon.orientation.view import Ray, View, as_ray

_SECTOR = 2.0
_MIN_SECTORS = 6
_FLAT_SECTORS = 30


def find_skyline(view: View) -> tuple[Ray, ...]:
    """Rays to the lowest point where sky meets land or sea, in each 2° of the camera's azimuth."""
    view = view.reduced(3.0)
    sky = cv2.morphologyEx((view.sky > 127).view(np.uint8), cv2.MORPH_OPEN, np.ones((5, 5)))
    count, labels, stats, _ = cv2.connectedComponentsWithStats(sky)
    if count < 2:
        return ()
    # Smaller patches may be water, snow or glass that was taken for sky.
    areas = stats[1:, cv2.CC_STAT_AREA]
    main = np.concatenate([[False], areas >= 0.5 * areas.max()])[labels.astype(int)]
    land = ((sky == 0) & (view.valid > 0)).view(np.uint8)
    rows, columns = np.nonzero(main & (cv2.dilate(land, np.ones((3, 3))) > 0))
    rays = view.to_rays(columns, rows)
    rays = rays[np.argsort(rays[:, 2], kind="stable")]
    _, lowest = np.unique(to_angles(rays)[0] // _SECTOR, return_index=True)
    return tuple(as_ray(ray) for ray in rays[lowest])


def sky_depth(skyline: tuple[Ray, ...], up: Floats) -> float:
    """Degrees by which sky reaches below the horizon if the zenith is `up`; 0 if it does not."""
    if len(skyline) < _MIN_SECTORS:
        return 0.0
    # The lowest tenth is skipped, since the mask may be wrong where haze meets the sea.
    skipped = max(_MIN_SECTORS - 1, len(skyline) // 10)
    return max(0.0, -float(np.sort(_altitudes(skyline, up))[skipped]))


def flat_horizon_altitude(skyline: tuple[Ray, ...], up: Floats) -> float | None:
    """The altitude in degrees of the lowest 60° of skyline if it is flat, as at sea; else None."""
    if len(skyline) < _FLAT_SECTORS:
        return None
    lowest = np.sort(_altitudes(skyline, up))[:_FLAT_SECTORS]
    return float(np.median(lowest)) if np.ptp(lowest) < 0.25 else None


def _altitudes(skyline: tuple[Ray, ...], up: Floats) -> Floats:
    return np.degrees(np.arcsin(np.clip(np.array(skyline) @ up, -1, 1)))
