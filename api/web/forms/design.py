"""The form of a design, made from its request's schema. A control's name is its field's path."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from api.web.forms.controls import Control, Group, as_text
from horizon.text import Text
from worker.schemas.design_request import SECTIONS, DesignRequest

Schema = dict[str, Any]

#: The fields outside the sections that the form shows. The others come from the study.
_SHARED = ("coldest_c", "hottest_c", "albedo", "losses", "mount")
_HIDDEN = ("cells_in_series", "ideality")
_HINTS = {
    "loads_csv": "Pasted from a spreadsheet, with headings such as name, watts and hours.",
    "profile": "The kWh of each hour from midnight: 24 values, with semicolons between them.",
    "profile_csv": "A year of a meter's readings, with headings such as time and kWh.",
    "length": "The long side.",
    "width": "The short side.",
    "months": "Like 4, 5, 6. Default: all.",
    "footprint": "In place of the box: metres east and north, like [[0, 0], [4, 0], [0, 3]].",
}
_UPPER_CASE = ("ac", "dc", "mppt", "pwm")
#: A field that is not here is labelled by its name.
_LABELS = {
    "grid": "Grid-connected system",
    "off_grid": "Off-grid system",
    "cables": "Cables",
    "roof_area_m2": "Roof area",
    "target_kwp": "Target power",
    "annual_use_kwh": "Yearly use",
    "azimuth": "Facing",
    "pitch_m": "Row pitch",
    "dc_ac_ratio": "DC/AC ratio",
    "max_dc_ac_ratio": "Highest DC/AC ratio",
    "pmax": "Pmax",
    "voc_coefficient": "Voc coefficient",
    "noct": "NOCT",
    "max_system_voltage": "Highest system voltage",
    "rated_kw": "Rated power",
    "max_voltage": "Highest voltage",
    "mppt_min": "MPPT from",
    "mppt_max": "MPPT to",
    "max_current": "Highest current",
    "per_kwp": "Per kWp",
    "per_inverter_kw": "Per inverter kW",
    "fixed": "Fixed cost",
    "electricity_per_kwh": "Price of a kWh",
    "export_per_kwh": "Export price",
    "self_use": "Self-use",
    "consumption": "The site's own use",
    "annual_kwh": "Use in a year",
    "profile": "A day's use",
    "profile_csv": "Meter readings as CSV",
    "capacity_kwh": "Usable capacity",
    "power_kw": "Power",
    "per_battery_kwh": "Per battery kWh",
    "lifetime_years": "Lifetime",
    "discount_percent": "Discount rate",
    "loads_csv": "Loads as CSV",
    "type": "Supply",
    "controller_max_voltage": "Controller's highest voltage",
    "daily_wh": "Daily demand",
    "autonomy_days": "Autonomy",
    "run": "Leads to",
    "max_drop_percent": "Largest drop",
    "min_section_mm2": "Smallest cross-section",
    "speed_kmh": "Wind speed",
    "orientation_percent": "Orientation limit",
    "shading_percent": "Shading limit",
    "total_percent": "Total limit",
    "coldest_c": "Coldest air",
    "hottest_c": "Hottest air",
    "albedo": "Ground reflection",
    "losses": "System losses",
    "mount": "Mounting",
}
_SUMMARIES = {
    "grid": "Modules, strings, inverter and payback",
    "off_grid": "Modules, bank, controller and inverter",
    "battery": "Battery capacity only",
    "cables": "Cross-sections by voltage drop",
    "rows": "Spacing and row shade",
    "shadow": "An object's shadow, as a plan",
    "wind": "The force on a module",
    "limits": "Losses against a limit",
}
#: Units by the last word of a field's name.
_UNITS = {
    "m": "m",
    "m2": "m²",
    "mm2": "mm²",
    "a": "A",
    "ah": "Ah",
    "w": "W",
    "wh": "Wh",
    "c": "°C",
    "kmh": "km/h",
    "percent": "%",
}
_OTHER_UNITS = {
    "target_kwp": "kWp",
    "annual_use_kwh": "kWh",
    "annual_kwh": "kWh",
    "capacity_kwh": "kWh",
    "power_kw": "kW",
    "rated_kw": "kW",
    "length": "m",
    "width": "m",
    "autonomy_days": Text("days"),
    "lifetime_years": Text("years"),
    "losses": "%",
}


def _as_it_reads(words: str) -> Text:
    """Words from the schema or from the tables above. `design_texts` lists them for translators."""
    return Text(" ".join(words.split()).replace("{", "{{").replace("}", "}}"))


def design_texts() -> Iterator[str]:
    """Everything that the form says."""
    groups = design_groups({})
    for group in groups:
        groups += group.groups
        yield from (group.title, group.summary, group.about)
        for control in group.controls:
            yield from (control.label, control.hint, control.unit, *control.choices.values())
    yield from field_labels().values()


def _label_and_unit(name: str) -> tuple[str, str]:
    stem, _, last = name.rpartition("_")
    unit = _UNITS.get(last, "") if stem else ""
    words = (stem if unit else name).replace("_", " ").capitalize()
    return _as_it_reads(_LABELS.get(name, words)), _OTHER_UNITS.get(name, unit)


@cache
def _schema() -> Schema:
    return DesignRequest.model_json_schema()


@cache
def field_labels() -> dict[str, str]:
    """The label of every field at any depth, by its name."""
    owners = [_schema(), *_schema()["$defs"].values()]
    return {name: _label_and_unit(name)[0] for owner in owners for name in owner["properties"]}


def design_groups(values: Mapping[str, str]) -> list[Group]:
    """The form's groups. Each list has as many rows as `values` holds, and at least one."""
    fields = _schema()["properties"]
    shared = tuple(_control(name, fields[name]) for name in _SHARED)
    sections = [_group(name, fields[name], values) for name in SECTIONS]
    return [
        *sections,
        Group("site", Text("Site"), Text("Temperatures and losses"), controls=shared),
    ]


def fill_design_form(design: Any, path: str = "") -> dict[str, str]:
    """The form's values for a design. A section with no fields of its own is a ticked box."""
    is_rows = isinstance(design, list) and all(isinstance(each, dict) for each in design)
    if not (is_rows or isinstance(design, dict)):
        is_nested = isinstance(design, list) and isinstance(design[0], list)
        return {path: json.dumps(design) if is_nested else as_text(design)}
    values = {path: "on"} if path in SECTIONS and not design else {}
    for key, value in enumerate(design) if is_rows else design.items():
        values |= fill_design_form(value, f"{path}.{key}".lstrip("."))
    return values


def read_design_form(form: Mapping[str, str]) -> dict[str, Any]:
    """The design in a form, without blank fields, blank rows and sections ticked for removal."""
    *sections, shared = design_groups(form)
    design = _read(shared, form)
    for group in sections:
        fields = _read(group, form)
        if (fields or group.path in form) and f"drop_{group.path}" not in form:
            design[group.path] = fields
    return design


def _read(group: Group, form: Mapping[str, str]) -> Any:
    if group.can_grow:
        return [row for each in group.groups if (row := _read(each, form))]
    fields = {each.name: _value(each.name, form.get(each.name, "")) for each in group.controls}
    fields |= {each.path: _read(each, form) for each in group.groups}
    return {path.rpartition(".")[2]: value for path, value in fields.items() if value}


def _value(path: str, text: str) -> Any:
    if path.endswith(".months"):
        return re.findall(r"[^\s,;]+", text)
    if path.endswith(".footprint"):
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    return text if text.strip() and path.endswith("_csv") else text.strip()


def _resolved(field: Schema) -> Schema:
    """The schema of a field's first type, with its `$ref` followed."""
    kind = field.get("anyOf", [field])[0]
    return _schema()["$defs"][kind["$ref"].rpartition("/")[2]] if "$ref" in kind else kind


def _is_group(field: Schema) -> bool:
    return "properties" in _resolved(_resolved(field).get("items", field))


def _group(path: str, field: Schema, values: Mapping[str, str], title: str = "") -> Group:
    kind, title = _resolved(field), title or _label_and_unit(path.rpartition(".")[2])[0]
    summary = _as_it_reads(_SUMMARIES.get(path, ""))
    if "items" in kind:
        typed = (re.match(rf"{path}\.([0-9]{{1,3}})\.", name) for name in values)
        count = max((int(match[1]) + 1 for match in typed if match), default=1)
        rows = tuple(
            _group(
                f"{path}.{row}",
                kind["items"],
                values,
                _as_it_reads(title.removesuffix("s")) + f" {row + 1}",
            )
            for row in range(min(count, kind["maxItems"]))
        )
        return Group(path, title, summary, groups=rows, can_grow=True)
    inner = {
        f"{path}.{key}": each for key, each in kind["properties"].items() if key not in _HIDDEN
    }
    return Group(
        path,
        title,
        summary,
        "" if path[-1].isdigit() else _as_it_reads(kind.get("description", "")),
        tuple(_control(name, each) for name, each in inner.items() if not _is_group(each)),
        tuple(_group(name, each, values) for name, each in inner.items() if _is_group(each)),
    )


def _control(path: str, field: Schema) -> Control:
    name, kind, default = path.rpartition(".")[2], _resolved(field), field.get("default")
    label, unit = _label_and_unit(name)
    hint = _as_it_reads(_HINTS.get(name) or field.get("description", ""))
    if "enum" in kind:
        words = {
            each: each.upper()
            if each in _UPPER_CASE
            else _as_it_reads(each.replace("_", " ").capitalize())
            for each in kind["enum"]
        }
        choices = {
            "": Text("Default: {choice}", choice=words[default])
            if default
            else Text("As in the study"),
            **words,
        }
        return Control(path, label, hint, "choice", choices=choices)
    if kind.get("type") not in ("number", "integer"):
        return Control(path, label, hint, "lines" if name.endswith("_csv") else "text")
    may_be_negative = (kind.get("minimum") or kind.get("ge") or 0) < 0
    return Control(
        path, label, hint, "signed" if may_be_negative else "number", unit, as_text(default)
    )
