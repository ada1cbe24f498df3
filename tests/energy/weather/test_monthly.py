import numpy as np
import pytest

from energy.errors import EnergyError
from energy.site import Site
from energy.weather.monthly import weather_from_monthly
from energy.weather.read import read_weather
from energy.weather.synthesis import global_over_diffuse_profile

MADRID = Site(40.4, -3.7, 650)
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
DAILY = np.array([2.1, 3.0, 4.4, 5.5, 6.5, 7.5, 7.7, 6.8, 5.2, 3.4, 2.3, 1.8])
MONTHLY = DAILY * DAYS
MESES = "Enero Febrero Marzo Abril Mayo Junio Julio Agosto Septiembre Octubre Noviembre Diciembre"


def said(weather):
    return {notice.code: notice.message for notice in weather.notices}


@pytest.mark.parametrize(("energy", "factor"), [("kWh", 1), ("Wh", 1000), ("MJ", 3.6)])
@pytest.mark.parametrize(("period", "values"), [("day", DAILY), ("month", MONTHLY)])
def test_each_unit_given_and_inferred(energy, factor, period, values):
    given = weather_from_monthly(MADRID, values * factor, unit=f"{energy}/m²/{period}")
    inferred = weather_from_monthly(MADRID, values * factor)
    assert given.monthly_ghi_kwh_m2 == pytest.approx(MONTHLY, rel=1e-4)
    assert np.array_equal(inferred.ghi, given.ghi)
    assert "weather_unit_inferred" not in said(given)
    assert f"as {energy}/m2/{period}," in said(inferred)["weather_unit_inferred"]


@pytest.mark.parametrize(
    ("values", "options", "field", "words"),
    [
        (DAILY[:11], {}, "monthly_ghi", "11 monthly values"),
        (-DAILY, {}, "monthly_ghi", "month 1 is missing or negative"),
        (np.roll(DAILY, 6), {}, "monthly_ghi", "January comes first"),
        (DAILY * 1.37, {}, "monthly_unit", "kWh/m2/day or MJ/m2/day"),
        (DAILY * 10, {}, "monthly_unit", "A year's GHI at this latitude"),
        (DAILY, {"unit": "kWh/m2/month"}, "monthly_unit", "56 as kWh/m2/month"),
        (DAILY, {"unit": "langley"}, "monthly_unit", "Give one of"),
        (DAILY, {"model": "other"}, "monthly_model", "mean-day"),
        (DAILY, {"split": "other"}, "split", "erbs"),
    ],
)
def test_what_cannot_be_known_is_asked_for(values, options, field, words):
    with pytest.raises(EnergyError, match=words) as error:
        weather_from_monthly(MADRID, values, **options)
    assert error.value.field == field


def lines(form, keys):
    return "\n".join(form.format(key, value) for key, value in zip(keys, DAILY, strict=True))


def joined(mark):
    return mark.join(map(str, DAILY))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("month,GHI (kWh/m2/day)\n" + lines("{},{}", range(1, 13)), True),
        (
            "Irradiación\n\nMes;Temperatura;Global (kWh/m²·día)\n"
            + lines("{};12.5;{}", MESES.split()).replace(".", ",")
            + "\nMedia;14;4,7",
            True,
        ),
        (f"\t{MESES}\nGHI\t{joined(' ')}\nDHI{' 1.5' * 12}".replace(" ", "\t"), False),
        (lines("2021-{:02},{}", range(1, 13)), False),
        (joined(","), False),
        (joined(" "), False),
        ("kWh/m2 per day\n" + joined("\n").replace(".", ","), True),
    ],
)
def test_files_of_monthly_means(text, named):
    weather = read_weather(text.encode("latin-1"), "months", site=MADRID)
    assert weather.monthly_ghi_kwh_m2 == pytest.approx(MONTHLY, rel=1e-4)
    assert ("weather_unit_inferred" not in said(weather)) == named


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lines("{},{}", MESES.split()).replace("Marzo,4.4\n", ""), "lacks month 3"),
        ("month,GHI\n" + lines("{},{}", range(1, 13)).replace(".", ","), "decimal commas"),
        ("azimuth,altitude\n" + lines("{},{}", range(0, 360, 30)), "nor twelve monthly"),
    ],
)
def test_files_that_are_not_twelve_means(text, words):
    with pytest.raises(EnergyError, match=words):
        read_weather(text.encode(), "months", site=MADRID)


def test_mean_days_are_alike_and_follow_page():
    year = weather_from_monthly(MADRID, DAILY, model="mean-day")
    assert year.monthly_ghi_kwh_m2 == pytest.approx(MONTHLY, rel=1e-4)
    june = slice(151 * 24, 181 * 24)
    days = year.ghi[june].reshape(30, 24).sum(axis=1)
    assert np.ptp(days) < 0.02 * days.mean()
    # Duffie and Beckman's table 1.10.1 has 41.7 MJ/m² a day above the air at 40° N in June.
    assert year.dhi[june].sum() / days.sum() == pytest.approx(1 - 1.13 * 27 / 41.7, abs=0.01)
    assert "horizon" in said(year)["weather_mean_day"]


@pytest.mark.parametrize("sunset", np.radians([60, 90, 120]))
def test_collares_pereira_and_rabls_hours_sum_to_the_day(sunset):
    hour_angle = np.linspace(-sunset, sunset, 1001)
    diffuse = np.cos(hour_angle) - np.cos(sunset)
    total = diffuse @ global_over_diffuse_profile(hour_angle, sunset) / diffuse.sum()
    assert total == pytest.approx(1, abs=0.02)
