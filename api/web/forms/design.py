"""The form of a design, made from its request's schema. A control's name is its field's path."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from api.web.forms.controls import Control, as_text
from api.web.forms.design_labels import SUMMARIES, label_and_unit
from worker.schemas.design_request import SECTIONS, DesignRequest

Schema = dict[str, Any]

#: Beside the sections. The rest of a design request is the light and the site, which a study has.
_SHARED = ("coldest_c", "hottest_c", "albedo", "losses")
_UNUSED = ("cells_in_series", "ideality")
_HINTS = {
    "loads_csv": "Pasted from a spreadsheet, with headings such as name, watts and hours.",
    "months": "Like 4, 5, 6. Default: all.",
    "footprint": "In place of the box: metres east and north, like [[0, 0], [4, 0], [0, 3]].",
}
_UPPER_CASE = ("ac", "dc", "mppt", "pwm")


@dataclass(frozen=True)
class Group:
    """An object's controls and inner groups. A list is a group of groups, and `can_grow`."""

    path: str
    title: str
    summary: str = ""
    about: str = ""
    controls: tuple[Control, ...] = ()
    groups: tuple["Group", ...] = ()
    can_grow: bool = False

    def has_any(self, *by_name: Mapping[str, Any]) -> bool:
        own = {self.path, *(control.name for control in self.controls)}
        is_here = any(each.get(name) for each in by_name for name in own)
        return is_here or any(group.has_any(*by_name) for group in self.groups)

    def names(self) -> Iterator[str]:
        yield self.path
        yield from (control.name for control in self.controls)
        for group in self.groups:
            yield from group.names()


@cache
def _schema() -> Schema:
    return DesignRequest.model_json_schema()


@cache
def field_labels() -> dict[str, str]:
    owners = [_schema(), *_schema()["$defs"].values()]
    return {name: label_and_unit(name)[0] for owner in owners for name in owner["properties"]}


def design_groups(values: Mapping[str, str]) -> list[Group]:
    """Each list has the rows that `values` speak of, and at least one."""
    fields = _schema()["properties"]
    shared = tuple(_control(name, fields[name]) for name in _SHARED)
    sections = [_group(name, fields[name], values) for name in SECTIONS]
    return [*sections, Group("site", "Site", "Temperatures and losses", controls=shared)]


def fill_design_form(design: Any, path: str = "") -> dict[str, str]:
    """A section that takes all its defaults is ticked."""
    is_rows = isinstance(design, list) and all(isinstance(each, dict) for each in design)
    if not (is_rows or isinstance(design, dict)):
        is_nested = isinstance(design, list) and isinstance(design[0], list)
        return {path: json.dumps(design) if is_nested else as_text(design)}
    values = {path: "on"} if path in SECTIONS and not design else {}
    for key, value in enumerate(design) if is_rows else design.items():
        values |= fill_design_form(value, f"{path}.{key}".lstrip("."))
    return values


def read_design_form(form: Mapping[str, str]) -> dict[str, Any]:
    """Blank fields, blank rows and sections that were ticked away are left out."""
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
    return text if text.strip() and path.endswith(".loads_csv") else text.strip()


def _resolved(field: Schema) -> Schema:
    kind = field.get("anyOf", [field])[0]
    return _schema()["$defs"][kind["$ref"].rpartition("/")[2]] if "$ref" in kind else kind


def _is_group(field: Schema) -> bool:
    return "properties" in _resolved(_resolved(field).get("items", field))


def _group(path: str, field: Schema, values: Mapping[str, str], title: str = "") -> Group:
    kind, title = _resolved(field), title or label_and_unit(path.rpartition(".")[2])[0]
    summary = SUMMARIES.get(path, "")
    if "items" in kind:
        typed = (re.match(rf"{path}\.([0-9]{{1,3}})\.", name) for name in values)
        count = max((int(match[1]) + 1 for match in typed if match), default=1)
        rows = tuple(
            _group(f"{path}.{row}", kind["items"], values, f"{title.removesuffix('s')} {row + 1}")
            for row in range(min(count, kind["maxItems"]))
        )
        return Group(path, title, summary, groups=rows, can_grow=True)
    inner = {
        f"{path}.{key}": each for key, each in kind["properties"].items() if key not in _UNUSED
    }
    return Group(
        path,
        title,
        summary,
        "" if path[-1].isdigit() else kind.get("description", ""),
        tuple(_control(name, each) for name, each in inner.items() if not _is_group(each)),
        tuple(_group(name, each, values) for name, each in inner.items() if _is_group(each)),
    )


def _control(path: str, field: Schema) -> Control:
    name, kind, default = path.rpartition(".")[2], _resolved(field), field.get("default")
    label, unit = label_and_unit(name)
    hint = _HINTS.get(name) or field.get("description", "")
    if "enum" in kind:
        words = {
            each: each.upper() if each in _UPPER_CASE else each.capitalize()
            for each in kind["enum"]
        }
        choices = {"": f"Default: {words[default]}", **words}
        return Control(path, label, hint, "choice", choices=choices)
    if kind.get("type") not in ("number", "integer"):
        return Control(path, label, hint, "lines" if name == "loads_csv" else "text")
    may_be_negative = (kind.get("minimum") or kind.get("ge") or 0) < 0
    return Control(
        path, label, hint, "signed" if may_be_negative else "number", unit, as_text(default)
    )
