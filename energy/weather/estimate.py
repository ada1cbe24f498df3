"""The offline year for a site, and how far it can be trusted."""

from dataclasses import replace
from math import hypot

import numpy as np

from energy.errors import EnergyError
from energy.site import Site
from energy.weather.climate import climate_at
from energy.weather.series import COARSE_GRID_ERROR, SATELLITE_ERROR, Weather
from energy.weather.synthesis import year_from_monthly
from horizon.errors import Notice
from horizon.text import Text

SOURCE = "estimate (offline climate, fitted to the Global Solar Atlas and NASA data)"
#: The mean error of yearly GHI at measuring towers, as `bench/climate_accuracy.py` prints it.
MEAN_ERROR = 0.034
#: The RMS error of yearly GHI against the grids, as `training/climate` prints it.
_FIT_ERROR = 0.016
#: The latitudes between which the Global Solar Atlas covers all land.
_ATLAS = -56, 60
#: A site at sea is taken for a mistake, unless this many km hold this many 1° cells of land.
_OPEN_OCEAN_KM, _LEAST_CELLS = 1250, 5


def estimate_weather(site: Site) -> Weather:
    """Estimate a typical year offline, with clear and dull days. It is the same on every run.

    Returns
    -------
    8,760 hours with the climate's light and air, and a steady wind. The notices give the expected
    error.

    Raises
    ------
    EnergyError
        On the open ocean, where no panels stand.

    References
    ----------
    The Global Solar Atlas 2.0, and NASA's SSE and MERRA-2: docs/weather.md.
    """
    if site.at_sea and not _is_near_land(site):
        message = Text(
            "The site at {latitude:g}, {longitude:g} is on the open ocean. Check the signs of "
            "`lat` and `lon`, or give a `weather` file.",
            latitude=site.latitude,
            longitude=site.longitude,
        )
        raise EnergyError("no_climate_data", message, "weather")
    year = year_from_monthly(site, climate_at(site).ghi_kwh_m2, source=SOURCE)
    if _ATLAS[0] <= site.latitude <= _ATLAS[1] and not site.at_sea:
        error = hypot(SATELLITE_ERROR, _FIT_ERROR)
        doubt = Text(
            "Against measuring towers its yearly sunlight is off by {mean_error:.1%} on average, "
            "and by more among mountains and on foggy coasts.",
            mean_error=MEAN_ERROR,
        )
    else:
        error = COARSE_GRID_ERROR
        doubt = Text(
            "At sea and towards the poles it rests on a coarse satellite grid, so its yearly "
            "sunlight may well be off by {error:.0%}.",
            error=error,
        )
    message = Text(
        "The weather is an offline estimate of the site's climate. {doubt} The P90 allows for "
        "this. A `weather` file for the site is more exact.",
        doubt=doubt,
    )
    notices = [Notice("weather_estimated", message)]
    if site.at_sea:
        message = Text("The site is at sea. Check the signs of `lat` and `lon`.")
        notices.append(Notice("site_at_sea", message))
    return replace(year, uncertainty=error, notices=(*notices, *year.notices))


def _is_near_land(site: Site) -> bool:
    north, east = np.meshgrid(np.arange(-89.5, 90), np.arange(-179.5, 180))
    near = site.distance_km(north, east) < _OPEN_OCEAN_KM
    cells = map(Site, north[near], east[near])
    return sum(not cell.at_sea for cell in cells) >= _LEAST_CELLS
