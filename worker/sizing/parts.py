"""`battery`, `cables` and `wind`: the sections that need no site."""

from energy.equipment import TYPICAL_PANEL
from energy.sizing.battery import capacity_ah
from energy.sizing.cables import RULES, Rule, size_cable
from energy.sizing.wind import wind_force, wind_pressure
from horizon.errors import ShadelineError
from worker.schemas.design_request import BatteryRequest, CableRequest, WindRequest
from worker.sizing.draft import Draft
from worker.sizing.setting import Setting

WIRING_RULES = (
    "Local wiring rules still apply: they set the current that a cable may carry as it is laid, "
    "and its fuse. The drop is that of copper at 20 °C, there and back."
)


def size_battery(asked: BatteryRequest, setting: Setting, draft: Draft) -> None:
    capacity = capacity_ah(**asked.model_dump())
    draft.add(capacity_ah=capacity, usable_ah=capacity * asked.depth_of_discharge)
    draft.add(capacity_kwh=capacity * asked.voltage / 1000)
    draft.notes.append("The capacity includes a margin of 10 %.")


def size_one_cable(asked: CableRequest, setting: Setting, draft: Draft) -> None:
    given = asked.model_dump(include=set(Rule._fields), exclude_none=True)
    rule = RULES[asked.run]._replace(**given)
    draft.add(name=asked.name, max_drop_percent=rule.max_drop_percent)
    if len(given) < len(rule):
        usual = {
            "max_drop_percent": f"a drop of at most {rule.max_drop_percent:g} %",
            "min_section_mm2": f"at least {rule.min_section_mm2:g} mm²",
        }
        taken = " and ".join(text for name, text in usual.items() if name not in given)
        draft.notes.append(f"Taken for a `run` of kind {asked.run}: {taken}.")
    draft.notes.append(WIRING_RULES)
    cable = size_cable(asked.length_m, asked.current_a, asked.voltage, rule)
    for_heat = cable.heat_section_mm2
    carries = for_heat is not None and for_heat <= cable.section_mm2
    draft.add(**vars(cable), carries_current=carries)
    if not carries:
        cure = f"Use {for_heat:g} mm² or more" if for_heat else "Share it between several cables"
        warning = f"{asked.current_a:g} A would overheat {cable.section_mm2:g} mm². {cure}."
        draft.notes.insert(0, warning)


def load_by_wind(asked: WindRequest, setting: Setting, draft: Draft) -> None:
    area, tilt = _area(asked, setting, draft), asked.tilt
    if tilt is None and setting.plane:
        tilt = setting.notes.record("wind.tilt", setting.plane[0], "derived")
    if tilt is None and setting.study:
        tilt = setting.notes.record("wind.tilt", setting.study.array.tilt, "file")
    if tilt is None:
        tilt = setting.notes.record("wind.tilt", 90.0, "default")
        draft.notes.append("No tilt was given, so the module stands upright: the worst case.")
    pressure = wind_pressure(asked.speed_kmh)
    draft.add(speed_kmh=asked.speed_kmh, area_m2=area, tilt=tilt, pressure_pa=pressure)
    draft.add(force_n=wind_force(asked.speed_kmh, area_m2=area, tilt=tilt))
    draft.add(head_on_force_n=pressure * area)
    draft.notes.append(
        "This leaves out gusts and lift, which can pull harder than this even on a flat module. "
        "Fixings must be designed to the local building code."
    )


def _area(asked: WindRequest, setting: Setting, draft: Draft) -> float:
    sides = [side for side in (asked.length_m, asked.width_m) if side]
    if len(sides) == 1 or (sides and asked.area_m2):
        message = "Give the wind's module as `area_m2`, or as both `length_m` and `width_m`."
        raise ShadelineError("invalid_field", message, "wind.area_m2")
    if asked.area_m2:
        return asked.area_m2
    if area := sides[0] * sides[1] if sides else setting.module_area_m2:
        return setting.notes.record("wind.area_m2", area, "derived")
    draft.notes.append("No size was given, so a typical module of 1.722 × 1.134 m was taken.")
    return setting.notes.record("wind.area_m2", TYPICAL_PANEL.area_m2 or 0.0, "default")
