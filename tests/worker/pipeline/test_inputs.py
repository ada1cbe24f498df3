"""Each weather, horizon and model option reaches the libraries from a request."""

import io

import pandas as pd
import pytest

from horizon.errors import ShadelineError
from worker.pipeline.run import run_study
from worker.schemas.parsing import from_text, parse_request
from worker.schemas.uploads import Upload, Uploads

MADRID = {"lat": 40.45, "lon": -3.55, "tilt": 30, "azimuth": 180}
DAILY_KWH = [2.0, 3.0, 4.4, 5.4, 6.4, 7.3, 7.4, 6.5, 5.0, 3.4, 2.2, 1.7]
DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
THESIS_MODULE = {
    "pmax": 325,
    "voc": 45.5,
    "isc": 9.34,
    "vmp": 37.0,
    "imp": 8.78,
    "cells_in_series": 72,
    "power_coefficient": -0.41,
    "length": 1.96,
    "width": 0.992,
}
HILL = "".join(f"{azimuth},{30 if 60 <= azimuth <= 120 else 5}\n" for azimuth in range(0, 360, 5))


def upload(path):
    return Upload(path.name, path.read_bytes())


def study(uploads=None, **fields):
    return run_study(parse_request(fields), uploads or Uploads())


def test_the_thesis_open_site_with_its_own_models(data):
    weather = upload(data / "weather" / "nsrdb_SanJose_CR_9.93_-84.06_2023.csv")
    models = {"sky_model": "isotropic", "reflection": "none", "module": THESIS_MODULE}
    result = study(Uploads(weather=weather), tilt=8.5, azimuth=90, module_count=17, **models).result
    assert result.irradiation.poa_open_kwh_m2 == pytest.approx(1773, rel=0.01)
    assert result.energy.annual_dc_kwh == pytest.approx(8660, rel=0.01)
    assert (result.array.kwp, result.inputs["kwp"].source) == (5.525, "derived")


@pytest.mark.parametrize(
    "typed",
    [
        ",".join(map(str, DAILY_KWH)),
        "; ".join(map(str, DAILY_KWH)).replace(".", ","),
        " ".join(map(str, DAILY_KWH)).replace(".", ","),
        str(DAILY_KWH),
    ],
)
def test_monthly_means_as_people_type_them(typed):
    assert parse_request(from_text({"monthly_ghi": typed})).monthly_ghi == DAILY_KWH


@pytest.mark.parametrize("model", ["varied-days", "mean-day"])
def test_monthly_means_sum_to_the_years_ghi(model):
    megajoules = [3.6 * kwh for kwh in DAILY_KWH]
    result = study(monthly_ghi=megajoules, monthly_unit="MJ", monthly_model=model, **MADRID).result
    year = sum(kwh * days for kwh, days in zip(DAILY_KWH, DAYS, strict=True))
    assert result.weather.ghi_kwh_m2 == pytest.approx(year, rel=0.005)


def test_ground_light_follows_the_albedo_by_name_and_by_month():
    wall = MADRID | {"tilt": 90}
    black, snow = (study(albedo=albedo, **wall).result for albedo in (0, "Fresh snow"))
    january = study(**from_text({"albedo": "fresh snow" + ", 0" * 11}), **wall).result
    # A wall faces half of the ground, and pvlib's fresh snow reflects 0.75.
    gain = snow.irradiation.poa_kwh_m2 - black.irradiation.poa_kwh_m2
    assert gain == pytest.approx(0.5 * 0.75 * black.weather.ghi_kwh_m2, rel=0.01)
    mixed = [snow.energy.monthly_kwh[0], *black.energy.monthly_kwh[1:]]
    assert january.energy.monthly_kwh == pytest.approx(mixed)


@pytest.mark.parametrize(
    ("fields", "at_fault"),
    [
        ({"albedo": "custard"}, "albedo"),
        ({"albedo": 20}, "albedo"),
        ({"design": {"batery": {}}}, "design.batery"),
        ({"design": {"study": "a", "wind": {}}}, "design.study"),
        ({"albedo": [0.2, 0.3]}, "albedo"),
        ({"module": THESIS_MODULE}, "module_count"),
        ({"module": {"pmax": 300}, "module_count": 2}, "module.voc"),
        ({"inverter": {"k3": 1}}, "inverter.k3"),
        ({"monthly_ghi": DAILY_KWH[1:]}, "monthly_ghi"),
        ({"monthly_ghi": DAILY_KWH, "weather": "estimate"}, "monthly_ghi"),
    ],
)
def test_a_bad_option_is_refused_by_name(fields, at_fault):
    with pytest.raises(ShadelineError) as caught:
        study(**fields, **MADRID)
    assert caught.value.field == at_fault


def test_a_plane_that_is_all_but_level_yields_as_a_level_one():
    level, nearly = (study(**MADRID | {"tilt": tilt}).result.energy for tilt in (0, 1e-9))
    assert nearly.annual_kwh == pytest.approx(level.annual_kwh)


def test_assumed_temperatures_are_not_reported_as_the_sites_extremes(data):
    assert study(**MADRID).result.weather.coldest_c is None
    path = data / "weather" / "epw_Madrid_IWEC.epw"
    dry_bulb = pd.read_csv(path, skiprows=8, header=None, encoding="latin-1")[6]
    weather = study(Uploads(weather=upload(path))).result.weather
    assert (weather.coldest_c, weather.hottest_c) == pytest.approx((dry_bulb.min(), dry_bulb.max()))


def test_an_option_that_has_no_effect_is_reported():
    result = study(diffuse_model="ruiz-arias", **MADRID).result
    assert "field_unused" in {warning.code for warning in result.warnings}


def test_a_horizon_whose_convention_cannot_be_told_asks_for_it():
    rows = "".join(f"{azimuth} {30 if azimuth == -90 else 5}\n" for azimuth in range(-180, 180, 10))
    uploads = Uploads(horizon=Upload("hill.txt", rows.encode()))
    with pytest.raises(ShadelineError) as caught:
        study(uploads, **MADRID)
    assert caught.value.field == "horizon_convention"
    assert study(uploads, horizon_convention="south", **MADRID).result.profile.altitude[90] == 30


@pytest.mark.parametrize("latitude", [40.45, -33.95])
def test_exports_come_back_unchanged_and_the_hours_sum_to_the_year(latitude):
    site = {"lat": latitude, "lon": 22}
    first = study(Uploads(horizon=Upload("hill.csv", f"azimuth,altitude\n{HILL}".encode())), **site)
    files = first.files()
    for name in ("pvgis.txt", "pvsyst.csv", "pvsol_meteonorm.hor", "suneye.csv"):
        export = Upload(f"horizon_{name}", files[f"horizon_{name}"]())
        assert study(Uploads(horizon=export), **site).result.profile == first.result.profile
    hours = pd.read_csv(io.BytesIO(files["hourly.csv"]()))
    assert len(hours) == 8760
    assert hours["ac_w"].sum() / 1000 == pytest.approx(first.result.energy.annual_kwh, rel=1e-5)
    assert first.result.loss_breakdown[-1].kwh == pytest.approx(first.result.energy.annual_kwh)
