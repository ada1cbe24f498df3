"""The rows that need no service."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from uuid import uuid4

import numpy as np
import pandas as pd
from pvlib import atmosphere, irradiance
from PySAM import Pvwattsv8

from bench.speed.inputs import SPHERE_WIDTH, WEATHER_FILE, sphere, unseen, weather_csv
from bench.speed.timing import Row, against, seconds, seconds_in_turn
from energy import assess, gather_light, read_weather
from energy.optimize import best_plane
from energy.shading import shading_factors
from energy.skypatches import PLANE_AZIMUTHS, PLANE_TILTS
from energy.solarposition import sun_position
from horizon import SkyMap
from worker.pipeline.run import run_study
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Upload, Uploads

_SKY = SkyMap.from_profile([0, 90, 150, 200, 270], [10, 35, 5, 25, 15])
_PLANES_TIMED = 200


def best_of_all_planes() -> Iterator[Row]:
    weather = read_weather(WEATHER_FILE.read_bytes(), WEATHER_FILE.name)
    sun = sun_position(weather.site, weather.times)
    zenith = 90 - sun.altitude
    year = zenith, sun.azimuth, weather.dni, weather.ghi, weather.dhi
    extra = np.asarray(irradiance.get_extra_radiation(pd.DatetimeIndex(weather.times)))
    airmass = atmosphere.get_relative_airmass(zenith)

    def pvlib_loop() -> None:
        for index in range(_PLANES_TIMED):
            plane = index % 90, index * 7 % 360
            total = irradiance.get_total_irradiance(*plane, *year, extra, airmass, model="perez")
            np.nansum(total["poa_global"])

    loop = seconds(pvlib_loop, runs=3) * len(PLANE_TILTS) * len(PLANE_AZIMUTHS) / _PLANES_TIMED
    light = gather_light(weather)
    ours = seconds(
        lambda: best_plane(light, shading_factors(light, _SKY.openness), albedo=0.2), runs=21
    )
    work, baseline = "Shaded best plane of 32,761", f"pvlib loop, {loop:.1f} s"
    yield Row(work, f"{ours:.3f} s", baseline, loop / ours, 1000, more_is_better=True)


def shaded_year() -> Iterator[Row]:
    def ours() -> None:
        weather = read_weather(WEATHER_FILE.read_bytes(), WEATHER_FILE.name)
        assess(gather_light(weather), _SKY, tilt=30, azimuth=180)

    def pvwatts() -> None:
        model = Pvwattsv8.default("PVWattsNone")
        model.SolarResource.solar_resource_file = str(WEATHER_FILE)
        model.execute()

    taken, theirs = seconds_in_turn(ours, pvwatts, runs=21)
    yield against("Shaded year from a weather file", taken, "PVWatts", theirs, at_most=1)


def tenfold_inputs(jpeg: bytes) -> Iterator[Row]:
    def of_photo(photo: bytes) -> None:
        fields, data = unseen(photo)
        run_study(parse_request(fields), Uploads((Upload("sphere.jpg", data),)))

    def of_weather(table: bytes) -> None:
        request = parse_request({"lat": 36.1, "lon": -79.95})
        # Under a new name, or the pipeline would remember it.
        run_study(request, Uploads(weather=Upload(f"{uuid4()}.csv", table)))

    photos = (sphere(jpeg, round(SPHERE_WIDTH * area**0.5 / 2) * 2) for area in (1, 10))
    few, many = (seconds(partial(of_photo, photo), runs=3) for photo in photos)
    yield against("Study of ten times the pixels", many, "16.6 MP", few, at_most=10)
    few, many = (seconds(partial(of_weather, weather_csv(step)), runs=3) for step in (60, 6))
    yield against("Study of ten times the weather rows", many, "8,760 rows", few, at_most=10)


def start_up() -> Iterator[Row]:
    run = partial(subprocess.run, check=True, capture_output=True)
    bare = seconds(lambda: run([sys.executable, "-c", ""]))
    taken = seconds(lambda: run([Path(sys.executable).with_name("shadeline"), "--help"]))
    yield Row("shadeline --help", f"{taken:.3f} s", f"bare Python, {bare:.3f} s", taken, 0.3, "s")
