"""Print the errors of `energy` against reference data: `python -m bench.energy_accuracy DATA`."""

import argparse
import csv
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import get_args

import numpy as np
from PySAM import Pvwattsv8

from energy.assessment import assess
from energy.irradiance import IrradianceComponents, gather_light
from energy.shading import ShadingFactors, no_shading, shading_factors
from energy.site import Site
from energy.solarposition import mean_cos_zenith
from energy.transposition import poa_irradiance
from energy.weather.clock import fit_by_symmetry
from energy.weather.decomposition import Split, complete_irradiance, estimate_dhi
from energy.weather.estimate import estimate_weather
from energy.weather.read import read_weather
from energy.weather.series import Weather
from energy.weather.synthesis import year_from_monthly, year_of_mean_days
from horizon.skymap import SkyMap

#: Per cent: PVWatts' own default, which includes its allowance for shade.
PVWATTS_LOSSES = 14.08
#: Signed errors in per cent or points, one for each case, by what was measured.
Errors = dict[str, list[float]]


def cases(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@cache
def weather_of(path: Path) -> Weather:
    return read_weather(path.read_bytes(), path.name)


def percent(ours: float, reference: str | float) -> float:
    return 100 * (ours / float(reference) - 1)


def irradiation(
    light: IrradianceComponents, shade: ShadingFactors, tilt: float, azimuth: float
) -> float:
    plane = poa_irradiance(light, shade, tilt=tilt, azimuth=azimuth, albedo=0.2)
    return float(light.monthly(plane.total).sum())


def energy_errors(data: Path) -> Errors:
    """Against a slow pvlib reference, and PVWatts."""
    errors: Errors = defaultdict(list)
    for case in cases(data / "expected_energy.csv"):
        weather = weather_of(data / "weather" / case["weather"])
        light = gather_light(weather)
        profile = np.loadtxt(data / "horizons" / case["horizon"], delimiter=",", skiprows=1)
        sky = SkyMap.from_profile(*profile.T)
        tilt, azimuth = float(case["tilt"]), float(case["azimuth"])
        found = assess(light, sky, tilt=tilt, azimuth=azimuth, kwp=5, losses=PVWATTS_LOSSES)
        unshaded = found.irradiation.poa_open_kwh_m2
        beam = (
            irradiation(light, shading_factors(light, sky.openness, "beam"), tilt, azimuth)
            / unshaded
        )
        errors["open irradiation, %"].append(percent(unshaded, case["poa_open"]))
        for name, access, column in (
            ("full", found.shading.solar_access, "poa_shaded"),
            ("beam", beam, "poa_beam_shaded"),
        ):
            expected = float(case[column]) / float(case["poa_open"])
            errors[f"solar access ({name}), points"].append(100 * (access - expected))
        errors["best plane, %"].append(percent(found.optimum.poa_kwh_m2, case["best_poa"]))
        best_open = found.optimum_open.poa_kwh_m2
        errors["best open plane, %"].append(percent(best_open, case["best_open_poa"]))
        if pvwatts := case["pvwatts_open_kwh"]:
            errors["yield, %"].append(percent(found.energy.annual_open_kwh, pvwatts))
    return dict(errors)


def roof_errors(data: Path) -> Errors:
    """Against PVWatts' roof mount, on the open sites that it has a reference yield for."""
    listed = (case for case in cases(data / "expected_energy.csv") if case["pvwatts_open_kwh"])
    errors = []
    for name, tilt, azimuth in {(c["weather"], int(c["tilt"]), int(c["azimuth"])) for c in listed}:
        model = Pvwattsv8.default("PVWattsNone")
        model.SolarResource.assign(
            {"solar_resource_file": str(data / "weather" / name), "use_wf_albedo": 0}
        )
        model.SolarResource.albedo = [0.2] * 12
        model.SystemDesign.assign(
            {"system_capacity": 5, "dc_ac_ratio": 1.2, "losses": PVWATTS_LOSSES, "array_type": 1}
            | {"tilt": tilt, "azimuth": azimuth}
        )
        model.execute()
        light = gather_light(weather_of(data / "weather" / name))
        found = assess(
            light,
            SkyMap.open_site(),
            tilt=tilt,
            azimuth=azimuth,
            kwp=5,
            losses=PVWATTS_LOSSES,
            mount="roof",
        )
        errors.append(percent(found.energy.annual_kwh, model.Outputs.ac_annual))
    return {"yield on a roof, %": errors}


def file_errors(data: Path) -> Errors:
    """An east-facing plane shows up a wrong clock."""
    errors: Errors = defaultdict(list)
    for case in cases(data / "expected_weather.csv"):
        weather = weather_of(data / "weather" / case["weather"])
        errors["file GHI, %"].append(percent(weather.ghi_kwh_m2, case["ghi_kwh_m2"]))
        if expected := case["poa_east_30"]:
            errors["east plane, %"].append(percent(open_plane(weather, 90), expected))
    return dict(errors)


def estimate_errors(data: Path) -> Errors:
    """The offline year, and a year made from each file's own monthly GHI, against real hours."""
    errors: Errors = defaultdict(list)
    for case in cases(data / "expected_weather.csv"):
        site = Site.on_the_ground(float(case["latitude"]), float(case["longitude"]))
        estimate = estimate_weather(site).ghi_kwh_m2
        errors["offline GHI, %"].append(percent(estimate, case["ghi_kwh_m2"]))
        real = weather_of(data / "weather" / case["weather"])
        made = year_from_monthly(real.site, real.monthly_ghi_kwh_m2)
        expected = losses_behind_20_degrees(real)
        for name, loss in losses_behind_20_degrees(made).items():
            errors[name].append(loss - expected[name])
    return dict(errors)


def modelled_light_errors(data: Path) -> Errors:
    """What is modelled from GHI alone, against each file's own DNI and DHI."""
    errors: Errors = defaultdict(list)
    for case in cases(data / "expected_weather.csv"):
        if not case["poa_east_30"]:
            continue
        real = weather_of(data / "weather" / case["weather"])
        site, times, ghi = real.site, real.times, real.ghi
        errors["clock from GHI alone, minutes"].append(fit_by_symmetry(site, times, ghi).shift)
        cos_zenith = mean_cos_zenith(site, times, real.step_minutes)
        equator = 180 if site.latitude >= 0 else 0
        for split in get_args(Split):
            dhi = estimate_dhi(ghi, cos_zenith, times, split=split)
            dni, dhi = complete_irradiance(ghi, dhi, cos_zenith, times)
            ours = open_plane(replace(real, dni=dni, dhi=dhi), equator)
            errors[f"tilt 30 by {split}, %"].append(percent(ours, open_plane(real, equator)))
        mean_days = year_of_mean_days(site, real.monthly_ghi_kwh_m2, source="mean days")
        expected = losses_behind_20_degrees(real)
        for name, loss in losses_behind_20_degrees(mean_days).items():
            errors[f"mean days: {name}"].append(loss - expected[name])
    return dict(errors)


def open_plane(weather: Weather, azimuth: float) -> float:
    """kWh/m² a year at a tilt of 30°."""
    light = gather_light(weather)
    return irradiation(light, no_shading(light), 30, azimuth)


def losses_behind_20_degrees(weather: Weather) -> dict[str, float]:
    """Per cent lost on a level plane, and on one tilted towards the equator."""
    light, wall = gather_light(weather), SkyMap.from_profile([0], [20])
    azimuth = 180 if weather.site.latitude >= 0 else 0
    return {
        f"loss behind 20° (tilt {tilt}, {mode}), points": -percent(
            irradiation(light, shading_factors(light, wall.openness, mode), tilt, azimuth),
            irradiation(light, no_shading(light), tilt, azimuth),
        )
        for tilt in (0, 30)
        for mode in ("full", "beam")
    }


def print_errors(errors: Errors) -> None:
    print(f"{'error':58}{'cases':>6}{'mean':>8}{'worst':>8}{'bias':>8}")
    for name, signed in errors.items():
        size = np.abs(signed)
        print(f"{name:58}{len(size):6}{size.mean():8.2f}{size.max():8.2f}{np.mean(signed):+8.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds expected_energy.csv")
    data = parser.parse_args().data
    measures = energy_errors, roof_errors, file_errors, estimate_errors, modelled_light_errors
    print_errors({name: e for measure in measures for name, e in measure(data).items()})


if __name__ == "__main__":
    main()
