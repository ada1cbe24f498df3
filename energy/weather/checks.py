"""Whether a file's values can be weather: missing-value codes, units, and light against the sun."""

import numpy as np

from energy.arrays import Floats, Times
from energy.problems import Notice
from energy.weather.calendar import spoken
from energy.weather.record import QUANTITIES, unusable

LIGHT = ("ghi", "dni", "dhi")
_LIGHT_RANGE = (-8.9, 1800, "W/m²")
_RANGES = dict.fromkeys(LIGHT, _LIGHT_RANGE) | {
    "temp_air": (-90, 60, "°C"),
    "wind_speed": (0, 75, "m/s"),
}
_AIR_CODES = (99, 99.9, 99.99, 999, 999.9)
#: The year's GHI over that above the air. Real sites lie within the first pair.
_USUAL_CLEARNESS, _POSSIBLE_CLEARNESS = (0.27, 0.8), (0.15, 0.9)
#: The share of GHI by which beam and diffuse may miss it before a notice, and before a refusal.
_LOOSE_CLOSURE, _BROKEN_CLOSURE = 0.05, 0.2


def without_codes(name: str, values: Floats, local_times: Times) -> Floats:
    """With NaN for missing-value codes. Other values that no weather has are refused."""
    low, high, unit = _RANGES[name]
    coded = (values >= 9999) | (values <= -99) | np.isinf(values)
    if name not in LIGHT:
        coded |= np.isin(values, _AIR_CODES)
    if name != "temp_air":
        coded |= values < low
    values = np.where(coded, np.nan, values)
    absurd = (values < low) | (values > high)
    if absurd.any():
        row = absurd.argmax()
        raise unusable(
            "units",
            f"The weather file's {QUANTITIES[name]} is {values[row]:g} on "
            f"{spoken(local_times[row])}, which cannot be {unit}. Give it in {unit}.",
        )
    return np.maximum(values, 0) if name in LIGHT else values


def dark_at_night(
    name: str, values: Floats, cos_zenith: Floats, local_times: Times
) -> tuple[Floats, list[Notice]]:
    """Light with no gaps: one at night is darkness, and one by day is refused."""
    missing = np.isnan(values)
    by_day = missing & (cos_zenith > 0.02)
    if by_day.any():
        raise unusable(
            "missing",
            f"The weather file's {QUANTITIES[name]} is empty or a missing-value code in "
            f"{by_day.sum():,} of its daytime rows, first on {spoken(local_times[by_day][0])}. "
            "Fill them in, or give another file.",
        )
    message = f"{QUANTITIES[name]} is missing in {missing.sum():,} night rows, taken as dark."
    return np.nan_to_num(values), [Notice("weather_filled", message)] if missing.any() else []


def check_amount(ghi: Floats, above_air: Floats, local_times: Times) -> list[Notice]:
    """Compare GHI with the light above the air, over the year and day by day."""
    clearness = ghi.sum() / above_air.sum()
    amount = f"The weather file's GHI is {clearness:.1%} of the light above the atmosphere"
    if not _POSSIBLE_CLEARNESS[0] <= clearness <= _POSSIBLE_CLEARNESS[1]:
        cure = "Give irradiance in W/m², and check the latitude in its header."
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
        f"{misfit:.0%} of its light. Check its columns, its units, the site in its header, "
        "and that its clock keeps no summer time."
    )
    if misfit > _BROKEN_CLOSURE:
        raise unusable("inconsistent", message)
    if not dni.any():
        no_sun = "The weather file has no direct sun at all, so shade and tilt will be misjudged."
        return [Notice("weather_unusual", no_sun)]
    return [Notice("weather_inconsistent", message)] if misfit > _LOOSE_CLOSURE else []
