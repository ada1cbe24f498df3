import pytest

from energy.errors import EnergyError
from energy.sizing.catalogue import inverter_named, panel_named


@pytest.mark.parametrize(
    "name",
    ["Canadian_Solar_Inc__CS5P_220M", "Canadian Solar Inc. CS5P-220M", "canadian solar cs5p-220m"],
)
def test_a_module_in_any_spelling(name):
    panel = panel_named(name)
    assert (panel.pmax, panel.voc, panel.voc_coefficient) == pytest.approx(
        (220, 59.4, -0.374), rel=1e-3
    )


def test_an_inverter_by_the_tables_own_spelling():
    inverter = inverter_named("ABB: MICRO-0.25-I-OUTD-US-208 [208V]")
    assert (inverter.rated_kw, inverter.mppt_min, inverter.max_voltage) == (0.25, 30, 50)


@pytest.mark.parametrize(
    ("find", "name", "offered"),
    [
        (panel_named, "Canadain Solar CS5P-220M", "Canadian_Solar_Inc__CS5P_220M"),
        (panel_named, "Canadian Solar CS5P-221M", "CS5P_220M"),
        (inverter_named, "SMA SB5000US", "SB5000US__240V"),
        (panel_named, "", "data sheet"),
    ],
)
def test_a_near_or_ambiguous_name_is_never_picked(find, name, offered):
    with pytest.raises(EnergyError, match=offered):
        find(name)
