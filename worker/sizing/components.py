"""Single components: a section's module and inverter, and `battery`, `cables` and `wind`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import radians, sin
from typing import Any

from energy.equipment import Inverter, Module
from energy.errors import EnergyError
from energy.sizing.battery import capacity_ah
from energy.sizing.cables import RUN_LIMITS, size_cable
from energy.sizing.catalogue import TYPICAL_MODULE, find_inverter, find_module, typical_module
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.design_request import (
    BatteryRequest,
    CableRequest,
    DesignInverter,
    DesignModule,
    WindRequest,
)
from worker.schemas.parsing import parse_fields
from worker.sizing.context import DesignContext, PartialAnswer

#: The figures of a module that sizing does not read, and that `inputs` therefore leaves out.
_UNUSED = {"cells_in_series", "ideality", "length", "width"}
#: kg/m³ at sea level and 15 °C.
_AIR_DENSITY = 1.225


def choose_module(
    sheet: DesignModule | None, section: str, context: DesignContext, notes: list[str]
) -> Module:
    """The section's module by data sheet or by name, else the study's, else a typical one."""
    field, record = f"{section}.module", context.provenance.record
    studied, is_given = context.study and context.study.given("module"), sheet is not None
    if sheet is None and isinstance(studied, dict):
        known = {key: studied[key] for key in DesignModule.model_fields if key in studied}
        sheet = parse_fields(DesignModule, {"name": "the study's"} | record(field, known, "file"))
    if sheet is None and (module := _roof_module(context)):
        record(field, _figures_used(module), "file")
        notes.append(
            Text(
                "The module is the roof's, of {pmax:g} W. Its volts are a typical one's: "
                "{voc:.3g} in open circuit and {vmp:.3g} at peak power.",
                pmax=module.pmax,
                voc=module.voc,
                vmp=module.vmp,
            )
        )
        return module
    if sheet is None:
        module = TYPICAL_MODULE
        record(field, _figures_used(module), "default")
        notes.append(
            Text(
                "No module was given, so a typical one was taken: {pmax:g} W, {voc:g} V in open "
                "circuit, {vmp:g} V at peak power, {area_m2:.2f m²}.",
                pmax=module.pmax,
                voc=module.voc,
                vmp=module.vmp,
                area_m2=module.area_m2,
            )
        )
        return replace(module, name="typical")
    given = sheet.model_dump(exclude_none=True)
    with _errors_in(section):
        if _is_complete(given, ("pmax", "voc", "isc", "vmp", "imp"), "module"):
            module = Module(**given)
            for name in ("voc_coefficient", "power_coefficient"):
                if name not in given:
                    value = record(f"{field}.{name}", getattr(module, name), "default")
                    notes.append(
                        Text(
                            "The module's `{name}` was taken as a cautious {value:g} %/°C.",
                            name=name,
                            value=value,
                        )
                    )
        else:
            module = replace(find_module(given.pop("name")), **given)
            record(field, _figures_used(module), "file")
            notes.append(Text("The module is the CEC table's {name}.", name=module.name))
    for name in ("noct", "max_system_voltage"):
        if name not in given and getattr(module, name) == getattr(Module, name):
            record(f"{field}.{name}", getattr(module, name), "default")
    # The notices of a study's module are among the study's warnings already.
    context.provenance.extend(module.notices if is_given else ())
    return module


def choose_inverter(sheet: DesignInverter, section: str, notes: list[str]) -> Inverter:
    """The section's inverter, by data sheet or by name."""
    given = sheet.model_dump(exclude_none=True)
    with _errors_in(section):
        if _is_complete(given, ("max_voltage", "mppt_min"), "inverter"):
            return Inverter(**{"mppt_max": given["max_voltage"]} | given)
        inverter = replace(find_inverter(given.pop("name")), **given)
    notes.append(
        Text(
            "The inverter is the CEC table's {name}. The table has the voltages at which it was "
            "tested, which can be narrower than its data sheet's. Figures given beside its name "
            "replace the table's.",
            name=inverter.name,
        )
    )
    return inverter


def studied_inverter(context: DesignContext) -> Inverter | None:
    """The voltages of the study's inverter. Its rating is in the study's `dc_ac_ratio`."""
    given = context.study and context.study.given("inverter")
    if not isinstance(given, dict):
        return None
    limits = {name: given.get(name) for name in ("max_voltage", "mppt_min", "mppt_max")}
    checked = parse_fields(DesignInverter, limits | {"name": "the study's"})
    inverter = Inverter(**checked.model_dump())
    return inverter if inverter.has_limits else None


def _roof_module(context: DesignContext) -> Module | None:
    """The module of a study's roof that had no data sheet."""
    if not (context.study and context.study.roof):
        return None
    sizes = [context.study.used(f"roof.module_{name}") for name in ("watts", "width_m", "length_m")]
    is_known = all(isinstance(each, int | float) and 0.3 <= each <= 2000 for each in sizes)
    return typical_module(*sizes) if is_known else None


def _figures_used(module: Module) -> dict[str, Any]:
    return {name: value for name, value in vars(module).items() if name not in _UNUSED}


def _is_complete(given: dict[str, Any], needed: Sequence[str], field: str) -> bool:
    """Whether this is a whole data sheet. If it is not, it must have a name to look up."""
    missing = [name for name in needed if name not in given]
    if missing and "name" not in given:
        message = Text(
            "{field} lacks {names}. Give that too, or a name in the CEC table.",
            field=field,
            names=", ".join(missing),
        )
        raise EnergyError("invalid_field", message, f"{field}.{missing[0]}")
    return not missing


@contextmanager
def _errors_in(section: str) -> Iterator[None]:
    """Put the section before an equipment error's field, with which its message also starts."""
    try:
        yield
    except EnergyError as error:
        message, field = f"{section}." + error.message, f"{section}.{error.field}"
        raise EnergyError(error.code, message, field) from error


def answer_battery(request: BatteryRequest, context: DesignContext, answer: PartialAnswer) -> None:
    """The capacity that supplies a daily demand through days without sun."""
    capacity = capacity_ah(**request.model_dump())
    answer.add(capacity_ah=capacity, usable_ah=capacity * request.depth_of_discharge)
    answer.add(capacity_kwh=capacity * request.voltage / 1000)
    answer.notes.append(Text("The capacity includes a margin of 10 %."))


def answer_cable(request: CableRequest, context: DesignContext, answer: PartialAnswer) -> None:
    """One cable's section, with the limits that are not given taken from its kind of run."""
    (usual_drop, usual_section), assumed = RUN_LIMITS[request.run], []
    max_drop, min_section = request.max_drop_percent, request.min_section_mm2
    if max_drop is None:
        max_drop = usual_drop
        assumed.append(Text("a drop of at most {max_drop:g} %", max_drop=max_drop))
    if min_section is None:
        min_section = usual_section
        assumed.append(Text("at least {min_section:g} mm²", min_section=min_section))
    if assumed:
        answer.notes.append(
            Text(
                "The default for `{run}` cables is {assumptions}.",
                run=request.run,
                assumptions=Text(" and ").join(assumed),
            )
        )
    answer.notes.append(
        Text(
            "Local wiring rules still apply: they set the current that a cable may carry as it is "
            "laid, and its fuse. The drop is that of copper at {copper:g °C}, there and back.",
            copper=20,
        )
    )
    answer.add(name=request.name, max_drop_percent=max_drop)
    cable = size_cable(request.length_m, request.current_a, request.voltage, max_drop, min_section)
    for_heat = cable.heat_section_mm2
    carries = for_heat is not None and for_heat <= cable.section_mm2
    answer.add(**vars(cable), carries_current=carries)
    if not carries:
        cure = (
            Text("Use {for_heat:g} mm² or more", for_heat=for_heat)
            if for_heat
            else Text("Share it between several cables")
        )
        warning = Text(
            "{current_a:g} A would overheat {section_mm2:g} mm². {cure}.",
            current_a=request.current_a,
            section_mm2=cable.section_mm2,
            cure=cure,
        )
        answer.notes.insert(0, warning)


def answer_wind(request: WindRequest, context: DesignContext, answer: PartialAnswer) -> None:
    """The dynamic pressure of a level wind, and its force on one module's frontal area."""
    area, tilt, record = (
        _wind_area(request, context, answer),
        request.tilt,
        context.provenance.record,
    )
    if tilt is None and context.plane:
        tilt = record("wind.tilt", context.plane[0], "derived")
    if tilt is None and context.study:
        tilt = record("wind.tilt", context.study.array.tilt, "file")
    if tilt is None:
        tilt = record("wind.tilt", 90.0, "default")
        answer.notes.append(
            Text("No tilt was given, so the module stands upright: the worst case.")
        )
    pressure = _AIR_DENSITY * (request.speed_kmh / 3.6) ** 2 / 2
    answer.add(speed_kmh=request.speed_kmh, area_m2=area, tilt=tilt, pressure_pa=pressure)
    answer.add(force_n=pressure * area * sin(radians(tilt)), head_on_force_n=pressure * area)
    answer.notes.append(
        Text(
            "This leaves out gusts and lift, which can pull harder than this even on a flat "
            "module. Fixings must be designed to the local building code."
        )
    )


def _wind_area(request: WindRequest, context: DesignContext, answer: PartialAnswer) -> float:
    sides = [side for side in (request.length_m, request.width_m) if side]
    if len(sides) == 1 or (sides and request.area_m2):
        message = Text("Give the module's size as `area_m2`, or as both `length_m` and `width_m`.")
        raise ShadelineError("invalid_field", message, "wind.area_m2")
    if request.area_m2:
        return request.area_m2
    if area := sides[0] * sides[1] if sides else context.module_area_m2:
        return context.provenance.record("wind.area_m2", area, "derived")
    answer.notes.append(
        Text(
            "No size was given, so a typical module of {length:g m} × {width:g m} was taken.",
            length=1.722,
            width=1.134,
        )
    )
    return context.provenance.record("wind.area_m2", TYPICAL_MODULE.area_m2 or 0.0, "default")
