"""The form and the check page, with a fisheye of each law."""

import json

import numpy as np
import pytest

from tests.horizon.camera.test_fisheye import AT_60
from tests.worker.tasks.photos import yard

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


def test_the_form_sends_a_lens_and_a_circle_to_the_check_page(visitor):
    typed = {"lat": "40.4", "lon": "-3.7", "lens": "0; 0,6; 1", "circle": "150, 150, 140"}
    photo = [("up.png", yard("fisheye", 300, 300))]
    page = visitor.open("/").submit(typed | {"method": "sobel"}, photo=photo)
    lens = page.data("scene")["photos"][0]["lens"]
    assert (lens["projection"], lens["law"], lens["radius"]) == ("fisheye", [0, 0.6, 1], 140)
