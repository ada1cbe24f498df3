from datetime import date

import pytest
from shapely import Point, Polygon

from energy.site import Site
from energy.sizing.shadow import box, shadow_plan


def test_the_shadow_of_a_post_at_the_equinox():
    # At 45° N the tip runs along a line one height to the north, and is √2 heights aside at 9.
    hours, shaded = shadow_plan(Site(45, 0), date(2025, 3, 20), box(0.01, 0.01), 10)
    nine, noon = hours[0], hours[3]
    assert [hour.solar_hour for hour in hours] == list(range(9, 16))
    assert noon.length_m == pytest.approx(10, rel=0.005)
    assert nine.outline.bounds == pytest.approx((-14.14, 0, 0, 10), abs=0.08)
    assert shaded.area == pytest.approx(10 * 14.14, rel=0.01)


def test_southern_shadows_fall_south_and_keep_a_footprints_notch():
    corner = Polygon([(0, 0), (20, 0), (20, 1), (1, 1), (1, 20), (0, 20)])
    noon = shadow_plan(Site(-45, 170), date(2025, 3, 20), corner, 2)[0][3].outline
    assert noon.contains(Point(10, -1.9))
    assert not noon.contains(Point(10, 3))
