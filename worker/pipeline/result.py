"""The end of stage 4: the libraries' values, put into the shape of a `Result`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import shapely

from energy.assessment import Assessment, annual_yields
from energy.roof.layout import Racks
from energy.skypatches import PLANE_AZIMUTHS, PLANE_TILTS
from energy.uncertainty import p90_ghi
from horizon.camera.model import Camera
from horizon.obstacles.marks import foot_pixels
from horizon.obstacles.measure import MeasuredObstacle
from horizon.obstacles.metrology import Size
from horizon.panorama import OrientedPhoto
from horizon.scene.rays import Point
from horizon.skymap import SkyMap
from horizon.text import Text
from worker.caveats import NARROW_RANGE, AccessRange, grade
from worker.i18n.locale import Locale
from worker.pipeline.roof import DesignedRoof
from worker.pipeline.scene import Scenes
from worker.provenance import Provenance
from worker.schemas import result
from worker.schemas.report_request import Criteria
from worker.schemas.roof_request import Facing, Roof

#: Square degrees. Smaller holes in an outline are gaps between leaves.
_LEAST_RING = 1.0
#: Metres. Foliage that is lower is called a hedge, and a long building a wall.
_LOW = 2.8
#: Modules whose solar access differs by less than this are alike, and none is the worst.
_ALIKE = 0.001
_PLANNED = {"building": Text("Planned building"), "tree": Text("Planned tree")}
_ON_ROOF = {
    "chimney": Text("Chimney"),
    "dormer": Text("Dormer"),
    "parapet": Text("Parapet"),
    "other": Text("Obstruction"),
}
#: The parts that an assessment has under the same names, and with the same fields.
_ASSESSED = (
    "array",
    "shading",
    "irradiation",
    "energy",
    "optimum",
    "optimum_open",
    "optimum_monthly",
    "peak_sun_hours",
    "loss_breakdown",
)


def build_result(
    scenes: Scenes,
    assessment: Assessment,
    viewpoint: Point,
    *,
    obstacles: list[result.Obstacle],
    what_if: result.WhatIf | None,
    roof: result.Roof | None,
    provenance: Provenance,
) -> result.Result:
    """Join the parts of a result."""
    weather, sky = assessment.light.weather, scenes.headline.sky_at(viewpoint)
    profile = sky.profile()
    cameras, asked = [_camera(photo) for photo in scenes.photos], scenes.inputs.report
    parts = {
        "name": scenes.inputs.name,
        **{name: getattr(asked, name) for name in ("language", "units", "report", "criteria")},
        "passes": asked.criteria and asked.criteria.are_met(assessment.shading),
        "site": weather.site,
        "camera": cameras[0] if cameras else None,
        "cameras": cameras,
        "viewpoint": viewpoint._asdict() if any(viewpoint) else None,
        "profile": result.Profile(
            azimuth=profile.azimuth.tolist(),
            altitude=profile.altitude.round(2).tolist(),
            observed=profile.observed.tolist(),
        ),
        "obstacles": obstacles,
        **{name: getattr(assessment, name) for name in _ASSESSED},
        "orientations": _orientations(assessment.optimum.grid),
        "what_if": what_if,
        "roof": roof,
        "weather": result.Weather(
            source=weather.source,
            ghi_kwh_m2=weather.ghi_kwh_m2,
            p90_ghi_kwh_m2=p90_ghi(weather),
            monthly_ghi_kwh_m2=weather.monthly_ghi_kwh_m2.tolist(),
            monthly_temp_c=weather.monthly_temp_c.tolist(),
            coldest_c=weather.air_extremes[0],
            hottest_c=weather.air_extremes[1],
        ),
        "inputs": provenance.inputs,
        "warnings": grade(provenance.notices, asked.locale, _access_range(assessment, sky)),
    }
    return result.Result.model_validate(parts, from_attributes=True)


def _orientations(grid: np.ndarray) -> result.Orientations:
    """Every 15° of tilt, towards the eight compass points."""
    tilts, azimuths = np.linspace(0, 90, 7), np.linspace(0, 315, 8)
    rows = grid[np.searchsorted(PLANE_TILTS, tilts)] / (grid.max() or 1)
    shares = [np.interp(azimuths, PLANE_AZIMUTHS, row).round(3).tolist() for row in rows]
    return result.Orientations(tilt=tilts.tolist(), azimuth=azimuths.tolist(), share=shares)


def _access_range(assessment: Assessment, sky: SkyMap) -> AccessRange:
    low, high = assessment.shading.solar_access_range
    if high - low < NARROW_RANGE or sky.seen.all():
        return AccessRange(low, high)
    skies = sky.least_open, np.where(sky.seen, sky.least_open, sky.most_open), sky.most_open
    least, unseen_open, most = annual_yields(assessment.light, assessment.array, skies)
    return AccessRange(low, high, (unseen_open - least) / max(most - least, 1e-9))


def _camera(photo: OrientedPhoto) -> result.Camera:
    return result.Camera(
        photo=photo.file.name,
        number=photo.file.number,
        width=photo.camera.lens.width,
        height=photo.camera.lens.height,
        **{name: each.value for name, each in photo.geometry.items()},
        heading_source=cast(Any, photo.geometry["heading"].source),
        taken_at=photo.taken_at,
        sun_pixel=photo.sun_pixel,
        detector=photo.detector,
        registered=photo.registered,
        position=result.Viewpoint(**Point(*at)._asdict()) if (at := photo.file.position) else None,
    )


def name_obstacles(scenes: Scenes) -> list[str]:
    """A name for each occluder: the user's, or else what it is and its direction.

    Those that would share a name are numbered clockwise, as "Tree 2 (SW)".
    """
    given, locale = scenes.inputs.obstacles, scenes.inputs.report.locale
    middles = [sum(each.obstacle.span) / 2 for each in scenes.obstacles]
    labels = [
        (
            _noun(each),
            Text("all round") if np.ptp(each.obstacle.span) == 360 else result.compass_point(at),
        )
        for each, at in zip(scenes.obstacles, middles, strict=True)
    ]
    names = [""] * len(labels)
    counts: Counter[tuple[str, str]] = Counter()
    for index in sorted(range(len(labels)), key=lambda index: (middles[index] + 22.5) % 360):
        noun, where = label = labels[index]
        counts[label] += 1
        number = f" {counts[label]}" if labels.count(label) > 1 else ""
        own = given.entries[index].name if index < len(given.entries) else None
        names[index] = own or f"{locale.render(noun)}{number} ({locale.render(where)})"
    planned = (
        each.name or f"{locale.render(_PLANNED[each.kind])} {number}"
        for number, each in enumerate(given.planned, 1)
    )
    return [*names, *planned]


def _noun(measured: MeasuredObstacle) -> Text:
    obstacle, height = measured.obstacle, measured.sizes.height.metres
    is_low = bool(height and height < _LOW)
    if obstacle.kind == "tree":
        return Text("Hedge") if is_low else Text("Tree") if obstacle.is_one_crown else Text("Trees")
    if obstacle.overhang:
        return Text("Overhang")
    if obstacle.kind == "building":
        is_long = (measured.sizes.width.metres or 0) > 2 * _LOW
        return Text("Wall") if is_low and is_long else Text("Building")
    return Text("Terrain") if obstacle.kind == "terrain" else Text("Obstacle")


def describe_obstacles(
    scenes: Scenes, names: Sequence[str], losses: Sequence[float]
) -> list[result.Obstacle]:
    """The photographed obstacles, the costliest first."""
    camera = scenes.photos[0].camera if scenes.photos else None
    listed = [
        _obstacle(*each, camera, scenes.inputs.report.locale)
        for each in zip(scenes.obstacles, names, losses, strict=False)
    ]
    return sorted(listed, key=lambda obstacle: -obstacle.loss_kwh)


def _obstacle(
    measured: MeasuredObstacle, name: str, loss: float, camera: Camera | None, locale: Locale
) -> result.Obstacle:
    obstacle, sizes = measured.obstacle, measured.sizes
    rings = shapely.get_rings(shapely.get_parts(obstacle.outline))
    named: dict[result.SizeName, Size] = {
        "distance_m": sizes.distance,
        "height_m": sizes.height,
        "width_m": sizes.width,
    }
    return result.Obstacle(
        name=name,
        id=obstacle.id,
        kind=obstacle.kind,
        entry=measured.entry,
        azimuth_from=obstacle.azimuth_from,
        azimuth_to=obstacle.azimuth_to,
        altitude=round(obstacle.altitude, 2),
        **{field: _to_millimetres(size.metres) for field, size in named.items()},
        sizes={
            field: result.Basis(
                source=size.source,
                uncertainty_m=_to_millimetres(size.uncertainty),
                reason=size.reason and locale.render(size.reason),
            )
            for field, size in named.items()
        },
        footprint=sizes.footprint.corners.round(3).tolist() if sizes.footprint else None,
        foot_pixels=foot_pixels(sizes, camera).round(1).tolist() if camera else [],
        loss_kwh=loss,
        outline=[
            np.round(ring.coords, 2).tolist()
            for index, ring in enumerate(rings)
            if index == 0 or shapely.Polygon(ring).area >= _LEAST_RING
        ],
    )


def _to_millimetres(metres: float | None) -> float | None:
    return None if metres is None else round(metres, 3)


def describe_scenario(assessment: Assessment, criteria: Criteria | None) -> result.Scenario:
    """The main figures of one state of the site."""
    energy, shading = assessment.energy, assessment.shading
    passes = criteria and criteria.are_met(shading)
    return result.Scenario.model_validate(vars(energy) | vars(shading) | {"passes": passes})


def describe_roof(
    roof: DesignedRoof, assessment: Assessment, losses: Sequence[float], locale: Locale
) -> result.Roof:
    """The roof's part of the result. `losses` are for its obstructions and then its parapet."""
    year, limits = roof.year, roof.limits
    system, layout, tsrf = year.system, year.system.layout, year.tsrf(assessment.optimum_open)
    wired = () if system.electronics == "microinverters" else system.strings
    string_of = {module: number for number, string in enumerate(wired, 1) for module in string}
    modules = [
        result.RoofModule(
            number=index + 1,
            **Point(*corners.mean(axis=0).round(3).tolist())._asdict(),
            corners=corners[:, :2].round(3).tolist(),
            solar_access=access,
            tsrf=tsrf[index],
            annual_kwh=year.module_kwh[index],
            azimuth=layout.azimuths[index],
            string=string_of.get(index),
        )
        for index, (corners, access) in enumerate(
            zip(layout.corners, year.solar_access, strict=True)
        )
    ]
    worst = min(modules, key=lambda module: module.tsrf)
    return result.Roof(
        outline=layout.roof.outline,
        keep_outs=layout.roof.keep_outs,
        obstructions=_describe_obstructions(roof.inputs.asked, losses, locale),
        racks=_describe_racks(layout.racks, roof.row_loss) if layout.racks else None,
        mounting=layout.mounting,
        places=len(roof.inputs.places),
        module_count=len(modules),
        kwp=system.array.kwp,
        annual_kwh=year.annual_kwh,
        electronics=system.electronics,
        mismatch_loss=year.mismatch_loss(system.electronics),
        by_electronics={
            kind: result.ElectronicsYield(annual_kwh=kwh, mismatch_loss=year.mismatch_loss(kind))
            for kind, kwh in year.kwh_with.items()
        },
        solar_access=min(year.poa_kwh_m2.sum() / max(year.poa_open_kwh_m2.sum(), 1e-9), 1),
        worst_module=worst.number if np.ptp(year.solar_access) >= _ALIKE else None,
        worst_tsrf=worst.tsrf,
        strings=[
            result.RoofString(
                number=number,
                modules=[module + 1 for module in string],
                annual_kwh=year.module_kwh[list(string)].sum(),
                voc_cold_v=len(string) * limits.voc_cold,
                vmp_hot_v=len(string) * limits.vmp_hot,
            )
            for number, string in enumerate(wired, 1)
        ],
        modules=modules,
    )


def _describe_obstructions(
    asked: Roof, losses: Sequence[float], locale: Locale
) -> list[result.RoofObstruction]:
    listed = [each.model_dump() for each in asked.obstructions]
    if asked.parapet_m:
        listed.append({"kind": "parapet", "outline": asked.outline, "height_m": asked.parapet_m})
    nouns = [locale.render(_ON_ROOF[each["kind"]]) for each in listed]
    names = [
        f"{n} {nouns[: i + 1].count(n)}" if nouns.count(n) > 1 else n for i, n in enumerate(nouns)
    ]
    return [
        result.RoofObstruction.model_validate(
            each | {"name": each.get("name") or name, "loss_kwh": loss}
        )
        for each, name, loss in zip(listed, names, losses, strict=True)
    ]


def _describe_racks(racks: Racks, row_loss: float) -> result.RoofRacks:
    facing: Facing = "east_west" if racks.east_west else "one_way"
    return result.RoofRacks(
        tilt=racks.tilt,
        azimuth=racks.azimuth,
        facing=facing,
        pitch_m=racks.pitch,
        row_loss=row_loss,
    )
