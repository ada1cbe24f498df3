"""The photos and weather files that are timed."""

from itertools import count
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pvlib

from energy import read_weather

#: Greensboro's typical year, which comes with pvlib.
WEATHER_FILE = Path(pvlib.__file__).with_name("data") / "723170TYA.CSV"
SPHERE_WIDTH = 5760
_serial = count()


def decode(jpeg: bytes) -> np.ndarray:
    pixels = cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR)
    assert pixels is not None, "the photo should be a JPEG"
    return pixels


def sphere(jpeg: bytes, width: int) -> bytes:
    """A full sphere at that width."""
    pixels = decode(jpeg)
    if pixels.shape[1] == width:
        return jpeg
    return cv2.imencode(".jpg", cv2.resize(pixels, (width, width // 2)))[1].tobytes()


def unseen(jpeg: bytes) -> tuple[dict[str, float], bytes]:
    """A site and bytes that no cache has met. Decoders ignore what follows a JPEG's end."""
    number = next(_serial)
    fields = {"lat": 47 + number % 400 / 100, "lon": 8 + number / 1000, "heading": 100}
    return fields, jpeg + str(number).encode()


def weather_csv(minutes: int) -> bytes:
    """The same year at another step."""
    weather = read_weather(WEATHER_FILE.read_bytes(), WEATHER_FILE.name)
    hours = np.arange(minutes / 120, 8760, minutes / 60)
    times = pd.Timestamp("2021-01-01 05:00") + pd.to_timedelta(hours, "h").round("s")
    columns = {
        name: np.interp(hours, np.arange(8760) + 0.5, getattr(weather, name)).round(1)
        for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed")
    }
    table = pd.DataFrame({"time": times.strftime("%Y-%m-%dT%H:%M:%SZ"), **columns})
    return table.to_csv(index=False).encode()
