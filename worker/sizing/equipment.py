"""The request's module and inverter, from the CEC tables, a data sheet or the defaults."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from energy.equipment import TYPICAL_PANEL, GridInverter, Panel
from energy.sizing.catalogue import inverter_named, panel_named
from horizon.errors import ShadelineError
from worker.schemas.design_request import DesignInverter, DesignModule
from worker.schemas.parsing import parse_fields
from worker.sizing.setting import Setting

_MODULE_NEEDS = ("pmax", "voc", "isc", "vmp", "imp")
_INVERTER_NEEDS = ("max_voltage", "mppt_min")


def panel_of(sheet: DesignModule | None, field: str, setting: Setting, notes: list[str]) -> Panel:
    studied = setting.study and setting.study.given("module")
    if sheet is None and isinstance(studied, dict):
        known = {key: studied[key] for key in DesignModule.model_fields if key in studied}
        sheet = parse_fields(DesignModule, {"name": "the study's"} | known)
        setting.notes.record(field, known, "file")
    if sheet is None:
        typical = TYPICAL_PANEL
        setting.notes.record(field, vars(typical), "default")
        notes.append(
            f"No module was given, so a typical one was taken: {typical.pmax:g} W, "
            f"{typical.voc:g} V open, {typical.vmp:g} V at peak power, {typical.area_m2:.2f} m²."
        )
        return replace(typical, name="typical")
    given = sheet.model_dump(exclude_none=True, include={each.name for each in fields(Panel)})
    if sheet.length and sheet.width:
        given["area_m2"] = sheet.length * sheet.width
    if _is_whole(given, _MODULE_NEEDS, field):
        panel = Panel(**given)
        for name in ("voc_coefficient", "power_coefficient"):
            if name not in given:
                value = setting.notes.record(f"{field}.{name}", getattr(panel, name), "default")
                notes.append(f"The module's `{name}` was taken as a cautious {value:g} %/°C.")
    else:
        panel = replace(panel_named(given.pop("name"), field), **given)
        setting.notes.record(field, vars(panel), "file")
        notes.append(f"The module is the CEC table's {panel.name}.")
    for name in ("noct", "max_system_voltage"):
        if name not in given and getattr(panel, name) == getattr(Panel, name):
            setting.notes.record(f"{field}.{name}", getattr(panel, name), "default")
    if given:
        _check(panel, field)
    return panel


def inverter_of(sheet: DesignInverter, field: str, notes: list[str]) -> GridInverter:
    given = sheet.model_dump(exclude_none=True)
    if _is_whole(given, _INVERTER_NEEDS, field):
        inverter = GridInverter(**{"mppt_max": given["max_voltage"]} | given)
    else:
        inverter = replace(inverter_named(given.pop("name"), field), **given)
        notes.append(
            f"The inverter is the CEC table's {inverter.name}. The table has the voltages at which "
            "it was tested, which can be narrower than its data sheet's. Figures given beside its "
            "name replace the table's."
        )
    if given and inverter.mppt_min >= min(inverter.mppt_max, inverter.max_voltage):
        message = f"{field}.mppt_min should be below mppt_max and max_voltage. Check all three."
        raise ShadelineError("invalid_field", message, f"{field}.mppt_min")
    return inverter


def _is_whole(given: dict[str, Any], needed: Sequence[str], field: str) -> bool:
    """Whether it is a whole data sheet. If not, it must have a name to look up."""
    missing = [name for name in needed if name not in given]
    if missing and "name" not in given:
        message = f"{field} lacks {', '.join(missing)}. Give that too, or a name in the CEC table."
        raise ShadelineError("invalid_field", message, f"{field}.{missing[0]}")
    return not missing


def _check(panel: Panel, field: str) -> None:
    peak, swapped = panel.vmp * panel.imp, "Check that the two are not swapped."
    for name, sound, cause in (
        ("vmp", panel.vmp < panel.voc, f"not below voc ({panel.voc:g} V). {swapped}"),
        ("imp", panel.imp < panel.isc, f"not below isc ({panel.isc:g} A). {swapped}"),
        (
            "pmax",
            abs(peak / panel.pmax - 1) <= 0.05,
            f"but vmp × imp is {peak:.0f} W. Take all three from the sheet's STC column.",
        ),
    ):
        if not sound:
            message = f"{field}.{name} is {getattr(panel, name):g}, {cause}"
            raise ShadelineError("module_inconsistent", message, f"{field}.{name}")
