"""Part of stage 4: a roof's modules are chosen and wired, and followed through each scene."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from energy.arrays import Integers
from energy.optimize import best_plane
from energy.roof.selection import choose_modules
from energy.roof.shade import COARSE, FINE, CellShade, trace_shade
from energy.roof.strings import check_voltages, form_strings, read_strings
from energy.roof.system import RoofSystem, RoofYear, simulate_roof
from energy.shading import no_shading
from energy.sizing.feasibility import InfeasibleError
from energy.sizing.strings import StringLimits, assumed_air, string_limits
from horizon.errors import ShadelineError
from horizon.provenance import Source
from horizon.scene.occluders import Occluder, Walls
from horizon.scene.rays import Point
from horizon.scene.scene import Scene
from horizon.text import Text
from worker.pipeline.array import RoofInputs
from worker.pipeline.inputs import Inputs
from worker.provenance import Provenance
from worker.schemas import result


@dataclass(frozen=True, eq=False)
class DesignedRoof:
    """A roof's year, with the limits that its strings were formed to and its racks' row loss."""

    inputs: RoofInputs
    year: RoofYear
    limits: StringLimits
    row_loss: float


def design_roof(
    inputs: Inputs, roof: RoofInputs, scene: Scene, provenance: Provenance
) -> DesignedRoof:
    """Choose the modules, wire them, and simulate their year in a scene."""
    given, asked = inputs.system, roof.asked
    system = RoofSystem(
        inputs.light, given.array, given.shading, roof.places, roof.circuit, asked.electronics
    )
    (shade,) = _shade(system, [scene])
    if asked.min_tsrf is not None or roof.count != len(roof.places):
        kept = _choose(system, shade, roof)
        system = _keep(system, kept, roof, provenance)
        # Racks that are left out no longer shade the others.
        shade = next(_shade(system, [scene])) if roof.places.racks else shade.only(kept)
    limits = _limits(system, roof, provenance)
    year = simulate_roof(_wire(system, shade, roof, limits, provenance), shade)
    return DesignedRoof(roof, year, limits, _row_loss(year, scene) if roof.places.racks else 0.0)


def simulate_in(system: RoofSystem, scene: Scene) -> RoofYear:
    """The year of the same modules and strings in another scene."""
    return simulate_roof(system, next(_shade(system, [scene])))


def estimate_kwh(system: RoofSystem, scenes: Sequence[Scene]) -> list[float]:
    """The yield in each of many scenes, with fewer rays. It serves for their differences."""
    shades = _shade(system, scenes, COARSE)
    kwh = system.estimate_kwh(first := next(shades))
    return [kwh, *(kwh if each.equals(first) else system.estimate_kwh(each) for each in shades)]


def typical_point(year: RoofYear) -> Point:
    """The module nearest the mean solar access, and of equal ones the nearest to the middle."""
    layout = year.system.layout
    misses = np.abs(year.solar_access - year.solar_access.mean()).round(6)
    off_centre = np.linalg.norm(layout.centres - layout.centres.mean(axis=0), axis=1).round(6)
    return Point(*layout.centres[np.lexsort((off_centre, misses))[0]].tolist())


def _shade(system: RoofSystem, scenes: Sequence[Scene], step: int = FINE) -> Iterator[CellShade]:
    if system.layout.racks:
        ridges = Occluder(Walls(system.layout.ridges()))
        scenes = [scene.with_occluder(len(scene.occluders), ridges) for scene in scenes]
    skies: dict[object, Any] = {}
    seasons = [scene.seasons(skies) for scene in scenes]
    cells = system.circuit.cells
    return trace_shade(
        system.light, system.layout, cells, seasons, shading=system.shading, step=step
    )


def _choose(system: RoofSystem, shade: CellShade, roof: RoofInputs) -> Integers:
    """Each place is judged on its own, with the mismatch between its cells."""
    light, least = system.light, roof.asked.min_tsrf or 0.0
    year = simulate_roof(replace(system, electronics="optimizers"), shade)
    tsrf = year.tsrf(best_plane(light, no_shading(light), albedo=system.array.albedo))
    allowed = tsrf >= least
    if allowed.sum() < (roof.count or 1):
        wanted = np.sort(tsrf)[-(roof.count or 1)]
        message = Text(
            "{count} of the roof's {places} places reach a TSRF of {least:g}. To keep {wanted}, "
            "lower `roof.min_tsrf` to {tsrf:g}.",
            count=allowed.sum(),
            places=len(tsrf),
            least=least,
            wanted=roof.count or Text("any"),
            tsrf=np.floor(100 * wanted) / 100,
        )
        raise ShadelineError("roof_too_shaded", message, "roof.min_tsrf")
    return choose_modules(system.layout, year.tracked_kwh, allowed, roof.count)


def _keep(
    system: RoofSystem, kept: Integers, roof: RoofInputs, provenance: Provenance
) -> RoofSystem:
    """The system with its chosen modules, and with the request's inverter rated against them."""
    smaller = system.only(kept)
    array = replace(smaller.array, inverter=roof.inverter)
    for name in ("kwp", "module_count", "dc_ac_ratio"):
        if getattr(array, name) != getattr(system.array, name):
            provenance.inputs[name] = result.Input(value=getattr(array, name), source="derived")
    return replace(smaller, array=array)


def _limits(system: RoofSystem, roof: RoofInputs, provenance: Provenance) -> StringLimits:
    weather, air = system.light.weather, []
    usual = assumed_air(weather.site, *weather.air_extremes)
    assumed: Source = "default" if weather.temp_air_assumed else "weather"
    for name, value in zip(("coldest_c", "hottest_c"), usual, strict=True):
        given = getattr(roof.asked, name)
        source: Source = assumed if given is None else "user"
        air.append(provenance.record(f"roof.{name}", value if given is None else given, source))
    if air[0] > air[1]:
        message = Text(
            "`roof.coldest_c`, {coldest:g °C}, is above `roof.hottest_c`, {hottest:g °C}.",
            coldest=air[0],
            hottest=air[1],
        )
        raise ShadelineError(
            "invalid_field", Text("{message} Check both.", message=message), "roof.coldest_c"
        )
    fewest = min(map(len, system.layout.subarrays.values()))
    inverter = roof.inverter and replace(roof.inverter, rated_kw=None)
    module, mount = system.circuit.module, system.array.mount
    return string_limits(module, inverter, (air[0], air[1]), mount, modules=fewest)


def _wire(
    system: RoofSystem,
    shade: CellShade,
    roof: RoofInputs,
    limits: StringLimits,
    provenance: Provenance,
) -> RoofSystem:
    """The system in strings. Only a string inverter needs them: others are compared with it."""
    asked, is_known = roof.asked, bool(roof.inverter and roof.inverter.has_limits)
    system = replace(system, min_voltage=(limits.inverter.mppt_min or 0.0) * is_known)
    try:
        if asked.strings is None:
            strings = form_strings(system, shade, limits)
        else:
            strings = read_strings(asked.strings, system.layout)
            if is_known:
                check_voltages(strings, limits)
    except InfeasibleError as reason:
        if system.electronics == "string":
            field = "roof.strings" if asked.strings else "inverter"
            raise ShadelineError("no_string_fits", reason.reason, field) from reason
        provenance.warn(
            "no_string_fits",
            Text("A string inverter was not compared. {reason}", reason=reason.reason),
        )
        return system
    known = {
        Text("the data sheet of the `module`"): system.array.module is not None,
        Text("the `inverter`'s `max_voltage`"): is_known,
        Text("`roof.coldest_c`"): asked.coldest_c is not None,
    }
    missing = Text(", ").join(name for name, is_given in known.items() if not is_given)
    if system.electronics == "string" and missing:
        provenance.warn(
            "string_limits_assumed",
            Text(
                "The longest string would reach {volts:.0f} V at {coldest:g °C}. That rests on "
                "typical figures, and too high a voltage destroys an inverter. Before wiring, "
                "give {missing}.",
                volts=max(map(len, strings)) * limits.voc_cold,
                coldest=limits.coldest,
                missing=missing,
            ),
        )
    return replace(system, strings=strings)


def _row_loss(year: RoofYear, scene: Scene) -> float:
    """The share of their light that racks take from each other."""
    system, layout = year.system, year.system.layout
    apart = replace(system, layout=replace(layout, racks=None))
    shade = next(_shade(apart, [scene]))
    light = sum(system.kwh(apart.poa(shade, [module]).total) for module in range(len(layout)))
    return max(1 - year.poa_kwh_m2.sum() / light, 0) if light else 0.0
