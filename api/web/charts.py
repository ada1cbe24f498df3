"""The figures behind the pages' charts. templates/charts.html draws them at a phone's width."""

from typing import Any, NamedTuple

import numpy as np

from horizon.text import Text
from worker.reports.sun_paths import SEASONS, chart_paths, left_azimuth
from worker.schemas.design_result import Outline, ShadowHour
from worker.schemas.result import Result, compass_point

_BEARING_STEP = 15
#: The room for a shadow, in the chart's own units.
_SHADOW_SIDES = 320, 260


class Series(NamedTuple):
    """Twelve months of kWh. `style` is the class that colours them."""

    name: Text
    style: str
    kwh: list[float]


def sky_chart(result: Result) -> dict[str, Any]:
    """Points are in degrees from the chart's lower left corner."""
    site, left = result.site, left_azimuth(result.site.latitude)
    altitudes = np.roll(result.profile.altitude, -left)
    bearings = range(0, 360, _BEARING_STEP)
    return {
        "skyline": [(0, 0), *enumerate(altitudes.tolist()), (360, altitudes[0]), (360, 0)],
        "paths": list(zip(SEASONS, chart_paths(site.latitude, site.longitude), strict=True)),
        "points": [compass_point(left + turn) for turn in range(0, 361, 45)],
        "rows": [
            (each, result.profile.altitude[each], result.profile.observed[each])
            for each in bearings
        ],
    }


def monthly_series(result: Result) -> list[Series]:
    """The yield without shade and with it, in both states of a site with changes."""
    unshaded = Series(Text("Without shade"), "open", result.energy.monthly_open_kwh)
    if (what_if := result.what_if) and what_if.today and what_if.proposed:
        today = Series(Text("Today"), "today", what_if.today.monthly_kwh)
        return [
            unshaded,
            today,
            Series(Text("With the changes"), "proposed", what_if.proposed.monthly_kwh),
        ]
    return [unshaded, Series(Text("With shade"), "today", result.energy.monthly_kwh)]


def sunlit_hours(result: Result) -> list[tuple[int, tuple[float | None, ...]]]:
    """Each hour with any daylight, and the share of it that is sunlit in each month."""
    hours = enumerate(zip(*result.shading.beam_by_month_hour, strict=True))
    return [(hour, months) for hour, months in hours if any(each is not None for each in months)]


def shadow_frame(outline: Outline) -> tuple[float, float, float, float]:
    """The east and north of a shadow's middle, the chart's units to a metre, and its height."""
    low, high = np.min(outline, axis=0), np.max(outline, axis=0)
    (east, north), scale = (low + high) / 2, min(_SHADOW_SIDES / np.maximum(high - low, 1e-3))
    return float(east), float(north), float(scale), round(scale * (high - low)[1])


def shadow_tip(hour: ShadowHour) -> tuple[float, float]:
    """The corner of an hour's shadow that lies furthest from the object."""
    return max(hour.outline or [(0, 0)], key=lambda corner: np.hypot(*corner))


FILTERS = {
    each.__name__: each
    for each in (sky_chart, monthly_series, sunlit_hours, shadow_frame, shadow_tip, compass_point)
}
