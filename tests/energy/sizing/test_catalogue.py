import pytest
from pvlib.pvsystem import retrieve_sam

from energy.errors import EnergyError
from energy.sizing import catalogue
from energy.sizing.catalogue import find_inverter, find_module


@pytest.mark.parametrize(
    "name",
    ["Canadian_Solar_Inc__CS5P_220M", "Canadian Solar Inc. CS5P-220M", "canadian solar cs5p-220m"],
)
def test_a_module_in_any_spelling(name):
    module = find_module(name)
    assert (module.pmax, module.voc, module.voc_coefficient) == pytest.approx(
        (220, 59.4, -0.374), rel=1e-3
    )


def test_an_inverter_by_the_tables_own_spelling():
    inverter = find_inverter("ABB: MICRO-0.25-I-OUTD-US-208 [208V]")
    assert (inverter.rated_kw, inverter.mppt_min, inverter.max_voltage) == (0.25, 30, 50)


@pytest.mark.parametrize(
    ("find", "name", "offered"),
    [
        (find_module, "Canadain Solar CS5P-220M", "Canadian_Solar_Inc__CS5P_220M"),
        (find_module, "Canadian Solar CS5P-221M", "CS5P_220M"),
        (find_inverter, "SMA SB5000US", "SB5000US__240V"),
        (find_module, "", "data sheet"),
    ],
)
def test_a_near_or_ambiguous_name_is_never_picked(find, name, offered):
    with pytest.raises(EnergyError, match=offered):
        find(name)


@pytest.mark.parametrize(
    ("table", "find"), [("CECMod", find_module), ("CECInverter", find_inverter)]
)
def test_every_entry_passes_the_checks_on_a_data_sheet(monkeypatch, table, find):
    entries = retrieve_sam(table)
    # The search by name reads the whole table for each entry, which would take minutes.
    monkeypatch.setattr(catalogue, "_find", lambda _table, name, _field: entries[name])
    assert [find(name).name for name in entries] == list(entries)
