"""Compare fisheye photos with pyranometers: `python -m bench.fisheye_accuracy DATA`.

The photo and the two sensors are HPEval's (Jonas and others), in a forest and in the open at Davos,
on one clear day. Nothing is fitted to them.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pvlib.location import Location

import shadeline

SITE = {"lat": 46.8428, "lon": 9.8514, "elevation": 1600}
#: The authors' calibration: radii at every 10° from the zenith, and the circle of the horizon.
LENS = [0, 0.1257, 0.2497, 0.3729, 0.4916, 0.6072, 0.7176, 0.8217, 0.9175, 1]
CIRCLE = [2592, 1728, 1436]


def hourly_means(folder: Path) -> pd.DataFrame:
    """Both sensors in W/m², by the middle of each hour that they recorded in full."""
    hours = pd.read_csv(folder / "pyranometers.csv", index_col=0, parse_dates=True).resample("h")
    return hours.mean()[hours.size() == 6].shift(freq="30min")


def filler_year(measured: pd.Series) -> bytes:
    """A weather file with these hours of GHI, in a year of hazy sun that only has to be valid."""
    first = measured.index[0].replace(month=1, day=1, hour=0)
    times = pd.date_range(first, periods=8760, freq="h", name="time")
    place = Location(SITE["lat"], SITE["lon"], altitude=SITE["elevation"])
    ghi = 0.7 * place.get_clearsky(times)["ghi"]
    ghi[measured.index] = measured
    return ghi.round(1).to_frame().assign(temp_air=5).to_csv().encode()


def forest_scores(data: Path, **camera: Any) -> dict[str, float]:
    """What a level plane gets under the forest photo, given the open sensor as weather."""
    folder = data / "measured" / "davos"
    meters = hourly_means(folder)
    weather = filler_year(meters["open_w_m2"])
    study = shadeline.analyze(
        folder / "forest.jpg", weather=weather, heading=181, tilt=0, azimuth=180, **SITE, **camera
    )
    light = study.hourly["poa_global"].tz_convert(meters.index.tz)
    light = light.set_axis(light.index.strftime("%m-%d %H"))[meters.index.strftime("%m-%d %H")]
    misses = light.to_numpy() - meters["forest_w_m2"].to_numpy()
    return {
        "sky view factor": study.result.shading.sky_view_factor,
        "share of the open light": light.sum() / meters["open_w_m2"].sum(),
        "the pyranometers' share": meters["forest_w_m2"].sum() / meters["open_w_m2"].sum(),
        "hourly RMSE, W/m²": float(np.sqrt(np.mean(misses**2))),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds measured/davos")
    data = parser.parse_args().data
    scores = {
        "nothing given": forest_scores(data),
        "lens": forest_scores(data, lens=LENS),
        "lens and circle": forest_scores(data, lens=LENS, circle=CIRCLE),
    }
    print(pd.DataFrame(scores).round(3).to_string())


if __name__ == "__main__":
    main()
