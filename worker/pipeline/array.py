"""Part of stage 1: the array that a request describes, and its places on a roof."""

from dataclasses import dataclass, replace
from math import isclose
from typing import Any

from energy.equipment import Inverter, Module
from energy.pvsystem import Array
from energy.roof import layout
from energy.roof.cells import CellLayout, Circuit
from energy.roof.layout import Layout, Mounting
from energy.roof.strings import read_strings
from energy.shading import ShadingMode
from energy.sizing.catalogue import typical_module
from energy.sizing.feasibility import round_up
from energy.sizing.resource import equator_azimuth
from horizon.errors import ShadelineError
from horizon.provenance import Source
from horizon.scene.rays import Point
from horizon.text import Text
from worker.provenance import Provenance
from worker.schemas.request import ArrayFields, Request
from worker.schemas.roof_request import Racks, Roof

_ARRAY_FIELDS = {"kwp", "albedo", "mount", "dc_ac_ratio", "reflection", "soiling", "module_count"}
#: The roof's fields that a module's data sheet can supply, with the sheet's names for them.
_FROM_SHEET = {"module_length_m": "length", "module_width_m": "width", "module_watts": "pmax"}
_CURVE = {"k0", "k1", "k2"}
_LIMITS = {"max_voltage", "mppt_min", "mppt_max"}


@dataclass(frozen=True, eq=False)
class RoofInputs:
    """Every place on a roof, and what is asked of it.

    `count` is how many modules to keep, where that is known before their shade is. `inverter` is
    the request's, whose rating may have to wait for that count.
    """

    asked: Roof
    places: Layout
    circuit: Circuit
    count: int | None
    inverter: Inverter | None


@dataclass(frozen=True, eq=False)
class ArrayInputs:
    """The array and where it stands. `optimize` names the angles that are still to be chosen."""

    array: Array
    optimize: frozenset[str]
    shading: ShadingMode
    viewpoint: Point | None
    roof: RoofInputs | None


def read_array(request: Request, latitude: float, provenance: Provenance) -> ArrayInputs:
    """Check the request's array, and lay out its roof. The latitude sets the racks' defaults."""
    module = Module(**request.module.model_dump(exclude_none=True)) if request.module else None
    inverter = _inverter(request)
    roof = _roof(request.roof, module, inverter, latitude, provenance) if request.roof else None
    from_roof = _array_fields(roof, module) if roof else {}
    options = request.model_dump(include=_ARRAY_FIELDS | {"tilt", "azimuth"}) | from_roof
    optimize = frozenset(name for name in ("tilt", "azimuth") if options[name] is None)
    options |= dict.fromkeys(optimize, 0.0)
    if inverter and roof and roof.count is None:
        inverter = replace(inverter, rated_kw=None)
    losses = request.model_dump(include={"losses"}, exclude_unset=True)
    array = Array(**options, **losses, module=module, inverter=inverter)
    derived = {name: getattr(array, name) for name in ("kwp", "dc_ac_ratio")}
    derived = {name: value for name, value in derived.items() if value != options[name]}
    for name, value in (from_roof | derived).items():
        provenance.record(name, value, "derived")
        asked = getattr(request, name) if name in request.model_fields_set else None
        if asked is not None and not isclose(asked, value, rel_tol=0.01):
            cause = (
                Text("the `roof` makes")
                if name in from_roof
                else Text("the modules and the inverter make")
            )
            message = Text(
                "`{field}` was not used: {cause} it {value:g}.",
                field=name,
                cause=cause,
                value=value,
            )
            if name in from_roof.keys() & {"kwp", "module_count"}:
                message += Text(" To fill less of the roof, give `roof.{name}`.", name=name)
            provenance.warn("field_unused", message)
    provenance.record("losses", array.system_losses, "default" if array.losses is None else "user")
    for name in ArrayFields.model_fields:
        if name not in ("tilt", "azimuth") and getattr(request, name) is not None:
            provenance.record_field(request, name)
    viewpoint = None
    if request.viewpoint:
        viewpoint = Point(**provenance.record("viewpoint", request.viewpoint.model_dump(), "user"))
    return ArrayInputs(array, optimize, request.shading, viewpoint, roof)


def check_array(request: Request) -> None:
    """Make the checks of `read_array` that do not depend on the site."""
    racks = request.roof and request.roof.racks
    if not (racks and racks.facing == "one_way" and None in (racks.pitch_m, racks.azimuth)):
        read_array(request, 0.0, Provenance())


def _inverter(request: Request) -> Inverter | None:
    """Voltage limits say nothing of the efficiency, so alone they leave the default curve."""
    if request.inverter is None:
        return None
    given = request.inverter.model_dump(exclude_unset=True, exclude_none=True)
    return Inverter(**given, has_curve=bool(given.keys() & _CURVE or not given.keys() & _LIMITS))


def _roof(
    asked: Roof,
    sheet: Module | None,
    inverter: Inverter | None,
    latitude: float,
    provenance: Provenance,
) -> RoofInputs:
    given = asked.model_fields_set
    # The sheet's power always holds, since its curve is what makes the yield.
    implied: dict[str, Any] = {
        name: getattr(sheet, own)
        for name, own in _FROM_SHEET.items()
        if sheet and (name not in given or own == "pmax")
    }
    if sheet and asked.half_cut is None:
        implied["half_cut"] = sheet.cells_in_series != sheet.cells_per_string
    asked = asked.model_copy(update={"half_cut": asked.half_cut is not False} | implied)
    for name in (*_FROM_SHEET, "setback_m", "gap_m", "half_cut", "bypass_diodes", "electronics"):
        source: Source = "derived" if name in implied else "user" if name in given else "default"
        provenance.record(f"roof.{name}", getattr(asked, name), source)
    width, length = asked.module_width_m, asked.module_length_m
    cells = CellLayout.of(
        width,
        length,
        in_series=sheet.cells_per_string if sheet else None,
        half_cut=bool(asked.half_cut),
        diodes=asked.bypass_diodes,
    )
    circuit = Circuit(sheet or typical_module(asked.module_watts, width, length), cells)
    places = _places(asked, latitude, provenance)
    count = _count(asked, len(places))
    if asked.strings and count == len(places):
        read_strings(asked.strings, places)
    return RoofInputs(asked, places, circuit, count, inverter)


def _places(asked: Roof, latitude: float, provenance: Provenance) -> Layout:
    obstructions = [
        layout.Obstruction(each.outline, each.height_m, each.kind in ("chimney", "dormer"))
        for each in asked.obstructions
    ]
    plane = asked.outline, asked.tilt, asked.azimuth, asked.up
    roof = layout.Roof(*plane, asked.setback_m, asked.keep_outs, obstructions, asked.parapet_m)
    sizes = {"width": asked.module_width_m, "length": asked.module_length_m, "gap": asked.gap_m}
    if asked.racks is None:
        return layout.place_modules(roof, **sizes, mounting=asked.mounting)
    mounting: Mounting = asked.mounting or "landscape"
    _, upwards = layout.module_sides(asked.module_width_m, asked.module_length_m)[mounting]
    racks = _racks(asked.racks, upwards, latitude, provenance)
    return layout.place_racks(roof, racks, **sizes, mounting=mounting)


def _racks(asked: Racks, upwards: float, latitude: float, provenance: Provenance) -> layout.Racks:
    def chosen(name: str, default: float) -> float:
        given = getattr(asked, name)
        value, field = default if given is None else given, f"roof.racks.{name}"
        return provenance.record(field, value, "default" if given is None else "user")

    in_pairs = asked.facing == "east_west"
    azimuth = chosen("azimuth", 90.0 if in_pairs else equator_azimuth(latitude)) % 360
    racks = layout.Racks(asked.tilt, azimuth, 0.0, in_pairs, asked.clearance_m)
    return replace(racks, pitch=chosen("pitch_m", racks.usual_pitch(upwards, latitude)))


def _count(asked: Roof, places: int) -> int | None:
    count = round_up(1000 * asked.kwp / asked.module_watts) if asked.kwp else asked.module_count
    if count and count > places:
        field = "roof.kwp" if asked.kwp else "roof.module_count"
        message = Text(
            "`{field}` takes {count} modules, but the roof holds {places}, or {kwp:g} kWp. Ask "
            "for less, or leave it out to fill it.",
            field=field,
            count=count,
            places=places,
            kwp=places * asked.module_watts / 1000,
        )
        raise ShadelineError("roof_too_small", message, field)
    return count or (places if asked.min_tsrf is None else None)


def _array_fields(roof: RoofInputs, sheet: Module | None) -> dict[str, Any]:
    """The fields of the array that follow from its roof."""
    count, plane = roof.count or len(roof.places), roof.places.racks or roof.places.roof
    kwp = count * roof.asked.module_watts / 1000
    fields = {"tilt": plane.tilt, "azimuth": plane.azimuth, "kwp": kwp}
    return fields | ({"module_count": count} if sheet else {})
