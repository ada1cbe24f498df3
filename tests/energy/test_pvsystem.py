import numpy as np
import pytest
from pvlib.pvsystem import pvwatts_losses

from energy.equipment import Inverter, Module
from energy.errors import EnergyError
from energy.pvsystem import Array, system_power
from energy.transposition import PoaIrradiance

SHEET = Module(325, 45.5, 9.34, 37.0, 8.78, 72, -0.41, 1.960, 0.992)


def power(watts, cos_incidence=1.0, *, sky=0.0, air=20.0, wind=2.0, tilt=0, **options):
    plane = PoaIrradiance(
        np.array([watts]), np.array([sky]), np.zeros(1), np.array([cos_incidence])
    )
    return system_power(plane, Array(tilt, 0, **options), temp_air=air, wind_speed=wind)


def martin_ruiz(cos_incidence, a_r):
    return (1 - np.exp(-cos_incidence / a_r)) / (1 - np.exp(-1 / a_r))


def test_duffie_and_beckmans_temperature():
    expected = 20 + (45 - 20) * 1000 / 800 * 9.5 / (5.7 + 3.8 * 0.51 * 4) * (1 - 0.19 / 0.9)
    assert power(1000.0, wind=4.0).cell_temperature == pytest.approx(expected)


def test_glass_reflects_a_low_sun_unless_told_not_to():
    assert power(100.0).after["reflection"] == pytest.approx(100)
    assert power(100.0, 0.2).after["soiling"] == pytest.approx(100 * martin_ruiz(0.2, 0.16))
    assert power(100.0, 0.2, reflection="none").after["soiling"] == 100
    assert power(100.0, 0.2, reflection="none", soiling="high").after["soiling"] == 92


@pytest.mark.parametrize(
    ("soiling", "clear", "a_r", "c2"),
    [
        ("clean", 1, 0.17, -0.069),
        ("low", 0.98, 0.2, -0.054),
        ("medium", 0.97, 0.21, -0.049),
        ("high", 0.92, 0.27, -0.023),
    ],
)
def test_each_soiling_level_follows_morarius_equations(soiling, clear, a_r, c2):
    tilt = np.radians(30)
    term = np.sin(tilt) + (np.pi - tilt - np.sin(tilt)) / (1 + np.cos(tilt))
    diffuse = 1 - np.exp(-(4 / (3 * np.pi) * term + c2 * term**2) / a_r)
    expected = clear * (300 * martin_ruiz(0.4, a_r) + 100 * diffuse)
    found = power(300.0, 0.4, sky=100.0, tilt=30, soiling=soiling).after["soiling"]
    assert found == pytest.approx(expected, rel=1e-5)


def test_the_default_losses_are_pvwatts_without_its_shade_and_count_dirt_once():
    def lost(**options):
        watts = power(500.0, **options)
        return 100 * (1 - watts.after["system"][0] / watts.dc[0])

    assert lost() == pytest.approx(pvwatts_losses(shading=0), abs=0.005)
    assert lost(soiling="low") == pytest.approx(pvwatts_losses(shading=0, soiling=0), abs=0.005)
    assert lost(losses=14.08) == lost(losses=14.08, soiling="low") == pytest.approx(14.08)


@pytest.mark.parametrize("options", [{}, {"module": SHEET, "module_count": 1}])
def test_a_module_on_a_roof_has_a_noct_of_49_degrees(options):
    # Duffie and Beckman's rise at NOCT's 800 W/m² and 1 m/s, less the share that becomes power.
    roof = power(800.0, wind=1 / 0.51, mount="roof", **options)
    efficiency = roof.dc[0] / (800 * 1.960 * 0.992) if options else 0.19
    assert roof.cell_temperature == pytest.approx(20 + 29 * (1 - efficiency / 0.9), abs=0.01)
    assert roof.dc < power(800.0, wind=1 / 0.51, **options).dc


def test_the_inverter_clips_and_otherwise_passes_96_per_cent():
    # Air that leaves the module at 25 °C.
    air = 25 - power(1000.0, air=0.0).cell_temperature
    assert power(1000.0, air=air, kwp=4, dc_ac_ratio=2).ac == pytest.approx(2000)
    whole = power(1000.0, air=air, kwp=4, losses=10, dc_ac_ratio=1).ac
    assert whole == pytest.approx(4000 * 0.9 * 0.96, rel=0.002)


def test_an_inverters_rating_sets_the_ratio_and_the_clipping():
    options = {"kwp": 6, "inverter": Inverter(rated_kw=3)}
    assert Array(0, 0, **options).dc_ac_ratio == 2
    assert power(1000.0, **options).ac == pytest.approx(3000)


def test_a_data_sheet_gives_its_rating_at_standard_conditions():
    air = 25 - 25 * 1000 / 800 * (1 - 325 / (1960 * 0.992) / 0.9)
    found = power(1000.0, air=air, wind=1.0, module=SHEET, module_count=17)
    assert found.cell_temperature == pytest.approx(25)
    assert found.dc == pytest.approx(17 * 325)


def test_a_data_sheet_in_weak_light_satisfies_the_thesis_equations():
    found = power(300.0, air=35.0, wind=3.0, module=SHEET, module_count=1)
    voc = 45.5 + 72 * 1.5 * 0.025693 * np.log(0.3)
    expected = 325 * 0.3 * voc / 45.5 * (1 - 0.0041 * (found.cell_temperature - 25))
    assert found.dc == pytest.approx(expected, rel=1e-5)
    efficiency = expected / (300 * 1.960 * 0.992)
    heating = 25 * 300 / 800 * 9.5 / (5.7 + 3.8 * 3) * (1 - efficiency / 0.9)
    assert found.cell_temperature == pytest.approx(35 + heating)
    assert power(0.0, module=SHEET, module_count=1).dc == 0


@pytest.mark.parametrize(
    ("options", "field"),
    [
        *(({name: -1}, name) for name in ("tilt", "kwp", "albedo", "losses", "dc_ac_ratio")),
        ({"reflection": "ashrae"}, "reflection"),
        ({"soiling": "muddy"}, "soiling"),
        ({"module": SHEET}, "module_count"),
        ({"module": SHEET, "module_count": 0}, "module_count"),
        ({"module_count": 3}, "module"),
        ({"module": SHEET, "module_count": 17, "kwp": 4}, "kwp"),
        ({"kwp": 5, "inverter": Inverter(rated_kw=5000)}, "inverter.rated_kw"),
        ({"kwp": 5, "dc_ac_ratio": 1.4, "inverter": Inverter(rated_kw=5)}, "dc_ac_ratio"),
    ],
)
def test_options_out_of_range_or_at_odds_are_refused(options, field):
    with pytest.raises(EnergyError) as error:
        Array(**{"tilt": 0, "azimuth": 0} | options)
    assert error.value.field == field
