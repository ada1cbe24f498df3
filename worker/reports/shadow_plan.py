"""The plan of an object's shadow, as a picture."""

import numpy as np
from matplotlib.axes import Axes

from worker.reports.style import BLUE, INK, OBSTACLE, RULE, UNSEEN, add_legend, chart, encoded
from worker.schemas.design_result import DesignResult, Outline, ShadowHour


def shadow_png(result: DesignResult) -> bytes | None:
    """`None` where no shadow was asked for, or the sun casts none."""
    plan = result.shadow
    if not (plan and plan.outline and plan.footprint and plan.date):
        return None
    title = f"Shadow of an object {plan.height_m:g} m high, {plan.date.day} {plan.date:%B}"
    figure, axes = chart(title, height=6)
    axes.fill(*np.transpose(plan.outline), color=UNSEEN, label="Shaded between 9 and 15 solar time")
    cast = [(hour, hour.outline) for hour in plan.hours if hour.outline]
    for number, (hour, outline) in enumerate(cast):
        label = None if number else "On the hour"
        axes.fill(*np.transpose(outline), fc=(BLUE, 0.16), ec=BLUE, lw=0.8, label=label)
        _label(axes, hour, outline)
    axes.fill(*np.transpose(plan.footprint), color=OBSTACLE, label="The object")
    axes.set(xlabel="Metres east", ylabel="Metres north", axisbelow=True)
    _frame(axes, plan.outline)
    axes.grid(color=RULE, linewidth=0.6)
    add_legend(figure, columns=3)
    return encoded(figure)


def _frame(axes: Axes, outline: Outline) -> None:
    """To one scale both ways, with room for the labels."""
    low, high = np.min(outline, axis=0), np.max(outline, axis=0)
    shape = np.array([1.9, 1])
    half = 0.66 * ((high - low) / shape).max() * shape
    east, north = np.transpose([(low + high) / 2 - half, (low + high) / 2 + half])
    axes.set(xlim=east, ylim=north, aspect="equal")


def _label(axes: Axes, hour: ShadowHour, outline: Outline) -> None:
    """Beyond the middle of the shadow's far end."""
    bearing = np.radians(hour.sun_azimuth + 180)
    along = np.array([np.sin(bearing), np.cos(bearing)])
    across = np.array([along[1], -along[0]])
    reach, side = np.array(outline) @ along, np.array(outline) @ across
    tip = along * reach.max() + across * (side.min() + side.max()) / 2
    axes.annotate(
        f"{hour.solar_hour}:00\n{hour.length_m:.1f} m",
        tuple(tip),
        xytext=tuple(20 * along),
        textcoords="offset points",
        ha="center",
        va="center",
        color=INK,
        fontsize=9,
        bbox={"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.75},
    )
