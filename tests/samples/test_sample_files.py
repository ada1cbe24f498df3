"""The committed samples agree with their own tags, and with the renderer as it is today."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from defusedxml.ElementTree import fromstring
from PIL import Image
from PIL.ExifTags import GPS, IFD, Base
from pvlib.solarposition import get_solarposition
from scipy import ndimage

from samples.renderer import Camera, true_profile
from samples.renderer.catalogue import SAMPLES
from samples.renderer.sample_files import write_sample

FOLDER = Path(__file__).resolve().parents[2] / "samples"


def site_and_time(photo):
    gps, exif = (photo.getexif().get_ifd(ifd) for ifd in (IFD.GPSInfo, IFD.Exif))
    site = [
        np.dot(np.array(gps[tag], float), [1, 1 / 60, 1 / 3600]) * (-1 if gps[ref] in "SW" else 1)
        for tag, ref in [
            (GPS.GPSLatitude, GPS.GPSLatitudeRef),
            (GPS.GPSLongitude, GPS.GPSLongitudeRef),
        ]
    ]
    stamp = exif[Base.DateTimeOriginal] + exif[Base.OffsetTimeOriginal]
    return site, datetime.strptime(stamp, "%Y:%m:%d %H:%M:%S%z")


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_tags_and_truth_describe_the_scene(sample):
    truth = json.loads((FOLDER / f"{sample.name}.truth.json").read_text())
    with Image.open(FOLDER / f"{sample.name}.jpg") as photo:
        site, when = site_and_time(photo)
        assert photo.size == (truth["camera"]["width"], truth["camera"]["height"])
    assert site == pytest.approx([truth["site"]["latitude"], truth["site"]["longitude"]], abs=1e-5)
    assert when.isoformat() == truth["taken_at"]
    profile = true_profile(sample.scene(), sample.camera.position, range(0, 360, 9))
    assert np.median(np.abs(profile - truth["profile"]["altitude"][::9])) < 0.01


def test_the_garden_shows_the_sun_where_its_tags_put_it():
    with Image.open(FOLDER / "garden.jpg") as photo:
        site, when = site_and_time(photo)
        tags = fromstring(photo.info["xmp"])[0][0].attrib
        whiteness = np.asarray(photo).min(axis=2).astype(float)
    heading = float(tags["{http://ns.google.com/photos/1.0/panorama/}PoseHeadingDegrees"])
    rows, columns = np.nonzero(ndimage.uniform_filter(whiteness, 9) > 253.5)
    seen = heading + (columns.mean() + 0.5) / 10 - 180, 90 - (rows.mean() + 0.5) / 10
    sun = get_solarposition(when, *site).iloc[0]
    assert seen == pytest.approx((sun.azimuth, sun.apparent_elevation), abs=0.2)


def test_a_photo_that_is_no_sphere_comes_with_its_request(tmp_path):
    camera = Camera("fisheye", 40, 40, heading=20)
    write_sample(replace(SAMPLES[0], name="open", things=list, camera=camera), tmp_path)
    request = json.loads((tmp_path / "open.request.json").read_text())
    lens = {"projection": "fisheye", "hfov": 180, "lens": "equidistant"}
    assert request == lens | {"heading": 20, "pitch": 0, "roll": 0}
