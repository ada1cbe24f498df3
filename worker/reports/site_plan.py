"""The site from above: measured and planned obstacles, the roof, and where the camera stood."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Wedge

from worker.reports import style
from worker.reports.footprints import Footprint, Kind, footprints
from worker.schemas.result import Obstacle, Result

_LOOKS: dict[Kind, tuple[str, dict[str, Any]]] = {
    "obstacle": ("Measured face", {"color": style.OBSTACLE, "lw": 4, "solid_capstyle": "butt"}),
    "planned": ("Planned", {"color": style.TODAY, "lw": 1.6, "ls": "--"}),
    "roof": ("Roof", {"color": style.INK, "lw": 1}),
    "keep_out": ("Keep-out", {"color": style.DOUBT, "lw": 1}),
    "module": ("Modules", {"color": style.BLUE, "lw": 0.6}),
    "viewpoint": ("Viewpoint", {"color": style.SUN, "marker": "*", "ms": 13, "ls": ""}),
    "camera": ("Camera", {"color": style.INK, "marker": "o", "ms": 6, "ls": ""}),
}
_LONGEST_NAME = 28
_LABELLED = 12
#: Metres. A hill beyond this is left off the plan, so that the houses keep their size.
_FURTHEST = 300


def draw_site_plan(result: Result) -> bytes:
    figure, axes = style.chart("Site plan", height=8.5)
    things = footprints(result)
    shown: set[Kind] = set()
    for thing in things:
        label, look = _LOOKS[thing.kind]
        east, north = shapely.get_coordinates(thing.shape).T
        axes.plot(east, north, label=None if thing.kind in shown else label, **look)
        shown.add(thing.kind)
    corners = shapely.get_coordinates([thing.shape for thing in things])
    away = np.hypot(*corners.T)
    reach = max(1.25 * away[away <= max(_FURTHEST, np.median(away))].max(), 5)
    for kind in ("obstacle", "planned"):
        for thing in [each for each in things if each.kind == kind][:_LABELLED]:
            _name(axes, thing)
    _draw_unmeasured(axes, [each for each in result.obstacles if not each.footprint], reach)
    axes.set(xlim=(-1.05 * reach, 1.05 * reach), ylim=(-1.05 * reach, 1.05 * reach))
    label_map(axes)
    style.add_legend(figure, columns=4)
    return style.encoded(figure)


def label_map(axes: Axes) -> None:
    axes.set(xlabel="Metres east of the camera", ylabel="Metres north", aspect="equal")
    axes.grid(color=style.RULE, lw=0.5)
    axes.set_axisbelow(True)


def _name(axes: Axes, thing: Footprint) -> None:
    """On the side away from the camera. A user's name is never read as mathtext."""
    name, height = " ".join(thing.properties["name"].split()), thing.properties.get("height_m")
    text = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
    if distance := thing.properties.get("distance_m"):
        text += f"\n{distance:.1f} m away" + (f", {height:.1f} m high" if height else "")
    line = thing.kind == "obstacle"
    place = thing.shape.interpolate(0.5, normalized=True) if line else thing.shape.centroid
    outwards = np.array([place.x, place.y]) / max(np.hypot(place.x, place.y), 1e-6) * line
    axes.annotate(
        style.printable(text),
        (place.x, place.y),
        tuple(8 * outwards),
        textcoords="offset points",
        ha=("right", "center", "left")[round(outwards[0]) + 1],
        va=("top", "center", "bottom")[round(outwards[1]) + 1],
        fontsize=8,
        color=style.INK,
        parse_math=False,
        in_layout=False,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1},
    )


def _draw_unmeasured(axes: Axes, obstacles: list[Obstacle], reach: float) -> None:
    """As arcs round the rim, since only their direction is known."""
    for obstacle in obstacles:
        angles = 90 - obstacle.azimuth_to, 90 - obstacle.azimuth_from
        axes.add_patch(Wedge((0, 0), reach, *angles, width=0.025 * reach, color=style.UNSEEN))
    if obstacles:
        axes.plot([], [], color=style.UNSEEN, lw=6, label="Distance unknown")
