import numpy as np
import pytest

from energy.assessment import assess
from energy.hourly import hourly_results
from energy.irradiance import gather_light
from energy.site import Site
from energy.weather.estimate import estimate_weather
from horizon.skymap import SkyMap

WINTER = np.isin(np.arange(12), [0, 1, 2, 10, 11])


def test_each_month_is_shaded_by_its_own_sky():
    light = gather_light(estimate_weather(Site(48, 8, 200)))
    leafy, bare = SkyMap.from_profile([0, 180], [10, 50]), SkyMap.from_profile([0, 180], [10, 12])
    months = [bare if winter else leafy for winter in WINTER]
    plane = {"tilt": 35, "azimuth": 180}
    mixed = assess(light, leafy, by_month=months, **plane)
    summer, winter = (assess(light, sky, **plane) for sky in (leafy, bare))
    for figures in (lambda a: a.energy.monthly_kwh, lambda a: a.optimum_monthly.poa_kwh_m2):
        expected = np.where(WINTER, figures(winter), figures(summer))
        assert figures(mixed) == pytest.approx(expected, rel=1e-4)
    assert mixed.shading.beam_by_month_hour[0] == winter.shading.beam_by_month_hour[0]
    assert mixed.optimum.grid.max() == pytest.approx(mixed.optimum.poa_kwh_m2, rel=0.005)
    hours = hourly_results(mixed)
    assert hours.p_ac.sum() / 1000 == pytest.approx(mixed.energy.annual_kwh, rel=1e-4)
