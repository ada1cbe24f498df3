"""The sections about shade: `rows`, an object's `shadow`, and the `limits` on losses."""

from datetime import date
from math import radians, tan

from shapely import Polygon

from energy.optimize import best_plane
from energy.shading import no_shading
from energy.site import REFERENCE_YEAR
from energy.sizing.feasibility import InfeasibleError
from energy.sizing.resource import equator_azimuth
from energy.sizing.rows import Row, RowLayout, bifacial_gain, row_loss
from energy.sizing.shadow import LOWEST_SUN, box, shadow_plan
from energy.solarposition import OBLIQUITY
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.design_request import LimitsRequest, RowsRequest, ShadowRequest
from worker.schemas.design_result import Outline
from worker.sizing.context import DesignContext, PartialAnswer

#: The yearly models do not cover rows whose pitch is below this share of their length.
_MIN_PITCH_RATIO = 0.5
_MIN_FOOTPRINT_M2 = 5e-5


def answer_rows(request: RowsRequest, context: DesignContext, answer: PartialAnswer) -> None:
    """One row's shadow on the next, the least pitch, and the yearly loss and bifacial gain."""
    if request.offset_m and not request.row_width_m:
        message = Text("An offset needs the rows' width. Give `row_width_m`.")
        raise ShadelineError("invalid_field", message, "rows.row_width_m")
    row, altitude = Row(request.length_m, request.tilt), _sun_altitude(request, context, answer)
    answer.add(sun_altitude=altitude, height_m=row.height)
    if pitch := request.pitch_m:
        _add_pitch(request, row, pitch, context, answer)
    if altitude < LOWEST_SUN:
        raise InfeasibleError(
            Text(
                "With the sun at {altitude:.1f}°, no pitch keeps the rows out of each other's "
                "shade. Give a higher `sun_altitude`.",
                altitude=altitude,
            )
        )
    answer.add(shadow_m=row.shadow(altitude), least_pitch_m=row.least_pitch(altitude))
    answer.add(least_pitch_stepped_m=row.least_pitch(altitude, step=request.step_m))
    answer.add(least_pitch_sloping_m=row.least_pitch(altitude, slope=request.slope))
    least = row.least_pitch(altitude, step=request.step_m, slope=request.slope)
    if pitch is None and least is not None:
        pitch = context.provenance.record("rows.pitch_m", max(least, 0.05), "best")
        _add_pitch(request, row, pitch, context, answer)
    if pitch is not None:
        shaded = row.shaded_length(altitude, pitch=pitch, rise=_rise(request, pitch))
        overlap = max(1 - abs(request.offset_m) / (request.row_width_m or 1), 0)
        answer.add(shaded_length_m=shaded, shade_factor=shaded / row.length * overlap)
        answer.add(clearing_step_m=row.clearing_step(altitude, pitch=pitch))
    if least is None:
        raise InfeasibleError(
            Text(
                "The ground falls away more steeply than the sun's rays, so no pitch keeps the "
                "rows in the sun. Give a higher `sun_altitude`, or choose other ground."
            )
        )


def _sun_altitude(request: RowsRequest, context: DesignContext, answer: PartialAnswer) -> float:
    if request.sun_altitude is not None:
        return request.sun_altitude
    if not context.has_site:
        message = Text(
            "rows needs the sun. Give its `sun_altitude`, or `lat` and `lon`, or a `study`."
        )
        raise ShadelineError("invalid_field", message, "rows.sun_altitude")
    answer.notes.append(
        Text("The sun is that of noon on the shortest day. It is lower at other hours.")
    )
    altitude = 90 - abs(context.site.latitude) - OBLIQUITY
    return context.provenance.record("rows.sun_altitude", altitude, "derived")


def _rise(request: RowsRequest, pitch: float) -> float:
    return request.step_m + pitch * tan(radians(request.slope))


def _add_pitch(
    request: RowsRequest, row: Row, pitch: float, context: DesignContext, answer: PartialAnswer
) -> None:
    """Add the figures that need a pitch but no particular sun."""
    answer.add(pitch_m=pitch, ground_cover_ratio=row.length / pitch)
    if request.count and request.row_width_m:
        answer.add(ground_area_m2=request.count * pitch * request.row_width_m)
    else:
        answer.notes.append(Text("For the ground area, give `count` and `row_width_m`."))
    if pitch < max(row.depth * (1 - 1e-9), _MIN_PITCH_RATIO * row.length):
        answer.notes.append(
            Text("The rows overlap or nearly touch, so they have no yearly figures.")
        )
    elif not (context.study or context.request.monthly_ghi):
        answer.notes.append(Text("For the yearly loss and gain, give a `study` or `monthly_ghi`."))
    else:
        default = row.tilt, equator_azimuth(context.site.latitude)
        _, azimuth = context.record_plane("rows", (row.tilt, request.azimuth), default, "default")
        layout = RowLayout(row, azimuth, pitch, _rise(request, pitch), request.clearance_m)
        loss = row_loss(context.resource, layout)
        shaded_rows = 1 - 1 / request.count if request.count else 1
        answer.add(yearly_row_loss=loss and loss * shaded_rows)
        answer.add(bifacial_gain=bifacial_gain(context.resource, layout, request.bifaciality))
        answer.notes.append(
            Text(
                "The yearly loss is a loss of light on long rows with no offset, and is not taken "
                "off `grid` or `off_grid`. A shaded strip of cells costs more power than its "
                "share of the area. The bifacial gain is for level ground, with nothing behind "
                "the modules."
            )
        )


def answer_shadow(request: ShadowRequest, context: DesignContext, answer: PartialAnswer) -> None:
    """The ground that an upright object shades on one day."""
    site, footprint, day = context.site, _footprint(request), request.date
    if day is None:
        day = date(REFERENCE_YEAR, 12 if site.latitude >= 0 else 6, 21)
        context.provenance.record("shadow.date", day.isoformat(), "default")
        answer.notes.append(Text("No date was given, so this is the shortest day."))
    answer.add(date=day, height_m=request.height_m, footprint=_corners(footprint))
    hours, shaded = shadow_plan(site, day, footprint, request.height_m)
    lengths = [hour.length_m for hour in hours if hour.length_m is not None]
    answer.add(
        longest_m=max(lengths, default=None),
        area_m2=max(shaded.area - footprint.area, 0),
        outline=_corners(shaded),
        hours=[vars(hour) | {"outline": _corners(hour.outline)} for hour in hours],
    )
    if len(lengths) < len(hours):
        answer.notes.append(
            Text("Hours with the sun below 1° are left out: all the ground is in shade.")
        )


def _footprint(request: ShadowRequest) -> Polygon:
    if not request.footprint:
        return box(request.width_m, request.depth_m, request.rotation)
    polygon = Polygon([(round(east, 3), round(north, 3)) for east, north in request.footprint])
    if not polygon.is_valid or polygon.area < _MIN_FOOTPRINT_M2:
        message = Text("The footprint crosses itself, or has no area. Give its corners in order.")
        raise ShadelineError("invalid_field", message, "shadow.footprint")
    return polygon


def _corners(polygon: Polygon | None) -> Outline | None:
    if polygon is None:
        return None
    return [(round(east, 3), round(north, 3)) for east, north in polygon.exterior.coords[:-1]]


def answer_limits(request: LimitsRequest, context: DesignContext, answer: PartialAnswer) -> None:
    """A plane's losses to orientation (1 − TOF), shade and both (1 − TSRF), against limits."""
    plane = context.choose_plane("limits", request.tilt, request.azimuth)
    answer.add(tilt=plane[0], azimuth=plane[1])
    shaded = context.resource.monthly_poa(*plane).sum()
    unshaded = context.resource.monthly_poa_open(*plane).sum()
    if unshaded < 1e-6:
        raise InfeasibleError(
            Text("No light reaches this plane, even without shade. Choose another.")
        )
    tof, access = unshaded / max(_best_open_poa(context), unshaded), min(shaded / unshaded, 1)
    kept = {"orientation": tof}
    if context.study or context.request.monthly_solar_access:
        kept |= {"shading": access, "total": tof * access}
    else:
        answer.notes.append(Text("The site's shade is unknown, so its loss could not be judged."))
    verdicts = []
    for name in ("orientation", "shading", "total"):
        limit = getattr(request, f"{name}_percent")
        loss = float(100 * (1 - kept[name])) if name in kept else None
        within = None if limit is None or loss is None else loss <= limit + 1e-9
        answer.add(**{f"{name}_loss_percent": loss, f"{name}_limit_percent": limit})
        answer.add(**{f"{name}_ok": within})
        verdicts += [] if limit is None else [within]
    answer.add(ok=False if False in verdicts else None if None in verdicts else True)
    if (study := context.study) and study.shading.solar_access_range:
        most, least = (100 * (1 - end) for end in study.shading.solar_access_range)
        if least <= request.shading_percent < most or (most - least > 1 and plane != study.plane):
            answer.notes.append(
                Text(
                    "Some of the sky was unseen or doubtful, so the verdict on shade is "
                    "uncertain. On the study's plane the loss lies between {least:.1f} and "
                    "{most:.1f} %.",
                    least=least,
                    most=most,
                )
            )


def _best_open_poa(context: DesignContext) -> float:
    """The kWh/m² on the best plane without shade, which is the study's figure if it has one."""
    study, resource = context.study, context.resource
    if study and study.shading.tof:
        return sum(study.irradiation.monthly_poa_open_kwh_m2) / study.shading.tof
    best = best_plane(resource.light, no_shading(resource.light), albedo=resource.array.albedo)
    return float(resource.monthly_poa_open(best.tilt, best.azimuth).sum())
