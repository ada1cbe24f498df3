"""The sun-path chart: the sky map and the profile under the sun's yearly paths."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patheffects import withStroke

from horizon.skymap import SHAPE, SkyMap
from worker.pipeline.study import Study
from worker.reports import style
from worker.reports.sun_paths import DASHES, SEASONS, broken_at_jumps, path_on
from worker.schemas.result import compass_point

_NUMBERED_OBSTACLES = 6
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def draw_sun_paths(study: Study) -> bytes:
    """Centred on the side where the sun stands at noon, so that its paths are unbroken."""
    result = study.result
    left = 0 if result.site.latitude >= 0 else 180
    figure, axes = style.chart(
        f"Sun paths and obstacles: solar access {result.shading.solar_access:.0%}"
    )
    picture = np.roll(_coloured(study.sky), -left * SHAPE[1] // 360, axis=1)
    axes.imshow(picture, origin="lower", extent=(0, 360, 0, 90), aspect="auto")
    profile = np.roll(result.profile.altitude, -left)
    axes.plot(np.append(profile, profile[0]), color=style.INK, lw=0.8, label="Profile")
    if not study.sky.seen.all():
        axes.plot([], [], "s", color=style.UNSEEN, markersize=10, label="Not seen")
    for name, day in SEASONS.items():
        path = path_on(study.site, day)
        x = (path.azimuth - left) % 360
        line = broken_at_jumps(x, span=360)
        axes.plot(line, path.altitude, DASHES[name], color=style.SUN, lw=2, label=name)
        for index, hour in path.hours.items():
            axes.plot(x[index], path.altitude[index], "o", color=style.TODAY, ms=3)
            where = x[index], path.altitude[index] + 1.5
            axes.annotate(str(hour), where, ha="center", fontsize=7, path_effects=_HALO)
    _number_obstacles(axes, study, left)
    label_compass(axes, left)
    axes.set(xlim=(0, 360), ylim=(0, 90), yticks=range(0, 91, 15), ylabel="Altitude (°)")
    axes.set_xlabel(f"Azimuth. Hours are standard time, UTC{result.site.utc_offset:+g}")
    axes.grid(color=style.MUTED, alpha=0.2, lw=0.5)
    style.add_legend(figure, columns=6)
    return style.encoded(figure)


def label_compass(axes: Axes, left: int) -> None:
    """Ticks for an axis that runs from 0 to 360 and starts at the azimuth `left`."""
    ticks = np.arange(0, 361, 45)
    axes.set_xticks(ticks, [f"{compass_point(a)}\n{a}°" for a in ((ticks + left) % 360).tolist()])


def _coloured(sky: SkyMap) -> np.ndarray:
    openness = sky.openness[..., None]
    rgb = openness * to_rgb(style.SKY) + (1 - openness) * to_rgb(style.OBSTACLE)
    return np.where(sky.seen[..., None], rgb, 0.3 * rgb + 0.7 * np.array(to_rgb(style.UNSEEN)))


def _number_obstacles(axes: Axes, study: Study, left: int) -> None:
    badge = {"boxstyle": "circle,pad=0.25", "facecolor": style.BLUE, "edgecolor": "white"}
    # Outlines are the camera's, and would miss their obstacles from another point.
    costliest = [] if study.result.viewpoint else study.result.obstacles[:_NUMBERED_OBSTACLES]
    for rank, obstacle in enumerate(costliest, 1):
        azimuth, altitude = np.array(max(obstacle.outline, key=len)).T
        x = np.clip(((azimuth.min() + azimuth.max()) / 2 - left) % 360, 5, 355)
        y = np.clip(altitude.min() + 0.3 * np.ptp(altitude), 3, 87)
        axes.text(x, y, str(rank), ha="center", va="center", color="white", size=8, bbox=badge)
    if costliest:
        axes.plot([], [], "o", color=style.BLUE, markersize=9, label="Costliest obstacles")
