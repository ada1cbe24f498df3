from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from worker.pipeline.run import run_study
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Upload, Uploads

CHARTS = ("sun-paths.png", "orientations.png", "monthly-yield.png", "shade-table.png")


def overlay_of(path):
    study = run_study(parse_request({}), Uploads((Upload(path.name, path.read_bytes()),)))
    return np.asarray(Image.open(BytesIO(study.files()["overlay.jpg"]())), int)


def days_path_passes(overlay, x, y, *, degrees):
    """Whether the vermilion line crosses a column within reach of a point, given as fractions."""
    width = overlay.shape[1]
    row, reach = round(y * width / 2), round(degrees * width / 360)
    red, _, blue = overlay[row - reach : row + reach + 1, round(x * width)].T
    return (red - blue > 80).any()


def test_the_days_path_passes_through_the_sun_in_a_real_photo(data):
    overlay = overlay_of(data / "cameras" / "veste_castle_sun.jpg")
    assert days_path_passes(overlay, 0.1297, 0.2638, degrees=1)
    assert not days_path_passes(overlay, 0.1297, 0.22, degrees=1)


def test_the_days_path_passes_through_the_sun_in_the_sample():
    overlay = overlay_of(Path(__file__).parents[3] / "samples" / "garden.jpg")
    # Rendered at azimuth 246.5° and altitude 44.75°, with the centre facing 168°.
    assert days_path_passes(overlay, 0.5 + (246.5 - 168) / 360, 0.5 - 44.75 / 180, degrees=0.6)


@pytest.mark.parametrize(
    ("site", "wall"),
    [((-33.9, 151.2), 20), ((78.2, 15.6), 5), ((1.3, 103.8), 90)],
    ids=["south", "polar", "equator walled in"],
)
def test_charts_are_drawn_anywhere(site, wall):
    rows = "".join(f"{azimuth},{wall}\n" for azimuth in range(0, 360, 10))
    line = Upload("wall.csv", f"azimuth,altitude\n{rows}".encode())
    request = parse_request({"lat": site[0], "lon": site[1]})
    files = run_study(request, Uploads(horizon=line)).files()
    assert "overlay.jpg" not in files
    for name in CHARTS:
        picture = Image.open(BytesIO(files[name]()))
        assert picture.format == "PNG"
        assert np.asarray(picture.convert("L")).std() > 10
