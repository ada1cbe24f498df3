"""Compare the yield with a metered array: `python -m bench.metered_accuracy DATA`.

The array is Sandia's in Albuquerque, from the PVPMC's blind comparison of 2021. Nothing is fitted
to it.
"""

import argparse
from math import prod
from pathlib import Path

import numpy as np
import pandas as pd

import shadeline
from bench.energy_accuracy import percent
from energy.pvsystem import SYSTEM_LOSSES

SYSTEM = {"lat": 35.05, "lon": -106.54, "elevation": 1600, "tilt": 35, "azimuth": 180, "kwp": 3.9}
#: A clean, new array that is running has no dirt, no degradation and no down time.
NEW_ARRAY = ("mismatch", "wiring", "connections", "nameplate_rating")


def sound_hours(meters: pd.DataFrame) -> pd.Series:
    """Leave out days with an outage, snow or a faulty radiometer, by the instruments alone."""
    summed = meters["dni"] * np.sin(np.radians(meters["sun_elevation"])).clip(0) + meters["dhi"]
    days = meters.assign(summed=summed).groupby(meters.index.date).transform("sum")
    output = days["pdc"] / days["gpoa"]
    return (output > 0.85 * output.median()) & (days["summed"] / days["ghi"]).between(0.9, 1.1)


def metered_errors(data: Path) -> dict[str, float]:
    """Per cent by which Shadeline exceeds the meters, given the site's own weather."""
    folder = data / "measured" / "albuquerque"
    files = (folder / f"{name}.csv" for name in ("weather", "array"))
    meters = pd.concat([pd.read_csv(file, index_col=0, parse_dates=True) for file in files], axis=1)
    meters.index -= pd.Timedelta(minutes=30)
    hourly = shadeline.analyze(weather=folder / "weather.csv", **SYSTEM).hourly
    # The files have no 29 February, and nor has the year that Shadeline dates them in.
    sound = sound_hours(meters).to_numpy()
    ours, theirs = hourly[sound].sum(), meters[sound].sum()

    def dc_after(*losses: str) -> float:
        kept = prod(1 - SYSTEM_LOSSES[name] / 100 for name in losses)
        return percent(ours["p_mp"] * kept, theirs["pdc"])

    return {
        "days left out": (~sound).sum() / 24,
        "light on the plane, %": percent(ours["poa_global"], theirs["gpoa"]),
        "DC before system losses, %": dc_after(),
        "DC with a clean, new array's losses, %": dc_after(*NEW_ARRAY),
        "DC with all the default losses, %": dc_after(*SYSTEM_LOSSES),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds measured/albuquerque")
    for name, figure in metered_errors(parser.parse_args().data).items():
        print(f"{name:44}{figure:8.2f}")


if __name__ == "__main__":
    main()
