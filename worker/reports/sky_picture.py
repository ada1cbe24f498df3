"""The sky map as a picture, with azimuth across and altitude up. Sun paths are drawn over it."""

import cv2
import numpy as np
from matplotlib.colors import to_rgb

from horizon.obstacles.surroundings import Surroundings
from horizon.segmentation.mask import UNSEEN, PixelClass
from horizon.skymap import SHAPE, SkyMap
from worker.reports import style
from worker.reports.sun_paths import left_azimuth


def coloured_sky(sky: SkyMap, photo: Surroundings | None = None) -> np.ndarray:
    """RGB from 0 to 1 for each cell. Obstacles are grey, or have their colours in a `photo`."""
    blocked = np.array(to_rgb(style.OBSTACLE))
    if photo:
        is_pictured = ~np.isin(photo.above, (PixelClass.SKY, UNSEEN))
        blocked = np.where(is_pictured[..., None], photo.rgb_above / 255, blocked)
    openness = sky.openness[..., None]
    rgb = openness * to_rgb(style.SKY) + (1 - openness) * blocked
    return np.where(sky.seen[..., None], rgb, 0.3 * rgb + 0.7 * np.array(to_rgb(style.UNSEEN)))


def draw_sky(today: SkyMap, proposed: SkyMap, photo: Surroundings | None, latitude: float) -> bytes:
    """A JPEG of the site as it stands, in which what is to be removed or added is tinted."""
    changed = 0.75 * np.abs(proposed.openness - today.openness)[..., None]
    rgb = (1 - changed) * coloured_sky(today, photo) + changed * to_rgb(style.DOUBT)
    turned = np.roll(rgb[::-1, :, ::-1], -left_azimuth(latitude) * SHAPE[1] // 360, axis=1)
    pixels = np.ascontiguousarray((255 * turned).round(), np.uint8)
    return cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()
