"""Weather recorded at one place, used at another."""

from dataclasses import replace

import numpy as np

from energy.problems import Notice
from energy.site import Site, duration
from energy.sun import mean_cos_zenith
from energy.weather.series import Weather

FAR_KM, OTHER_CLIMATE_KM, FAR_METRES_UP = 50, 500, 500
#: Keeps the ratio of two low suns finite: twilight is worth about this cosine.
_TWILIGHT = 0.03


def moved_to(weather: Weather, site: Site) -> Weather:
    """The same skies over another site, with a notice when it is far.

    Each row keeps its solar time, its DNI and its clearness, so light on the horizontal follows
    the height of the site's own sun.
    """
    origin = weather.site
    east = (site.longitude - origin.longitude + 180) % 360 - 180
    moved = replace(weather, site=site, times=weather.times - duration(hours=east / 15))
    if site.latitude != origin.latitude:
        there = mean_cos_zenith(origin, weather.times, weather.step_minutes)
        here = mean_cos_zenith(site, moved.times, weather.step_minutes)
        scale = np.where(here > 0, (here + _TWILIGHT) / (there + _TWILIGHT), there == 0)
        dni, dhi = weather.dni * (here > 0), weather.dhi * scale
        ghi = weather.ghi + (dni * here + dhi) - (weather.dni * there + weather.dhi)
        moved = replace(moved, ghi=np.maximum(ghi, 0), dni=dni, dhi=dhi)
    return replace(moved, notices=(*weather.notices, *_distance_notices(weather, moved)))


def _distance_notices(weather: Weather, moved: Weather) -> list[Notice]:
    origin = weather.site
    distance = float(moved.site.distance_km(origin.latitude, origin.longitude))
    if distance > FAR_KM:
        verdict = (
            "That is another climate, so the yield cannot be trusted: check `lat` and `lon`, and "
            "give a file for the site or leave out `weather`."
            if distance > OTHER_CLIMATE_KM
            else "A nearer file would be safer."
        )
        message = (
            f"The weather file is for {origin.latitude:.2f}, {origin.longitude:.2f}, "
            f"{distance:,.0f} km from the site. Its skies under the site's sun give a GHI of "
            f"{moved.ghi_kwh_m2:,.0f} kWh/m², against its own {weather.ghi_kwh_m2:,.0f}. {verdict}"
        )
        return [Notice("weather_far", message)]
    if abs(moved.site.elevation - origin.elevation) > FAR_METRES_UP:
        message = (
            f"The weather file is for an elevation of {origin.elevation:,.0f} m and the site is at "
            f"{moved.site.elevation:,.0f} m, where cloud and temperature may differ."
        )
        return [Notice("weather_other_elevation", message)]
    return []
