"""Filling the gaps in a year of weather, and deriving the quantities that a file lacks."""

from collections import Counter

import numpy as np

from energy.arrays import Flags, Floats, Times
from energy.site import Site
from energy.solarposition import extraterrestrial
from energy.weather.climate import ASSUMED_WIND, hourly_temperature
from energy.weather.decomposition import Split, complete_irradiance, estimate_dhi
from energy.weather.series import QUANTITIES
from energy.weather.years import Rows
from horizon.errors import Notice
from horizon.text import Text

AIR = ("temp_air", "wind_speed")
#: The cosine of the zenith angle under which a missing value is darkness.
DUSK = 0.02
#: Clearness is interpolated over a gap up to this long. Cloud cover changes within hours.
_BRIEF_MINUTES = 180
#: Temperature and wind are interpolated when no more than this share of a year's days lack them.
_FILLABLE = 0.05

#: How many rows were filled, by quantity and method.
Tally = Counter[tuple[str, str]]


def fill_gaps(
    year: Rows, site: Site, times: Times, cos_zenith: Floats, *, split: Split
) -> tuple[dict[str, Floats], Tally]:
    """All five quantities with no NaN, and what was filled. `times` are the rows' UTC instants."""
    tally: Tally = Counter()
    night = cos_zenith <= DUSK
    ghi, dni, dhi = (year.values[name] for name in ("ghi", "dni", "dhi"))
    summed = dni * cos_zenith + dhi
    tally["ghi", Text("summed from DNI and DHI")] = _count(np.isnan(ghi) & ~np.isnan(summed))
    ghi = np.where(np.isnan(ghi), summed, ghi)
    tally["ghi", Text("taken as dark, at night")] = _count(np.isnan(ghi) & night)
    tally["ghi", Text("taken from the hours or days around")] = _count(np.isnan(ghi) & ~night)
    ghi = _fill_ghi(ghi, extraterrestrial(times) * cos_zenith, night, year.step_minutes)

    no_dni, no_dhi = np.isnan(dni), np.isnan(dhi)
    tally["dni", Text("worked out from GHI and DHI")] = _count(no_dni & ~no_dhi & ~night)
    tally["dhi", Text("worked out from GHI and DNI")] = _count(no_dhi & ~no_dni & ~night)
    tally["both", Text("split from GHI by the model `{split}`", split=split)] = _count(
        no_dni & no_dhi & ~night
    )
    dhi = np.where(no_dhi, np.maximum(ghi - dni * cos_zenith, 0), dhi)
    if no_dni.any():
        dhi = np.where(no_dni & no_dhi, estimate_dhi(ghi, cos_zenith, times, split=split), dhi)
        dni, dhi = np.where(no_dni, complete_irradiance(ghi, dhi, cos_zenith, times), (dni, dhi))

    values = {"ghi": ghi, "dni": dni, "dhi": dhi}
    for name in AIR:
        values[name], how = _fill_air(name, year.values[name], night, site, times)
        tally[name, how] = _count(np.isnan(year.values[name]))
    return values, +tally


def gap_notices(tally: Tally, *, absent: set[str], omitted: tuple[str, ...]) -> list[Notice]:
    """Say what was filled. The file lacks `absent` altogether, and `omitted` on purpose."""
    notices = []
    for (name, how), count in tally.items():
        what = Text("DNI and DHI") if name == "both" else QUANTITIES[name]
        if name == "both" and {"dni", "dhi"} <= absent:
            message = Text(
                "The weather data has neither DNI nor DHI, so they were {how}. Shade and the "
                "light on a tilted plane are less sure than with measured ones.",
                how=how,
            )
            notices.append(Notice("weather_split", message))
        elif name not in absent:
            message = Text(
                "In {count:,} of the weather data's rows, the missing {what} was {how}.",
                count=count,
                what=what,
                how=how,
            )
            notices.append(Notice("weather_filled", message))
        elif name not in omitted:
            code = "weather_air_assumed" if name in AIR else "weather_derived"
            notices.append(
                Notice(
                    code,
                    Text("The weather data has no {what}, so it was {how}.", what=what, how=how),
                )
            )
    return notices


def _count(rows: Flags) -> int:
    return int(rows.sum())


def _fill_ghi(ghi: Floats, ghi_extra: Floats, night: Flags, step_minutes: int) -> Floats:
    """Interpolate clearness over brief gaps. Long ones copy the nearest day, to keep its cloud."""
    missing = np.isnan(ghi) & ~night
    if not missing.any():
        return np.nan_to_num(ghi)
    clearness = np.where(night, np.nan, np.minimum(ghi / np.maximum(ghi_extra, 1), 1))
    rows, known = np.arange(len(ghi)), ~np.isnan(clearness)
    gap = np.cumsum(~missing)
    long = missing & (np.bincount(gap, missing)[gap] * step_minutes > _BRIEF_MINUTES)
    copied = clearness
    for days in (1, -1, 2, -2, 3, -3):
        other_day = np.roll(clearness, days * 1440 // step_minutes)
        copied = np.where(long & np.isnan(copied), other_day, copied)
    copied = np.where(np.isnan(copied), np.interp(rows, rows[known], clearness[known]), copied)
    return np.where(missing, copied * ghi_extra, np.nan_to_num(ghi))


def _fill_air(
    name: str, values: Floats, night: Flags, site: Site, times: Times
) -> tuple[Floats, str]:
    """Temperature or wind with its gaps filled, and how. Neither moves the yield much."""
    missing = np.isnan(values)
    filling: Floats
    if missing[~night].mean() <= _FILLABLE:
        rows = np.arange(len(values))
        filling, how = np.interp(rows, rows[~missing], values[~missing]), Text("interpolated")
    elif name == "wind_speed":
        filling, how = (
            np.full(len(values), ASSUMED_WIND),
            Text("taken as {assumed_wind:g m/s}", assumed_wind=ASSUMED_WIND),
        )
    else:
        filling, how = hourly_temperature(site, times), Text("taken from the offline climate")
    return np.where(missing, filling, values), how
