"""Small rendered photos of a yard with a wall to the south. They carry no tags."""

from functools import cache

import cv2

from samples import renderer
from samples.renderer import Building, Scene, Sky

MADRID = {"lat": 40.4537, "lon": -3.5591}
YARD = Scene([Building((0, -15), 20, 10, 11.5), Building((0, 25), 20, 10, 6.5)], sky=Sky(glare=0))


@cache
def yard(projection="equirectangular", width=512, height=256, **options):
    rgb = renderer.render(YARD, renderer.Camera(projection, width, height, **options)).rgb
    return cv2.imencode(".png", rgb[..., ::-1])[1].tobytes()


def horizon_csv(altitude):
    rows = (f"{azimuth},{altitude + azimuth // 90}\n" for azimuth in range(0, 360, 10))
    return f"azimuth,altitude\n{''.join(rows)}".encode()
