"""Print the errors of the offline climate: `python -m bench.climate_accuracy DATA`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bench.energy_accuracy import Errors, cases, percent, print_errors, weather_of
from energy.site import DAYS_IN_MONTH, Site
from energy.solarposition import extraterrestrial_kwh
from energy.uncertainty import p90_ghi
from energy.weather.climate import climate_at, design_temperatures
from energy.weather.estimate import estimate_weather
from energy.weather.series import Weather
from energy.weather.synthesis import year_from_monthly

#: The highest yearly clearness index of each kind of climate.
_CLIMATES = {"dull": 0.5, "mixed": 0.6, "clear": 1.0}


def stations(data: Path) -> pd.DataFrame:
    table = pd.read_csv(data / "climate" / "stations_check.csv")
    places = zip(table["lat"], table["lon"], table["elevation"], strict=True)
    return table.assign(
        site=[
            Site(*place) if -500 <= place[2] <= 9000 else Site.on_the_ground(*place[:2])
            for place in places
        ]
    )


def _months(table: pd.DataFrame, name: str) -> np.ndarray:
    return table[[f"{name}_{month}" for month in range(1, 13)]].to_numpy()


def tower_errors(table: pd.DataFrame) -> Errors:
    """The offline year against the FLUXNET towers, which measured their light."""
    towers = table[table["source"] == "FLUXNET"]
    years = [estimate_weather(site) for site in towers["site"]]
    ours, measured = np.array([year.monthly_ghi_kwh_m2 for year in years]), _months(towers, "ghi")
    yearly = 100 * (ours.sum(axis=1) / measured.sum(axis=1) - 1)
    northern = (towers["lat"].between(47, 56) & towers["lon"].between(-11, 30)).to_numpy()
    winter = [each[northern][:, [0, 1, 11]].sum(axis=1) for each in (ours, measured)]
    # Under the polar night, a small error would be a large share.
    lit = measured > 0.2 * DAYS_IN_MONTH
    air = np.array([year.monthly_temp_c for year in years]) - _months(towers, "t")
    p90 = np.array([p90_ghi(year) for year in years])
    return {
        "year's GHI, %": yearly.tolist(),
        "the same in Europe from 47 to 56° N, %": yearly[northern].tolist(),
        "its December to February there, %": list(map(percent, *winter)),
        "month's GHI, %": (100 * (ours[lit] / measured[lit] - 1)).tolist(),
        "month's air, °C": air[np.isfinite(air)].tolist(),
        "P90 of GHI, %": list(map(percent, p90, measured.sum(axis=1))),
    }


def station_errors(table: pd.DataFrame) -> Errors:
    """The air against all stations that give it. `ashrae_min` is the mean yearly minimum."""
    ranges, lows = table.dropna(subset="range_1"), table.dropna(subset="ashrae_min")
    spans = np.array([climate_at(site).temp_range for site in ranges["site"]])
    coldest = [design_temperatures(site)[0] for site in lows["site"]]
    return {
        "month's daily range, °C": (spans - _months(ranges, "range")).ravel().tolist(),
        "design minimum, °C": (coldest - lows["ashrae_min"]).tolist(),
    }


def sites_with_diffuse(data: Path) -> list[Weather]:
    """One weather file for each site."""
    listed = cases(data / "expected_weather.csv")
    names = {(case["latitude"], case["longitude"]): case["weather"] for case in listed}
    return [weather_of(data / "weather" / name) for name in names.values()]


def by_climate(files: Sequence[Weather], errors: Sequence[float]) -> Errors:
    """Sort the files' errors by how clear their years are."""
    clearness = [w.ghi_kwh_m2 / extraterrestrial_kwh(w.site.latitude).sum() for w in files]
    kinds = np.searchsorted(list(_CLIMATES.values()), clearness)
    return {name: np.array(errors)[kinds == i].tolist() for i, name in enumerate(_CLIMATES)}


def diffuse_errors(files: Sequence[Weather]) -> Errors:
    """The diffuse share of hours modelled from each file's monthly GHI, and of the offline year."""

    def share(weather: Weather) -> float:
        return float(100 * weather.dhi.sum() / weather.ghi.sum())

    errors: Errors = {}
    for title, years in (
        ("from monthly GHI", [year_from_monthly(w.site, w.monthly_ghi_kwh_m2) for w in files]),
        ("offline", [estimate_weather(w.site) for w in files]),
    ):
        apart = [share(year) - share(real) for year, real in zip(years, files, strict=True)]
        for climate, found in by_climate(files, apart).items():
            errors[f"diffuse share {title}, {climate} sites, points"] = found
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds climate/ and weather/")
    data = parser.parse_args().data
    table = stations(data)
    errors = tower_errors(table) | station_errors(table) | diffuse_errors(sites_with_diffuse(data))
    print_errors(errors)
    above = np.mean(np.less(errors["P90 of GHI, %"], 0))
    too_warm = np.mean(np.greater(errors["design minimum, °C"], 0))
    print(f"\nTowers that measured more light than the P90: {above:.1%}")
    print(f"Stations whose mean yearly minimum is below the design minimum: {too_warm:.2%}")


if __name__ == "__main__":
    main()
