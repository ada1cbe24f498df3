"""Weather from twelve monthly means of GHI, in whichever unit people have them."""

import re
from dataclasses import replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from energy.arrays import Floats
from energy.errors import EnergyError, require_one_of
from energy.site import DAYS_IN_MONTH, Site
from energy.solarposition import extraterrestrial_kwh
from energy.weather.decomposition import Split
from energy.weather.series import Weather
from energy.weather.synthesis import year_from_monthly, year_of_mean_days
from horizon.errors import Notice
from horizon.tables import fold
from horizon.text import Text

MonthlyModel = Literal["varied-days", "mean-day"]

#: The factors that turn each unit into the month's kWh/m².
MONTHLY_UNITS = {
    f"{energy}/m2/{period}": kwh * days
    for energy, kwh in (("kWh", 1), ("Wh", 1e-3), ("MJ", 1 / 3.6))
    for period, days in (("day", DAYS_IN_MONTH), ("month", np.ones(12)))
}
#: A mean irradiance is too like kWh/m² a month to be inferred, so it counts only when it is named.
_MEAN_WATTS = {"W/m2": DAYS_IN_MONTH * 24 / 1000}
_UNIT = re.compile(
    r"(?<![a-z])(kwh|wh|mj|w(?= ?/ ?m))(?![a-z])(?:[ /_.·*(-]*m\^?-?[2²])?"
    r"(?:[ /_.·*)-]*(?:per |por |al |a )?(?:(day|daily|dia|diari\w+|d)|(month|mes|mo))(?![a-z]))?"
)
#: The range of a year's clearness index, a little beyond the dullest and the clearest places.
_PLAUSIBLE = (0.22, 0.85)


def weather_from_monthly(
    site: Site,
    monthly_ghi: ArrayLike,
    *,
    unit: str | None = None,
    model: MonthlyModel = "varied-days",
    split: Split = "erbs",
    source: str = "monthly GHI",
    heading: str | None = None,
) -> Weather:
    """Model an hourly year from twelve monthly means of GHI.

    Parameters
    ----------
    site, monthly_ghi
        The site, and its twelve values, January first.
    unit
        One of `MONTHLY_UNITS`, or only its energy, such as ``kWh``. What it leaves open is
        inferred, if just one unit gives a plausible climate.
    model, split
        The model of the days, and the model that splits GHI into beam and diffuse.
    source, heading
        The name to give the weather, and for values from a file, the text that may name their unit.

    Raises
    ------
    EnergyError
        If a value is missing or impossible, or the unit cannot be told.
    """
    field = "monthly_ghi" if heading is None else "weather"
    values = np.asarray(monthly_ghi, float)
    if values.shape != (12,):
        message = Text(
            "There are {size} monthly values of GHI. Give twelve, January first.", size=values.size
        )
        raise EnergyError("weather_value", message, field)
    if not (valid := np.isfinite(values) & (values >= 0)).all():
        message = Text(
            "The GHI of month {month} is missing or negative. Give all twelve.",
            month=valid.argmin() + 1,
        )
        raise EnergyError("weather_value", message, field)
    require_one_of("monthly_model", model, get_args(MonthlyModel))
    if unit is not None and not _UNIT.match(fold(unit).strip()):
        message = Text(
            "monthly_unit is {unit!r}. Give one of {units}.",
            unit=unit[:40],
            units=", ".join(MONTHLY_UNITS),
        )
        raise EnergyError("invalid_field", message, "monthly_unit")
    kwh, notices = _in_kwh(site, values, _units_named(unit or heading or ""))
    try:
        if model == "mean-day":
            year = year_of_mean_days(site, kwh, source=source)
        else:
            year = year_from_monthly(site, kwh, source=source, split=split)
    except EnergyError as error:
        at_fault = field if error.field == "weather" else error.field
        raise EnergyError(error.code, error.message, at_fault) from error
    message = Text(
        "The hours were modelled from twelve monthly means, with mornings and afternoons alike. "
        "An hourly file judges shade and orientation better."
    )
    return replace(year, notices=(*notices, Notice("weather_from_monthly", message), *year.notices))


def _units_named(words: str) -> dict[str, Floats]:
    """The units that the words leave possible."""
    if not (found := _UNIT.search(fold(words))):
        return MONTHLY_UNITS
    if found[1] == "w":
        return _MEAN_WATTS
    start = f"{found[1]}/m2/{'day' if found[2] else 'month' if found[3] else ''}"
    return {unit: kwh for unit, kwh in MONTHLY_UNITS.items() if unit.lower().startswith(start)}


def _in_kwh(site: Site, values: Floats, units: dict[str, Floats]) -> tuple[Floats, list[Notice]]:
    available = extraterrestrial_kwh(site.latitude).sum()
    sums = {unit: float(values @ kwh) for unit, kwh in units.items()}
    low, high = (share * available for share in _PLAUSIBLE)
    fitting = [unit for unit in units if low <= sums[unit] <= high]
    if len(fitting) > 1:
        message = Text(
            "The monthly GHI could be in {units}. Give `monthly_unit`.",
            units=Text(" or ").join(fitting),
        )
        raise EnergyError("weather_unit_unknown", message, "monthly_unit")
    if not fitting:
        readings = Text(", ").join(
            Text("{total:,.0f} as {unit}", total=total, unit=unit) for unit, total in sums.items()
        )
        raise EnergyError(
            "weather_units",
            Text(
                "A year's GHI at this latitude is {low:,.0f} to {high:,.0f} kWh/m², but the "
                "monthly values give {readings}. Check them, `monthly_unit` and `lat`.",
                low=low,
                high=high,
                readings=readings,
            ),
            "monthly_unit",
        )
    unit = fitting[0]
    message = Text(
        "The monthly GHI was read as {unit}, the only unit that is plausible here. That makes "
        "{total:,.0f} kWh/m² a year. Give `monthly_unit` to be sure.",
        unit=unit,
        total=sums[unit],
    )
    notices = [Notice("weather_unit_inferred", message)] if len(units) > 1 else []
    return values * units[unit], notices
