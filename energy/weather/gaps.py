"""A year's gaps filled, and the light that a file lacks worked out."""

from collections import Counter

import numpy as np

from energy.arrays import Flags, Floats, Times
from energy.site import Site
from energy.solarposition import extraterrestrial
from energy.weather.air import ASSUMED_WIND, assumed_temperature
from energy.weather.record import QUANTITIES, Rows
from energy.weather.split import Split, closed, diffuse_part
from horizon.errors import Notice

#: The cosine of the zenith angle under which a missing value is darkness.
DUSK = 0.02
#: Clearness is interpolated over a gap up to this long. Cloud forgets itself in a few hours.
_BRIEF_MINUTES = 180
#: Temperature and wind are interpolated when no more than this share of a year's days lack them.
_FILLABLE = 0.05

#: How many rows were filled, by quantity and method.
Tally = Counter[tuple[str, str]]


def filled(
    year: Rows, site: Site, times: Times, cos_zenith: Floats, *, split: Split
) -> tuple[dict[str, Floats], Tally]:
    """All five quantities with no NaN. `times` are the rows' instants in UTC."""
    tally: Tally = Counter()
    night = cos_zenith <= DUSK
    ghi, dni, dhi = (year.values[name] for name in ("ghi", "dni", "dhi"))
    summed = dni * cos_zenith + dhi
    tally["ghi", "summed from DNI and DHI"] = _count(np.isnan(ghi) & ~np.isnan(summed))
    ghi = np.where(np.isnan(ghi), summed, ghi)
    tally["ghi", "taken as dark, at night"] = _count(np.isnan(ghi) & night)
    tally["ghi", "taken from the hours or days around"] = _count(np.isnan(ghi) & ~night)
    ghi = _whole_ghi(ghi, extraterrestrial(times) * cos_zenith, night, year.step_minutes)

    no_dni, no_dhi = np.isnan(dni), np.isnan(dhi)
    tally["dni", "worked out from GHI and DHI"] = _count(no_dni & ~no_dhi & ~night)
    tally["dhi", "worked out from GHI and DNI"] = _count(no_dhi & ~no_dni & ~night)
    tally["both", f"split from GHI by the model `{split}`"] = _count(no_dni & no_dhi & ~night)
    dhi = np.where(no_dhi, np.maximum(ghi - dni * cos_zenith, 0), dhi)
    if no_dni.any():
        dhi = np.where(no_dni & no_dhi, diffuse_part(ghi, cos_zenith, times, split=split), dhi)
        dni, dhi = np.where(no_dni, closed(ghi, dhi, cos_zenith, times), (dni, dhi))

    values = {"ghi": ghi, "dni": dni, "dhi": dhi}
    for name in ("temp_air", "wind_speed"):
        values[name], how = _whole_air(name, year.values[name], night, site, times)
        tally[name, how] = _count(np.isnan(year.values[name]))
    return values, +tally


def notices_of(tally: Tally, *, absent: set[str]) -> list[Notice]:
    """What was filled. `absent` names the quantities that the file lacks altogether."""
    notices = []
    for (name, how), count in tally.items():
        what, were = ("DNI and DHI", "were") if name == "both" else (QUANTITIES[name], "was")
        if name == "both" and {"dni", "dhi"} <= absent:
            message = (
                f"The weather file has neither DNI nor DHI, so they were {how}. Shade and the "
                "light on a tilted plane are less sure than with measured ones."
            )
            notices.append(Notice("weather_split", message))
        elif name in absent:
            code = (
                "weather_air_assumed" if name in ("temp_air", "wind_speed") else "weather_derived"
            )
            notices.append(Notice(code, f"The weather file has no {what}, so it was {how}."))
        else:
            message = f"In {count:,} of the weather file's rows, missing {what} {were} {how}."
            notices.append(Notice("weather_filled", message))
    return notices


def _count(rows: Flags) -> int:
    return int(rows.sum())


def _whole_ghi(ghi: Floats, above_air: Floats, night: Flags, step_minutes: int) -> Floats:
    """A long gap copies the nearest day, since a smooth line would be neither clear nor dull."""
    missing = np.isnan(ghi) & ~night
    if not missing.any():
        return np.nan_to_num(ghi)
    clearness = np.where(night, np.nan, np.minimum(ghi / np.maximum(above_air, 1), 1))
    rows, known = np.arange(len(ghi)), ~np.isnan(clearness)
    gap = np.cumsum(~missing)
    long = missing & (np.bincount(gap, missing)[gap] * step_minutes > _BRIEF_MINUTES)
    copied = clearness
    for days in (1, -1, 2, -2, 3, -3):
        other_day = np.roll(clearness, days * 1440 // step_minutes)
        copied = np.where(long & np.isnan(copied), other_day, copied)
    copied = np.where(np.isnan(copied), np.interp(rows, rows[known], clearness[known]), copied)
    return np.where(missing, copied * above_air, np.nan_to_num(ghi))


def _whole_air(
    name: str, values: Floats, night: Flags, site: Site, times: Times
) -> tuple[Floats, str]:
    """Temperature or wind with its gaps filled, since neither moves the yield much."""
    missing = np.isnan(values)
    filling: Floats
    if missing[~night].mean() <= _FILLABLE:
        rows = np.arange(len(values))
        filling, how = np.interp(rows, rows[~missing], values[~missing]), "interpolated"
    elif name == "wind_speed":
        filling, how = np.full(len(values), ASSUMED_WIND), f"taken as {ASSUMED_WIND:g} m/s"
    else:
        filling, how = assumed_temperature(site, times), "assumed from latitude and elevation"
    return np.where(missing, filling, values), how
