"""Whether a file's values can be weather: missing-value codes, units, and light against the sun."""

import numpy as np

from energy.arrays import Flags, Floats, Times
from energy.weather.calendar import spoken
from energy.weather.record import QUANTITIES, unusable
from horizon.errors import Notice

LIGHT = ("ghi", "dni", "dhi")
_LIGHT_RANGE = (-8.9, 1800, "W/m²")
_RANGES = dict.fromkeys(LIGHT, _LIGHT_RANGE) | {
    "temp_air": (-90, 60, "°C"),
    "wind_speed": (0, 75, "m/s"),
}
#: Up to this share of absurd values are a logger's spikes, and count as gaps.
_SPIKES = 0.001
_AIR_CODES = (99, 99.9, 99.99, 999, 999.9)
#: The year's GHI over that above the air. Real sites lie within the first pair.
_USUAL_CLEARNESS, _POSSIBLE_CLEARNESS = (0.27, 0.8), (0.15, 0.9)
#: The share of GHI by which beam and diffuse may miss it before a notice, and before a refusal.
_LOOSE_CLOSURE, _BROKEN_CLOSURE = 0.05, 0.2


def without_codes(name: str, values: Floats, local_times: Times) -> Floats:
    """With NaN for missing-value codes. Other values that no weather has are refused."""
    low, high, unit = _RANGES[name]
    # A file has a code or two. Many different values up there are a wrong unit.
    coded = (values >= 9999) & (len(np.unique(values[values >= 9999])) <= 3)
    coded |= (values <= -99) | np.isinf(values)
    coded |= _nines_as_code(values, local_times) if name in LIGHT else np.isin(values, _AIR_CODES)
    if name != "temp_air":
        coded |= values < low
    values = np.where(coded, np.nan, values)
    absurd = (values < low) | (values > high)
    if absurd.sum() > _SPIKES * len(values):
        row = absurd.argmax()
        raise unusable(
            "units",
            f"The weather file's {QUANTITIES[name]} is {values[row]:g} on "
            f"{spoken(local_times[row])}, which cannot be {unit}. Give it in {unit}.",
        )
    values = np.where(absurd, np.nan, values)
    return np.maximum(values, 0) if name in LIGHT else values


def _nines_as_code(light: Floats, times: Times) -> Flags:
    """999 W/m² can be sunshine. It is a code if it comes at night, or far more than its like."""
    nines = np.isin(light, (999, 999.9, 999.99))
    if not nines.any():
        return nines
    hour = times.astype("datetime64[h]").astype(np.int64) % 24
    dark = np.bincount(hour, ~nines & (light > 20), 24)[hour] == 0
    common = 2 * nines.sum() > 4 + np.sum(~nines & (np.abs(light - 999) < 25))
    return nines if common else np.isin(light, light[nines & dark])


def check_amount(ghi: Floats, above_air: Floats, local_times: Times) -> list[Notice]:
    """Compare GHI with the light above the air, over the year and day by day."""
    clearness = ghi.sum() / above_air.sum()
    amount = f"The weather file's GHI is {clearness:.1%} of the light above the atmosphere"
    if not _POSSIBLE_CLEARNESS[0] <= clearness <= _POSSIBLE_CLEARNESS[1]:
        cure = "Give irradiance in W/m², or name its unit in the heading, and check the latitude."
        raise unusable("units", f"{amount}, which no place on Earth has. {cure}")
    notices = []
    if not _USUAL_CLEARNESS[0] <= clearness <= _USUAL_CLEARNESS[1]:
        message = f"{amount}, which is unusual. Check that it is in W/m²."
        notices.append(Notice("weather_unusual", message))
    dates, day = np.unique(local_times.astype("datetime64[D]"), return_inverse=True)
    blank = (np.bincount(day, ghi) == 0) & (np.bincount(day, above_air) > 50 * np.bincount(day))
    if blank.any():
        first = spoken(dates[blank][0]).split(" at ")[0]
        message = (
            f"The weather file has no light at all on {blank.sum()} of its days when the sun is "
            f"well up, first on {first}. If the zeros stand for missing data, the yield is low."
        )
        notices.append(Notice("weather_blank_days", message))
    return notices


def check_closure(ghi: Floats, dni: Floats, dhi: Floats, cos_zenith: Floats) -> list[Notice]:
    """Whether GHI = DNI cos z + DHI holds, and the light comes while the sun is up."""
    at_night = ghi[cos_zenith == 0].sum()
    misfit = (np.abs(dni * cos_zenith + dhi - ghi).sum() + at_night) / ghi.sum()
    message = (
        f"The weather file's GHI, DNI and DHI disagree with each other or with the sun by "
        f"{misfit:.0%} of its light. Check its columns, its units, its site and its clock."
    )
    if misfit > _BROKEN_CLOSURE:
        raise unusable("inconsistent", message)
    if not dni.any():
        no_sun = "The weather file has no direct sun at all, so shade and tilt will be misjudged."
        return [Notice("weather_unusual", no_sun)]
    return [Notice("weather_inconsistent", message)] if misfit > _LOOSE_CLOSURE else []
