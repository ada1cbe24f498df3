"""Refit the offline climate to NASA's SSE table: `python -m training.climate DATA_FOLDER`.

No weather file enters the fit, so those remain a fair test of it.
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from energy.arrays import Floats
from energy.site import DAYS_IN_MONTH, Site
from energy.weather import climate

TABLE = Path("climate/nasa_sse6_22yr_swv_dwn.txt.gz")
STORED = Path(climate.__file__).with_name("calibration.json")
_HEADER_LINES = 14


def read_table(path: Path) -> Floats:
    """kWh/m² a month, by latitude + 90, longitude + 180 (of a cell's south-west corner), month."""
    rows = np.loadtxt(path, skiprows=_HEADER_LINES)
    table = np.full((180, 360, 12), np.nan)
    table[rows[:, 0].astype(int) + 90, rows[:, 1].astype(int) + 180] = rows[:, 2:14] * DAYS_IN_MONTH
    return table


def at_corner(table: Floats, site: Site) -> Floats:
    """The mean of the four cells that meet at a whole latitude and longitude."""
    row, column = int(site.latitude) + 90, int(site.longitude) + 180
    return table[row - 1 : row + 1, [column - 1, column]].mean(axis=(0, 1))


def fit_coefficients(table: Floats) -> list[float]:
    """Least absolute error over every node's months, each as a share of its node's year.

    So cloudy places count as much as sunny ones, and the grid's worst regions do not steer the fit.
    """
    grid = climate.nodes()
    sites = list(map(Site.on_the_ground, grid.latitude.tolist(), grid.longitude.tolist()))
    terms = np.array(list(map(climate.fit_terms, sites, grid.clearness, grid.spread)))
    in_kwh = terms * climate.extraterrestrial_kwh(grid.latitude)[..., None]
    truth = np.array([at_corner(table, site) for site in sites])
    lit = climate.monthly_extraterrestrial(grid.latitude) > climate.DARK
    year = truth.sum(axis=1, keepdims=True)
    design, target = (in_kwh / year[..., None])[lit], (truth / year)[lit]
    weights = np.ones(len(target))
    for _round in range(30):
        solution = np.linalg.lstsq(design * weights[:, None], target * weights)[0]
        weights = np.maximum(np.abs(design @ solution - target), 1e-4) ** -0.5
    return solution.round(5).tolist()


def fit_antarctica(table: Floats) -> tuple[list[float], float]:
    """Least squares over the months of Antarctic places, and the mean error of the years."""
    # Fewer places on the shorter circles, so that each stands for about the same area.
    places = (
        Site(lat, lon)
        for lat in range(-89, climate.ANTARCTIC, 2)
        for lon in range(-179, 180, round(3 / np.cos(np.radians(lat))))
    )
    sites = [
        site
        for site in places
        if site.latitude <= climate.ICE_SHELVES or not site.timezone.startswith("Etc/")
    ]
    latitudes = np.array([site.latitude for site in sites])
    terms = np.array([climate.antarctic_terms(site) for site in sites])
    in_kwh = terms * climate.extraterrestrial_kwh(latitudes)[..., None]
    truth = np.array([at_corner(table, site) for site in sites])
    lit = climate.monthly_extraterrestrial(latitudes) > climate.DARK
    coefficients = np.linalg.lstsq(in_kwh[lit], truth[lit])[0].round(5).tolist()
    years = np.array([climate.antarctic_ghi(site, coefficients).sum() for site in sites])
    return coefficients, round(float(np.abs(years / truth.sum(axis=1) - 1).mean()), 3)


def refit(table: Floats) -> climate.Calibration:
    """The fit, with its error at places far from any node, which is where islands lie."""
    coefficients = fit_coefficients(table)
    far: list[float] = []
    remote: list[float] = []
    for site in (Site(lat, lon) for lat in range(-55, 81, 5) for lon in range(-178, 180, 7)):
        distance = climate.distance_to_data(site)
        if distance > climate.NEAR_KM:
            ratio = climate.monthly_ghi(site, coefficients).sum() / at_corner(table, site).sum()
            (remote if distance > climate.REMOTE_KM else far).append(abs(ratio - 1))
    far_error, remote_error = (round(float(np.mean(errors)), 3) for errors in (far, remote))
    return climate.Calibration(coefficients, far_error, remote_error, *fit_antarctica(table))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {TABLE}")
    path = parser.parse_args().data / TABLE
    if not path.is_file():
        parser.error(f"{path} does not exist")
    text = json.dumps(asdict(refit(read_table(path))), indent=2)
    STORED.write_text(text + "\n", "utf-8")
    print(text)


if __name__ == "__main__":
    main()
