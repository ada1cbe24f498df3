"""The offline year for a site, and how far it can be trusted."""

from dataclasses import replace

from energy.errors import EnergyError
from energy.site import Site
from energy.weather import climate
from energy.weather.series import Weather
from energy.weather.synthesis import year_from_monthly
from horizon.errors import Notice

SOURCE = "estimate (MERRA-2 climate, calibrated to NASA SSE)"
#: The error of yearly GHI against real weather files, as `bench/energy_accuracy.py` measures it.
MEAN_ERROR, WORST_ERROR = 0.073, 0.262
ANTARCTIC_SOURCE = "estimate (Antarctic fit to NASA SSE)"


def estimate_weather(site: Site) -> Weather:
    """Estimate a typical year offline, with clear and dull days. It is the same on every run.

    Returns
    -------
    8,760 hours with assumed temperature and wind. The notices give the expected error.

    Raises
    ------
    EnergyError
        On the open ocean, which the data does not reach.

    References
    ----------
    NASA's MERRA-2 daily GHI for 2011 to 2015, calibrated to NASA's SSE table: docs/weather.md.
    """
    distance, fit = climate.distance_to_data(site), climate.calibration()
    at_sea = site.timezone.startswith("Etc/") and site.latitude > climate.ICE_SHELVES
    if distance > climate.REMOTE_KM and at_sea:
        message = (
            f"There is no climate data within {distance:,.0f} km of {site.latitude:g}, "
            f"{site.longitude:g}, which is on the open ocean. Check the signs of `lat` and `lon`, "
            "or give a `weather` file."
        )
        raise EnergyError("no_climate_data", message, "weather")
    if site.latitude < climate.ANTARCTIC:
        monthly = climate.antarctic_ghi(site, fit.antarctic_coefficients)
        source, caveats = ANTARCTIC_SOURCE, [_antarctic_caveat(fit.antarctic_error)]
    else:
        monthly = climate.monthly_ghi(site, fit.coefficients)
        source, caveats = SOURCE, _caveats(distance, at_sea=at_sea)
    year = year_from_monthly(site, monthly, source=source)
    return replace(year, notices=(*caveats, *year.notices))


def _antarctic_caveat(error: float) -> Notice:
    message = (
        "The weather is a rough estimate for Antarctica, from one smooth fit over the continent. "
        f"Its yearly sunlight is off by {error:.0%} on average against the satellite table that it "
        "was fitted to, which is itself unsure over snow. Give a `weather` file before spending "
        "money on this figure, and an `albedo` for snow."
    )
    return Notice("weather_estimated", message)


def _caveats(distance: float, *, at_sea: bool) -> list[Notice]:
    message = (
        "The weather is an estimate from a coarse climate grid. Against real weather files its "
        f"yearly sunlight is off by {MEAN_ERROR:.0%} on average and by up to {WORST_ERROR:.0%}, "
        "more often too high than too low, and the yield with it. Give a `weather` file before "
        "spending money on this figure."
    )
    notices = [Notice("weather_estimated", message)]
    if distance > climate.NEAR_KM:
        fit, remote = climate.calibration(), distance > climate.REMOTE_KM
        message = (
            f"The nearest climate data is {distance:,.0f} km away"
            f"{', so the mean of all land at this latitude was used' if remote else ''}. "
            f"Such estimates are off by {fit.remote_error if remote else fit.far_error:.0%} on "
            "average against satellite data, before an island's own cloud is counted."
        )
        notices.append(Notice("climate_data_far", message))
    if at_sea:
        notices.append(
            Notice("site_at_sea", "The site is at sea. Check the signs of `lat` and `lon`.")
        )
    return notices
