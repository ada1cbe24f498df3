"""Pixels that the user marked: the sun, a known bearing, the true horizon."""

from collections.abc import Sequence

import numpy as np

from horizon.camera.lenses import Lens
from horizon.camera.pose import Floats, Pose, to_angles
from horizon.errors import HorizonError
from horizon.orientation.inputs import Pixel, SunPosition

MAX_MARK_ALTITUDE = 80.0
"""Above this, one degree of tilt turns a bearing by six or more."""
MAX_SUN_MISMATCH = 5.0
MIN_HORIZON_SPREAD = 15.0
MAX_HORIZON_MISS = 1.5
MAX_HORIZON_MARKS = 100


def seen_at(ray: Floats, level: Pose) -> tuple[float, float]:
    """A ray's azimuth from the heading, and its altitude, with pitch and roll undone."""
    azimuth, altitude = to_angles(Pose(0.0, level.pitch, level.roll).matrix @ ray)
    return float(azimuth), float(altitude)


def heading_from_bearing(
    lens: Lens, level: Pose, pixel: Pixel | None, bearing: float | None
) -> float:
    """The heading that puts a pixel at a true bearing."""
    if pixel is None or bearing is None:
        raise HorizonError(
            "bearing_incomplete",
            "`bearing_pixel` and `bearing` go together: give a pixel and its bearing in degrees.",
            "bearing_pixel" if pixel is None else "bearing",
        )
    azimuth, altitude = seen_at(_ray(lens, pixel, "bearing_pixel"), level)
    if abs(altitude) > MAX_MARK_ALTITUDE:
        raise HorizonError(
            "mark_too_steep",
            f"`bearing_pixel` lies at altitude {altitude:.0f}°, too steep to give a bearing. "
            "Mark something nearer the horizon.",
            "bearing_pixel",
        )
    return (bearing - azimuth) % 360


def heading_from_sun(lens: Lens, level: Pose, pixel: Pixel, sun: SunPosition | None) -> float:
    """The heading that puts the marked sun at the computed azimuth."""
    azimuth, altitude = seen_at(_ray(lens, pixel, "sun_pixel"), level)
    if sun is None:
        raise HorizonError(
            "sun_unknown",
            "`sun_pixel` gives north only with the time. Give `taken_at`.",
            "taken_at",
        )
    if sun.altitude > MAX_MARK_ALTITUDE:
        raise HorizonError(
            "sun_too_high",
            f"The sun stood {sun.altitude:.0f}° high, too near the zenith to give a bearing. "
            "Give `heading`, or `bearing_pixel` with `bearing`, instead of `sun_pixel`.",
            "sun_pixel",
        )
    if abs(altitude - sun.altitude) > MAX_SUN_MISMATCH:
        raise HorizonError(
            "sun_mismatch",
            f"`sun_pixel` lies at altitude {altitude:.1f}°, but the sun stood at "
            f"{sun.altitude:.1f}° at that time and site. Check the mark and `taken_at` with its "
            "time zone; if the photo is not level, give `horizon_pixels`, or `pitch` and `roll`.",
            "sun_pixel",
        )
    return (sun.azimuth - azimuth) % 360


def level_from_horizon(lens: Lens, pixels: Sequence[Pixel]) -> Pose:
    """The pitch and roll that bring two or more pixels closest to altitude 0."""

    def refusal(code: str, message: str) -> HorizonError:
        return HorizonError(code, message, "horizon_pixels")

    if not 2 <= len(pixels) <= MAX_HORIZON_MARKS:
        raise refusal(
            "horizon_marks_count",
            f"`horizon_pixels` takes 2 to {MAX_HORIZON_MARKS} pixels on the true horizon, "
            f"not {len(pixels)}.",
        )
    rays = np.array([_ray(lens, pixel, "horizon_pixels") for pixel in pixels])
    widest = np.linalg.norm(np.cross(rays[:, None], rays), axis=-1).max()
    if widest < np.sin(np.radians(min(MIN_HORIZON_SPREAD, lens.hfov / 3))):
        raise refusal(
            "horizon_marks_aligned",
            "The `horizon_pixels` are too close together, or opposite each other, to fix the "
            "horizon. Mark points far apart, at best a quarter of a turn.",
        )
    up = np.linalg.svd(rays)[2][2]
    up = up if up[2] >= 0 else -up
    misses = np.degrees(np.arcsin(np.abs(rays @ up)))
    if misses.max() > MAX_HORIZON_MISS:
        raise refusal(
            "horizon_marks_inconsistent",
            f"The `horizon_pixels` do not lie on one horizon: they miss the best one by up to "
            f"{misses.max():.1f}°. Mark only the sea's edge or points at the camera's height, not "
            "hills or roofs. If they are right, check hfov and horizon_row.",
        )
    if up[2] < 0.5:
        raise refusal(
            "horizon_marks_steep",
            "The `horizon_pixels` would tilt the camera by more than 60°. Check that each is "
            "[x, y] on the true horizon, or give `pitch` and `roll` instead.",
        )
    return Pose.from_up(up)


def _ray(lens: Lens, pixel: Pixel, field: str) -> Floats:
    if len(pixel) != 2 or not lens.holds(*pixel):
        shown = ", ".join(f"{value:g}" for value in pixel)
        circle = " and within the fisheye's circle" if lens.projection == "fisheye" else ""
        raise HorizonError(
            "mark_outside_photo",
            f"[{shown}] in {field} is not a pixel of the picture. Give [x, y] from the top left, "
            f"within {lens.width} × {lens.height}{circle}.",
            field,
        )
    return lens.to_rays(*pixel)
