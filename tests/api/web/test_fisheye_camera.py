"""The check page's fisheye, under each law."""

import json

import numpy as np
import pytest

from tests.horizon.camera.test_fisheye import AT_60

pytestmark = pytest.mark.xdist_group("browser")


def test_the_page_places_a_ray_by_the_lens_law(surveyor):
    page = surveyor().page
    page.goto("/")
    script = """async ([lens, pixel]) => {
        const { makeCamera } = await import("/static/check/camera.js");
        const camera = makeCamera(lens, { heading: 0, pitch: 0, roll: 0 });
        const showsGround = camera.holds(camera.toPixel([90, -60]));
        return [...camera.toDirection(pixel), ...camera.toPixel([90, 30]), Number(showsGround)];
    }"""
    lens = {"projection": "fisheye", "width": 600, "height": 400, "hfov": 180}
    for law, share in AT_60.items():
        pixel = [300 - 150 * share, 200]
        given = lens | {"centre": [300, 200], "radius": 150, "law": json.loads(json.dumps(law))}
        found = page.evaluate(script, [given, pixel])
        np.testing.assert_allclose(found, [90, 30, *pixel, 0], atol=1e-3)
