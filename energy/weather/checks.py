"""Checks of a weather file's values: their length, codes, units and agreement with the sun."""

import numpy as np

from energy.arrays import Flags, Floats, Times
from energy.site import duration
from energy.weather.record import Record, format_time, typical_step, weather_error
from energy.weather.series import IRRADIANCES, QUANTITIES
from horizon.errors import Notice
from horizon.text import Text

_RANGES = dict.fromkeys(IRRADIANCES, (-8.9, 1800, "W/m²")) | {
    "temp_air": (-90, 60, "°C"),
    "wind_speed": (0, 75, "m/s"),
}
#: Up to this share of absurd values are a logger's spikes, and count as gaps.
_SPIKES = 0.001
_AIR_CODES = (99, 99.9, 99.99, 999, 999.9)
#: The year's clearness index. Real sites lie within the first pair.
_USUAL_CLEARNESS, _POSSIBLE_CLEARNESS = (0.27, 0.8), (0.15, 0.9)
#: The share of GHI by which beam and diffuse may miss it before a notice, and before a refusal.
_LOOSE_CLOSURE, _BROKEN_CLOSURE = 0.05, 0.2


def checked_values(record: Record) -> dict[str, Floats]:
    """All five quantities, NaN where missing, after the checks that need no site."""
    typical_step(record.local_times)
    require_a_year(record.local_times)
    nothing = np.full(len(record.local_times), np.nan)
    values = {
        name: _without_codes(name, record.values.get(name, nothing), record.local_times)
        for name in QUANTITIES
    }
    light = approximate_ghi(values)
    if np.isnan(light).all():
        message = Text("The weather file has no GHI. Give one with GHI, or DNI and DHI.")
        raise weather_error("missing", message)
    if not np.any(light > 0):
        message = Text("The weather file's light is all zero. Give irradiance in W/m².")
        raise weather_error("units", message)
    return values


def approximate_ghi(values: dict[str, Floats]) -> Floats:
    """GHI, or where it is missing DNI + DHI, which rises and sets at the same times."""
    return np.where(np.isnan(values["ghi"]), values["dni"] + values["dhi"], values["ghi"])


def require_a_year(times: Times) -> None:
    """Refuse rows whose first and last are less than a year apart, naming what is missing."""
    first, last = times.min(), times.max()
    # The night at either end may have been left out.
    if last - first < duration(hours=364 * 24):
        start = last + duration(minutes=typical_step(times))
        lacking = 365 - (start - first) / duration(hours=24)
        raise weather_error(
            "too_short",
            Text(
                "The weather file is less than a year: it lacks {lacking:.0f} of its days, from "
                "{first} to {last}. Give a whole year, or leave out `weather` for an estimate.",
                lacking=lacking,
                first=format_time(start),
                last=format_time(first),
            ),
        )


def _without_codes(name: str, values: Floats, local_times: Times) -> Floats:
    """The values with NaN for missing-value codes and spikes. A wrong unit is refused."""
    low, high, unit = _RANGES[name]
    # A file uses one or two codes, so many different large values mean a wrong unit.
    coded = (values >= 9999) & (len(np.unique(values[values >= 9999])) <= 3)
    coded |= (values <= -99) | np.isinf(values)
    is_light = name in IRRADIANCES
    coded |= _nines_as_code(values, local_times) if is_light else np.isin(values, _AIR_CODES)
    if name != "temp_air":
        coded |= values < low
    values = np.where(coded, np.nan, values)
    absurd = (values < low) | (values > high)
    if absurd.sum() > _SPIKES * len(values):
        row = absurd.argmax()
        raise weather_error(
            "units",
            Text(
                "The weather file's {quantity} is {value:g} on {time}, which cannot be {unit}. "
                "Give it in {unit}.",
                quantity=QUANTITIES[name],
                value=values[row],
                time=format_time(local_times[row]),
                unit=unit,
            ),
        )
    values = np.where(absurd, np.nan, values)
    return np.maximum(values, 0) if is_light else values


def _nines_as_code(light: Floats, times: Times) -> Flags:
    """999 W/m² can be sunshine. It is a code if it comes at night, or far too often."""
    nines = np.isin(light, (999, 999.9, 999.99))
    if not nines.any():
        return nines
    hour = times.astype("datetime64[h]").astype(np.int64) % 24
    dark = np.bincount(hour, ~nines & (light > 20), 24)[hour] == 0
    common = 2 * nines.sum() > 4 + np.sum(~nines & (np.abs(light - 999) < 25))
    return nines if common else np.isin(light, light[nines & dark])


def check_clearness(ghi: Floats, ghi_extra: Floats, local_times: Times) -> list[Notice]:
    """Compare GHI with the extraterrestrial irradiance, over the year and day by day."""
    clearness = ghi.sum() / ghi_extra.sum()
    amount = Text(
        "The weather data's GHI is {clearness:.1%} of the light above the atmosphere",
        clearness=clearness,
    )
    if not _POSSIBLE_CLEARNESS[0] <= clearness <= _POSSIBLE_CLEARNESS[1]:
        cure = Text(
            "Give irradiance in W/m², or name its unit in the heading, and check the latitude."
        )
        raise weather_error(
            "units", Text("{amount}, which no place on Earth has. {cure}", amount=amount, cure=cure)
        )
    notices = []
    if not _USUAL_CLEARNESS[0] <= clearness <= _USUAL_CLEARNESS[1]:
        message = Text("{amount}, which is unusual. Check that it is in W/m².", amount=amount)
        notices.append(Notice("weather_unusual", message))
    dates, day = np.unique(local_times.astype("datetime64[D]"), return_inverse=True)
    blank = (np.bincount(day, ghi) == 0) & (np.bincount(day, ghi_extra) > 50 * np.bincount(day))
    if blank.any():
        message = Text(
            "The weather data has no light at all on {count} of its days when the sun is well up, "
            "first on {first:day}. If the zeros stand for missing data, the yield is low.",
            count=blank.sum(),
            first=dates[blank][0],
        )
        notices.append(Notice("weather_blank_days", message))
    return notices


def check_closure(ghi: Floats, dni: Floats, dhi: Floats, cos_zenith: Floats) -> list[Notice]:
    """Check that GHI = DNI cos z + DHI, and that the light comes while the sun is up."""
    at_night = ghi[cos_zenith == 0].sum()
    misfit = (np.abs(dni * cos_zenith + dhi - ghi).sum() + at_night) / ghi.sum()
    message = Text(
        "The weather data's GHI, DNI and DHI disagree with each other or with the sun by "
        "{misfit:.0%} of its light. Check its columns, its units, its site and its clock.",
        misfit=misfit,
    )
    if misfit > _BROKEN_CLOSURE:
        raise weather_error("inconsistent", message)
    if not dni.any():
        no_sun = Text(
            "The weather data has no direct sun at all, so shade and tilt will be misjudged."
        )
        return [Notice("weather_unusual", no_sun)]
    return [Notice("weather_inconsistent", message)] if misfit > _LOOSE_CLOSURE else []
