"""The form of a roof. Its outlines come from the plan's script, as JSON in the field `drawing`."""

import re
from collections.abc import Mapping
from math import isclose, radians, tan
from typing import Any

import numpy as np
import shapely

from api.web.forms.controls import (
    Control,
    Group,
    as_text,
    flattened,
    in_metric,
    in_units,
    nested,
    typed_in,
)
from api.web.forms.study import CONTROLS, Form
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.i18n.locale import Locale
from worker.reports.roof_text import ELECTRONICS
from worker.schemas.parsing import parse_request, read_json_object
from worker.schemas.roof_request import Roof

_DRAWN = ("outline", "obstructions", "keep_outs")
#: Metres. A camera this near to the outline may have stood on the roof.
_AT_THE_EDGE = 1.5


def _number(name: str, label: str, unit: str = "", hint: str = "", kind: str = "number") -> Control:
    default = getattr(Roof.model_fields.get(name), "default", None)
    placeholder = as_text(default) if isinstance(default, int | float) else ""
    return Control(f"roof.{name}", label, hint, kind, unit, placeholder)


def _choice(name: str, label: str, choices: Mapping[str, str]) -> Control:
    return Control(f"roof.{name}", label, kind="choice", choices=choices)


ROOF = Form(
    (
        _number("tilt", Text("Roof pitch"), "°", Text("0 is flat.")),
        _number(
            "up",
            Text("Eaves above the camera"),
            "m",
            Text("Blank if the photo was taken on this roof."),
            "signed",
        ),
        _number("azimuth", Text("Facing"), "°", kind="bearing"),
        CONTROLS["camera_height"],
        _choice(
            "electronics",
            Text("Electronics"),
            {"" if k == "string" else k: v for k, v in ELECTRONICS.items()},
        ),
    ),
    (
        Group(
            "modules",
            Text("Modules"),
            Text("Default: as many as fit"),
            controls=(
                _number("module_watts", Text("Module's power"), "W"),
                _choice(
                    "mounting",
                    Text("Way up"),
                    {
                        "": Text("Whichever fits more"),
                        "portrait": Text("Portrait"),
                        "landscape": Text("Landscape"),
                    },
                ),
                _number("module_length_m", Text("Module's length"), "m"),
                _number("module_width_m", Text("Module's width"), "m"),
                _number("setback_m", Text("Clear of the edges"), "m"),
                _number("gap_m", Text("Gap between modules"), "m"),
                _number(
                    "module_count",
                    Text("Number of modules"),
                    hint=Text("The best places are taken."),
                ),
                _number("kwp", Text("Peak power"), "kWp", Text("Instead of the number.")),
                _number("min_tsrf", Text("Least TSRF"), hint=Text("From 0 to 1.")),
            ),
        ),
        Group(
            "flat",
            Text("Flat roof"),
            Text("Racks and a parapet"),
            controls=(
                _number("racks.tilt", Text("Racks' tilt"), "°"),
                _number("racks.azimuth", Text("Racks face"), "°"),
                _choice(
                    "racks.facing",
                    Text("Rows"),
                    {"": Text("All face one way"), "east_west": Text("Back to back")},
                ),
                _number("racks.pitch_m", Text("From row to row"), "m"),
                _number("racks.clearance_m", Text("Low edge above the roof"), "m"),
                _number("parapet_m", Text("Parapet's height"), "m"),
            ),
        ),
        Group(
            "wiring",
            Text("Wiring"),
            Text("Default: strings are formed for you"),
            controls=(
                _number(
                    "strings",
                    Text("Strings"),
                    hint=Text("The modules' numbers, like 1-8; 9-14 17 18."),
                    kind="text",
                ),
                _choice(
                    "half_cut",
                    Text("Cells"),
                    {"": Text("As usual"), "True": Text("Half-cut"), "False": Text("Whole")},
                ),
                _number("bypass_diodes", Text("Bypass diodes")),
                _number("coldest_c", Text("Coldest air"), "°C", kind="signed"),
                _number("hottest_c", Text("Hottest air"), "°C", kind="signed"),
            ),
        ),
    ),
)
_UNITS = {name: control.unit for name, control in ROOF.controls.items()}


def read_roof_form(form: Mapping[str, str], *, has_photo: bool = False) -> dict[str, Any]:
    """The changes to `roof`, `planned` and `camera_height`. Raises `ShadelineError`."""
    drawing = read_json_object(form.get("drawing") or "{}", Text("The drawing"))
    texts = {name: text for name in ROOF.controls if (text := form.get(name, "").strip())}
    typed = nested(in_metric(texts, _UNITS, typed_in(form)))
    changes = {
        "roof": None,
        "planned": drawing.get("planned") or None,
        "camera_height": typed.get("camera_height"),
    }
    if not drawing.get("outline"):
        if drawing.get("obstructions") or drawing.get("keep_outs"):
            raise ShadelineError("invalid_field", Text("Draw the roof that the chimneys stand on."))
        return changes
    roof = typed.get("roof", {}) | {name: drawing[name] for name in _DRAWN if drawing.get(name)}
    if "strings" in roof:
        roof["strings"] = [_numbers(each) for each in roof["strings"].split(";") if each.strip()]
    if "up" not in roof:
        checked = parse_request({"roof": roof | {"up": 0}}).roof
        assert checked is not None
        if (up := _eaves_under_camera(checked)) is None:
            message = Text("The camera is not on this roof, so give the height of its eaves.")
            raise ShadelineError("invalid_field", message, "roof.up")
        # At the usual height, the neighbours would be measured as standing on this roof.
        if has_photo and changes["camera_height"] is None:
            message = Text("The photo was taken on this roof, so give its height above the ground.")
            raise ShadelineError("invalid_field", message, "camera_height")
        roof["up"] = up
    return changes | {"roof": roof}


def fill_roof_form(
    fields: Mapping[str, Any], locale: Locale
) -> tuple[dict[str, str], dict[str, Any]]:
    """The form's text and its drawing. With no roof yet, it starts with the array's plane."""
    roof = dict(fields.get("roof") or {name: fields.get(name) for name in ("tilt", "azimuth")})
    drawing = {name: roof.pop(name, []) for name in _DRAWN} | {"planned": fields.get("planned", [])}
    if drawing["outline"]:
        level = _eaves_under_camera(Roof(**fields["roof"]))
        if level is not None and isclose(level, roof["up"], abs_tol=0.005):
            del roof["up"]
    roof["strings"] = [" ".join(map(str, each)) for each in roof.get("strings") or ()]
    values = flattened({"roof": roof, "camera_height": fields.get("camera_height")})
    return {
        name: as_text(value) for name, value in in_units(values, _UNITS, locale).items()
    }, drawing


def _eaves_under_camera(roof: Roof) -> float | None:
    """The `up` at which the roof's plane passes through the camera. None if it stood elsewhere."""
    if shapely.MultiPoint(roof.outline).convex_hull.distance(shapely.Point(0, 0)) > _AT_THE_EDGE:
        return None
    downhill = np.sin(radians(roof.azimuth)), np.cos(radians(roof.azimuth))
    return round(-float((np.array(roof.outline) @ downhill).max()) * tan(radians(roof.tilt)), 3)


def _numbers(text: str) -> list[int]:
    """Such as "9-14 17 18". A range may run backwards."""
    numbers: list[int] = []
    for part in re.split(r"[\s,]+", re.sub(r"\s*[-–]\s*", "-", text.strip(" ,"))):
        if (
            not (match := re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", part))
            or len(numbers) > 500
        ):
            raise ShadelineError(
                "invalid_field", Text("The modules' numbers, like 1-8; 9-14 17 18."), "roof.strings"
            )
        first, last = int(match[1]), int(match[2] or match[1])
        step = 1 if last >= first else -1
        numbers += range(first, last + step, step)
    return numbers
