"""Against a stand-in on loopback that replays the services' own replies."""

import logging
import os
import traceback
from base64 import b64encode
from dataclasses import replace

import pandas as pd
import pytest

from energy.site import Site
from energy.weather.online import Limits, default_source, fetch_weather
from energy.weather.synthesis import year_from_monthly
from horizon.errors import ShadelineError
from tests.energy.weather.stand_in import weather_service

SITE = Site(45.0012, 8.0034, 250)
SEA = b'{"message":"Location over the sea. Please, select another location","status":400}'
UNCOVERED = b'{"message":"Location out of the spatial coverage of PVGIS5","status":400}'


@pytest.fixture(autouse=True)
def service(monkeypatch, tmp_path):
    with weather_service(monkeypatch, tmp_path) as server:
        yield server


@pytest.fixture(scope="module")
def tmy(data):
    return 200, (data / "weather/pvgis_tmy_45N8E.json").read_bytes(), {}


def pvgis(with_terrain=True, **limits):
    return fetch_weather("pvgis", SITE, with_terrain=with_terrain, limits=Limits(**limits))


def test_pvgis_is_asked_once_for_each_choice_of_terrain(service, tmy, tmp_path):
    bare = tmy[1].replace(b'"use_horizon": true', b'"use_horizon": false')
    service.replies = [tmy, (200, bare, {})]
    hills, again, level = pvgis(), pvgis(), pvgis(with_terrain=False)
    query = {"path": "/api/tmy", "lat": "45.0012", "lon": "8.0034", "outputformat": "json"}
    assert service.asked == [query | {"usehorizon": "1"}, query | {"usehorizon": "0"}]
    assert hills.ghi_kwh_m2 == again.ghi_kwh_m2 == pytest.approx(1435.9, abs=0.1)
    assert (hills.source, hills.includes_horizon, level.includes_horizon) == ("PVGIS", True, False)
    names = [path.name for path in (tmp_path / "weather").iterdir()]
    assert [(len(name), name.count(".")) for name in names] == [(70, 1)] * 2


def test_a_damaged_or_old_cache_is_fetched_again(service, tmy, tmp_path):
    service.replies = [tmy]
    pvgis()
    (stored,) = tmp_path.rglob("*.reply")
    stored.write_bytes(tmy[1][:999])
    pvgis()
    os.utime(stored, (0, 0))
    pvgis()
    assert len(service.asked) == 3
    assert stored.read_bytes() == tmy[1]


def test_a_cache_that_cannot_be_written_is_done_without(service, tmy, tmp_path):
    service.replies = [tmy]
    (tmp_path / "weather").touch()
    assert pvgis().ghi_kwh_m2 == pytest.approx(1435.9, abs=0.1)


def test_nasa_power_gives_the_mean_of_its_years(service, data):
    excerpt = (data / "weather/nasapower_hourly_1day_excerpt.csv").read_text()
    head = excerpt[: excerpt.index("\n2026,")].replace("LST", "UTC").replace("MJ/hr", "Wh/m^2")
    site = Site(20.2757, 85.7766)
    # Made in a zone of whole hours, so that its hours are those of UTC.
    year = year_from_monthly(replace(site, latitude=32), [100] * 12)
    stamps = pd.DatetimeIndex(year.times)
    rows = [
        f"{t.year - back},{t.month},{t.day},{t.hour},{ghi * share:.2f},25,70,3"
        for back, share in ((3, 1), (2, 1.1))
        for t, ghi in zip(stamps, year.ghi, strict=True)
    ]
    service.replies = [(200, "\n".join([head, *rows]).encode(), {})]
    weather = fetch_weather("nasa-power", site, with_terrain=True)
    assert weather.ghi_kwh_m2 == pytest.approx(1260, rel=0.001)
    assert (weather.source, weather.years, weather.includes_horizon) == ("NASA POWER", 2, False)
    wanted = {"path": "/api/temporal/hourly/point", "time-standard": "UTC", "longitude": "85.78"}
    assert service.asked[0].items() >= wanted.items()


def test_dni_that_was_not_asked_for_is_derived_without_a_notice(service, tmy):
    service.replies = [(200, tmy[1].replace(b'"Gb(n)"', b'"other"'), {})]
    weather = pvgis()
    assert weather.dni.any()
    assert "weather_derived" not in [notice.code for notice in weather.notices]


def test_passing_failures_are_retried_when_the_service_says(service, tmy):
    cut_short = 200, tmy[1][:999], {"Content-Length": 5000}
    service.replies = [(429, b"", {"Retry-After": "7"}), (529, b"", {}), cut_short, tmy]
    assert pvgis(attempts=4).ghi_kwh_m2 == pytest.approx(1435.9, abs=0.1)
    assert service.waits == [7, 2, 4]


@pytest.mark.parametrize(
    ("reply", "limits", "calls", "code", "words"),
    [
        ((400, SEA, {}), {}, 1, "over_sea", "at sea"),
        ((400, UNCOVERED, {}), {}, 1, "outside_coverage", "nasa-power"),
        ((422, b'{"messages": ["45.0012"]}', {}), {}, 1, "service_refused", "HTTP 422"),
        ((503, b"", {"Retry-After": "soon"}), {}, 3, "service_unavailable", "is down"),
        ((503, b"", {}), {}, 3, "service_unavailable", "is down"),
        ((429, b"", {"Retry-After": "3600"}), {}, 1, "service_unavailable", "is busy"),
        (
            (429, b"", {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}),
            {},
            1,
            "service_unavailable",
            "busy",
        ),
        ((None, b"", {}), {"silence": 0.05, "attempts": 1}, None, "service_unavailable", "in time"),
        ((200, bytes(200_000), {}), {"reply_bytes": 100_000}, 1, "service_unavailable", "0.1 MB"),
        ((200, b"<html>Sign in</html>", {}), {}, 1, "service_reply", "not with a whole year"),
    ],
    ids=[
        "sea",
        "coverage",
        "invalid",
        "odd wait",
        "down",
        "long wait",
        "date",
        "silent",
        "huge",
        "page",
    ],
)
def test_failures_are_named_without_the_site(
    service, tmp_path, caplog, reply, limits, calls, code, words
):
    service.replies = [reply]
    with caplog.at_level(logging.DEBUG), pytest.raises(ShadelineError, match=words) as error:
        pvgis(**limits)
    assert (error.value.code, error.value.field) == (f"weather_{code}", "weather")
    assert calls in (None, len(service.asked))
    assert "45.0012" not in "".join(traceback.format_exception(error.value)) + caplog.text
    assert not list(tmp_path.rglob("*.reply"))


def test_a_redirect_is_followed_and_not_logged(service, tmy, caplog):
    service.replies = [(302, b"", {"Location": "/moved?lat=45.0012"}), tmy]
    with caplog.at_level(logging.DEBUG):
        assert pvgis(attempts=1).ghi_kwh_m2 == pytest.approx(1435.9, abs=0.1)
    assert service.asked[1] == {"path": "/moved", "lat": "45.0012"}
    assert "45.0012" not in caplog.text


def test_the_environments_proxy_is_used_with_its_login(service, tmy, monkeypatch):
    service.replies = [tmy]
    address = f"127.0.0.1:{service.server_port}"
    monkeypatch.setenv("http_proxy", f"http://ann:p%40ss@{address}")
    pvgis()
    monkeypatch.setenv("no_proxy", "")
    pvgis(with_terrain=False)
    (direct, no_login), (proxied, login) = service.targets
    assert (direct.split("?")[0], no_login) == ("/api/tmy", None)
    assert proxied.startswith(f"http://{address}/api/tmy?")
    assert login == f"Basic {b64encode(b'ann:p@ss').decode()}"


def test_a_service_that_hangs_up_is_tried_three_times(service):
    service.replies = [(None, b"", {})]
    service.closing.set()
    with pytest.raises(ShadelineError, match="could not be reached"):
        pvgis()
    assert (len(service.asked), service.waits) == (3, [1, 2])


def test_the_deployments_settings(monkeypatch):
    monkeypatch.delenv("SHADELINE_WEATHER", raising=False)
    assert default_source() == "estimate"
    monkeypatch.setenv("SHADELINE_WEATHER", " PVGIS")
    assert default_source() == "pvgis"
    monkeypatch.setenv("SHADELINE_WEATHER", "sunny")
    with pytest.raises(ShadelineError, match="estimate, pvgis, nasa-power"):
        default_source()
    monkeypatch.setenv("SHADELINE_PVGIS_URL", "no address")
    with pytest.raises(ShadelineError, match="SHADELINE_PVGIS_URL"):
        pvgis()
