"""Plans from above, with north up: the site, the roof's modules, and an object's shadow."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Polygon, Wedge
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter

from horizon.text import Text
from worker.i18n.locale import ENGLISH, Locale
from worker.reports import style
from worker.reports.geography import Feature, Kind, site_features
from worker.reports.roof_text import ELECTRONICS, describe_facing
from worker.schemas.design_result import DesignResult, Outline, ShadowHour
from worker.schemas.result import Obstacle, Result, Roof, compass_point

_STYLES: dict[Kind, tuple[str, dict[str, Any]]] = {
    "obstacle": (Text("Building"), {"color": style.OBSTACLE, "lw": 4, "solid_capstyle": "butt"}),
    "planned": (Text("Planned"), {"color": style.TODAY, "lw": 1.6, "ls": "--"}),
    "roof": (Text("Roof"), {"color": style.INK, "lw": 1}),
    "keep_out": (Text("Keep-out"), {"color": style.DOUBT, "lw": 1}),
    "obstruction": (Text("On the roof"), {"color": style.OBSTACLE, "lw": 1.6}),
    "module": (Text("Modules"), {"color": style.BLUE, "lw": 0.6}),
    "viewpoint": (Text("Viewpoint"), {"color": style.SUN, "marker": "*", "ms": 13, "ls": ""}),
    "camera": (Text("Camera"), {"color": style.INK, "marker": "o", "ms": 6, "ls": ""}),
}
_TREE = Text("Tree or hedge"), {"color": style.TREE, "lw": 4, "solid_capstyle": "round"}
_ESTIMATE = Text("Estimated: its foot is hidden"), {"lw": 2, "ls": ":"}
_LONGEST_NAME = 28
_LABELLED = 16
#: The plan shows the obstacles that cost at least this share of what the costliest does.
_NOTABLE = 0.01
#: A label's width and height, as shares of the distance from the middle of the plan to its edge.
_LABEL_SIZE = np.array([0.36, 0.085])
#: Metres. A hill beyond this is left off the plan, so that the houses keep their size.
_FURTHEST = 300
#: More modules than this leave no room for a number on each.
_MOST_LABELLED = 120
#: The colours span at least this many points, so that slight shade does not look deep.
_LEAST_SPAN = 15
_STRING_COLOURS = (style.BLUE, style.TREE, style.DOUBT, style.INK, "#56b4e9", style.SUN)


def draw_site_plan(result: Result) -> bytes:
    """A PNG of the measured and planned obstacles, the roof, and where the camera stood."""
    locale = result.locale
    figure, axes = style.chart(locale.say("Site plan"), locale, height=8.5)
    features = site_features(result)
    shown: set[str] = set()
    for feature in features:
        label, line = _line_style(feature)
        east, north = shapely.get_coordinates(feature.shape).T
        axes.plot(east, north, label=None if label in shown else locale.render(label), **line)
        shown.add(label)
    reach = _reach(features)
    taken: list[np.ndarray] = []
    for kind in ("planned", "obstacle"):
        for feature in [each for each in features if each.kind == kind][:_LABELLED]:
            _label_feature(axes, feature, reach, taken, locale)
    unmeasured = [each for each in result.obstacles if not each.footprint]
    _draw_unmeasured(axes, unmeasured, reach, locale)
    axes.set(xlim=(-1.05 * reach, 1.05 * reach), ylim=(-1.05 * reach, 1.05 * reach))
    _label_map(axes, locale)
    style.add_legend(figure, columns=4)
    return style.encoded(figure)


def _line_style(feature: Feature) -> tuple[str, dict[str, Any]]:
    label, line = (
        _TREE if feature.properties.get("obstacle_kind") == "tree" else _STYLES[feature.kind]
    )
    if feature.properties.get("source") == "usual_height":
        return _ESTIMATE[0], line | _ESTIMATE[1]
    return label, line


def _reach(features: list[Feature]) -> float:
    """Metres from the camera that show the costliest obstacles, and all that the user placed."""
    costs = {
        each.shape: each.properties["loss_kwh"] for each in features if each.kind == "obstacle"
    }
    obstacles = [shape for shape, cost in costs.items() if cost >= _NOTABLE * max(costs.values())]
    placed = shapely.get_coordinates([each.shape for each in features if each.kind != "obstacle"])
    near = shapely.distance(obstacles, shapely.Point(0, 0))
    # A wall may run far down a street, so only its nearer part counts.
    away = np.append(
        np.minimum(shapely.hausdorff_distance(obstacles, shapely.Point(0, 0)), 2.5 * near),
        np.hypot(*placed.T),
    )
    return max(1.25 * away[away <= max(_FURTHEST, np.median(away))].max(), 5)


def _label_map(axes: Axes, locale: Locale) -> None:
    unit = locale.unit("m").unit
    axes.set_xlabel(locale.say("East of the camera ({unit})", unit=unit))
    axes.set(ylabel=locale.say("North ({unit})", unit=unit), aspect="equal")
    style.label_lengths(axes, locale)
    axes.grid(color=style.RULE, lw=0.5)
    axes.set_axisbelow(True)


def _label_feature(
    axes: Axes, feature: Feature, reach: float, taken: list[np.ndarray], locale: Locale
) -> None:
    """Label it on the side away from the camera, unless a label stands there in `taken`.

    A user's name is never read as mathtext.
    """
    name, height = " ".join(feature.properties["name"].split()), feature.properties.get("height_m")
    text = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
    if distance := feature.properties.get("distance_m"):
        is_estimate = feature.properties["source"] == "usual_height"
        start, spec = ("≈", ".0f m") if is_estimate else ("", ".1f m")
        text += "\n" + locale.say("{size} away", size=start + locale.number(distance, spec))
        text += ", " + locale.say("{size} high", size=locale.number(height, spec)) if height else ""
    line = feature.kind == "obstacle"
    near = shapely.Point(0, 0).buffer(min(reach, 1.6 * (distance or reach)))
    shown = feature.shape.intersection(near) if line else feature.shape
    if shown.is_empty:
        return
    place = shown.interpolate(0.5, normalized=True) if line else shown.centroid
    outwards = np.array([place.x, place.y]) / max(np.hypot(place.x, place.y), 1e-6) * line
    middle = np.array([place.x, place.y]) / reach + outwards.round() * _LABEL_SIZE / 2
    if any((np.abs(middle - other) < _LABEL_SIZE).all() for other in taken):
        return
    taken.append(middle)
    text, fonts = style.fonts_for(text)
    axes.annotate(
        text,
        (place.x, place.y),
        tuple(8 * outwards),
        textcoords="offset points",
        ha=("right", "center", "left")[round(outwards[0]) + 1],
        va=("top", "center", "bottom")[round(outwards[1]) + 1],
        fontsize=8,
        family=fonts,
        color=style.INK,
        parse_math=False,
        in_layout=False,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1},
    )


def _draw_unmeasured(axes: Axes, obstacles: list[Obstacle], reach: float, locale: Locale) -> None:
    """Draw them as arcs round the rim, since only their direction is known."""
    for obstacle in obstacles:
        angles = 90 - obstacle.azimuth_to, 90 - obstacle.azimuth_from
        axes.add_patch(Wedge((0, 0), reach, *angles, width=0.025 * reach, color=style.UNSEEN))
    if obstacles:
        axes.plot([], [], color=style.UNSEEN, lw=6, label=locale.say("Distance unknown"))


def draw_roof_shade(result: Result) -> bytes:
    """A PNG of the roof's modules, coloured by their solar access, and of their strings."""
    roof, array, locale, say = result.roof, result.array, result.locale, result.locale.say
    assert roof is not None
    width, depth = np.ptp(
        np.vstack([roof.outline, *(o.outline for o in roof.obstructions)]), axis=0
    )
    title = say(
        "Solar access of {count} modules: {kwh:,.0f} kWh a year",
        count=roof.module_count,
        kwh=roof.annual_kwh,
    )
    if result.what_if and result.what_if.is_applied:
        title += say(" with the changes, {kwh:,.0f} today", kwh=result.what_if.annual_kwh_without)
    figure, axes = style.chart(
        title,
        locale,
        height=float(np.clip(8 * depth / width + 2, 4, 9.5)),
    )
    axes.add_patch(Polygon(roof.outline, facecolor=style.SKY, edgecolor=style.INK))
    for index, outline in enumerate(roof.keep_outs):
        label = None if index else say("Keep-out")
        axes.add_patch(Polygon(outline, fill=False, hatch="///", color=style.MUTED, label=label))
    for index, each in enumerate(roof.obstructions):
        look = {"fill": False, "lw": 4} if each.outline == roof.outline else {"lw": 1.5}
        label = None if index else say("Casts shade")
        axes.add_patch(Polygon(each.outline, color=style.OBSTACLE, label=label, **look))
    cells = _draw_modules(axes, roof, locale)
    scale = FuncFormatter(lambda share, _: locale.number(share))
    figure.colorbar(cells, ax=axes, label=say("Solar access (%)"), format=scale, shrink=0.8)
    _draw_strings(axes, roof, locale)
    axes.autoscale_view()
    _label_map(axes, locale)
    facing = (
        describe_facing(roof)
        if roof.racks
        else Text(
            "facing {azimuth:g}° ({point})",
            azimuth=array.azimuth,
            point=compass_point(array.azimuth),
        )
    )
    caption = say("Tilt {tilt:g}°, {facing}.", tilt=array.tilt, facing=facing)
    if roof.electronics:
        caption += say(
            " {kind}: {loss:.1%} lost to mismatch.",
            kind=ELECTRONICS[roof.electronics],
            loss=roof.mismatch_loss,
        )
    axes.set_xlabel(f"{axes.get_xlabel()}\n{caption}")
    if axes.get_legend_handles_labels()[0]:
        style.add_legend(figure, columns=3)
    return style.encoded(figure)


def _draw_modules(axes: Axes, roof: Roof, locale: Locale) -> PolyCollection:
    """Each module has its number, which the request's `strings` and modules.csv go by."""
    access = 100 * np.array([module.solar_access for module in roof.modules])
    corners = [module.corners for module in roof.modules]
    cells = PolyCollection(corners, array=access, cmap="cividis", edgecolors="white", lw=0.8)
    cells.set_clim(min(5 * (access.min() // 5), 100 - _LEAST_SPAN), 100)
    axes.add_collection(cells)
    if roof.worst_module:
        label = locale.say(
            "Worst: no. {number}, TSRF {tsrf:.0%}", number=roof.worst_module, tsrf=roof.worst_tsrf
        )
        worst = corners[roof.worst_module - 1]
        axes.add_patch(Polygon(worst, fill=False, color=style.TODAY, lw=2.2, label=label, zorder=3))
    for module in roof.modules if roof.module_count <= _MOST_LABELLED else ():
        edge = _string_colour(module.string) if module.string else "none"
        box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": edge, "lw": 1.2}
        place = module.east, module.north, str(module.number)
        axes.text(*place, ha="center", va="center", size=7, color=style.INK, bbox=box, zorder=5)
    return cells


def _draw_strings(axes: Axes, roof: Roof, locale: Locale) -> None:
    """A line through each string's modules, in the order of the wiring."""
    thickness = 2.2 if roof.module_count <= _MOST_LABELLED else 1.2
    halo = [withStroke(linewidth=thickness + 1.6, foreground="white")]
    for string in roof.strings:
        wired = [roof.modules[number - 1] for number in string.modules]
        label = locale.say(
            "String {number}: {count} modules, {kwh:,.0f} kWh",
            number=string.number,
            count=len(wired),
            kwh=string.annual_kwh,
        )
        if len(roof.strings) > len(_STRING_COLOURS):
            label = locale.say("{count} strings", count=len(roof.strings)) * (string.number == 1)
        axes.plot(
            [module.east for module in wired],
            [module.north for module in wired],
            color=_string_colour(string.number),
            lw=thickness,
            marker="o",
            ms=2 * thickness,
            markevery=[0, -1],
            path_effects=halo,
            label=label,
            zorder=4,
        )


def _string_colour(number: int) -> str:
    return _STRING_COLOURS[(number - 1) % len(_STRING_COLOURS)]


def shadow_png(result: DesignResult, locale: Locale = ENGLISH) -> bytes | None:
    """A PNG of a design's shadow, or None if none was asked for or the sun casts none."""
    plan = result.shadow
    if not (plan and plan.outline and plan.footprint and plan.date):
        return None
    say, unit = locale.say, locale.unit("m").unit
    title = say(
        "Shadow of an object {height:g m} high, {day:day}", height=plan.height_m, day=plan.date
    )
    figure, axes = style.chart(title, locale, height=6)
    axes.fill(
        *np.transpose(plan.outline),
        color=style.UNSEEN,
        label=say("Shaded between 9 and 15 solar time"),
    )
    cast = [(hour, hour.outline) for hour in plan.hours if hour.outline]
    for number, (hour, outline) in enumerate(cast):
        label = None if number else say("On the hour")
        axes.fill(*np.transpose(outline), fc=(style.BLUE, 0.16), ec=style.BLUE, lw=0.8, label=label)
        _label_hour(axes, hour, outline, locale)
    axes.fill(*np.transpose(plan.footprint), color=style.OBSTACLE, label=say("The object"))
    axes.set_xlabel(say("East ({unit})", unit=unit))
    axes.set(ylabel=say("North ({unit})", unit=unit), axisbelow=True)
    style.label_lengths(axes, locale)
    _frame_shadow(axes, plan.outline)
    axes.grid(color=style.RULE, linewidth=0.6)
    style.add_legend(figure, columns=3)
    return style.encoded(figure)


def _frame_shadow(axes: Axes, outline: Outline) -> None:
    """Fit the axes to one scale both ways, with room for the labels."""
    low, high = np.min(outline, axis=0), np.max(outline, axis=0)
    shape = np.array([1.9, 1])
    half = 0.66 * ((high - low) / shape).max() * shape
    east, north = np.transpose([(low + high) / 2 - half, (low + high) / 2 + half])
    axes.set(xlim=east, ylim=north, aspect="equal")


def _label_hour(axes: Axes, hour: ShadowHour, outline: Outline, locale: Locale) -> None:
    """Label an hour's shadow beyond the middle of its far end."""
    bearing = np.radians(hour.sun_azimuth + 180)
    along = np.array([np.sin(bearing), np.cos(bearing)])
    across = np.array([along[1], -along[0]])
    reach, side = np.array(outline) @ along, np.array(outline) @ across
    tip = along * reach.max() + across * (side.min() + side.max()) / 2
    axes.annotate(
        f"{hour.solar_hour}:00\n{locale.number(hour.length_m or 0, '.1f m')}",
        tuple(tip),
        xytext=tuple(20 * along),
        textcoords="offset points",
        ha="center",
        va="center",
        color=style.INK,
        fontsize=9,
        bbox={"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.75},
    )
