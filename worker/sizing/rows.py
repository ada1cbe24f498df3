"""`rows`: one row's shadow on the next, and what rows cost and gain over a year."""

from math import radians, tan

from energy.sizing.feasibility import InfeasibleError
from energy.sizing.resource import equator_azimuth
from energy.sizing.row_light import Field, bifacial_gain, row_loss
from energy.sizing.rows import Row, overlap, winter_noon_altitude
from energy.sizing.shadow import LOWEST_SUN
from horizon.errors import ShadelineError
from worker.schemas.design_request import RowsRequest
from worker.sizing.draft import Draft
from worker.sizing.setting import Setting

#: Rows closer than this share of their length are a stack, which the yearly models do not cover.
_CLOSEST = 0.5


def space_rows(asked: RowsRequest, setting: Setting, draft: Draft) -> None:
    if asked.offset_m and not asked.row_width_m:
        message = "An offset needs the rows' width. Give `row_width_m`."
        raise ShadelineError("invalid_field", message, "rows.row_width_m")
    row, altitude = Row(asked.length_m, asked.tilt), _altitude(asked, setting, draft)
    draft.add(sun_altitude=altitude, height_m=row.height)
    if asked.pitch_m:
        _at_pitch(asked, row, asked.pitch_m, setting, draft)
    if altitude < LOWEST_SUN:
        raise InfeasibleError(
            f"With the sun at {altitude:.1f}°, no pitch keeps the rows out of each other's shade. "
            "Give a higher `sun_altitude`."
        )
    draft.add(shadow_m=row.shadow(altitude), least_pitch_m=row.least_pitch(altitude))
    draft.add(least_pitch_stepped_m=row.least_pitch(altitude, step=asked.step_m))
    draft.add(least_pitch_sloping_m=row.least_pitch(altitude, slope=asked.slope))
    least = row.least_pitch(altitude, step=asked.step_m, slope=asked.slope)
    pitch = asked.pitch_m
    if pitch is None and least is not None:
        pitch = setting.notes.record("rows.pitch_m", max(least, 0.05), "best")
        _at_pitch(asked, row, pitch, setting, draft)
    if pitch is not None:
        shaded = row.shaded_length(altitude, pitch=pitch, rise=_rise(asked, pitch))
        behind = overlap(asked.row_width_m, asked.offset_m) if asked.row_width_m else 1
        draft.add(shaded_length_m=shaded, shade_factor=shaded / row.length * behind)
        draft.add(clearing_step_m=row.clearing_step(altitude, pitch=pitch))
    if least is None:
        raise InfeasibleError(
            "The ground falls away more steeply than the sun's rays, so no pitch keeps the rows "
            "in the sun. Give a higher `sun_altitude`, or choose other ground."
        )


def _altitude(asked: RowsRequest, setting: Setting, draft: Draft) -> float:
    if asked.sun_altitude is not None:
        return asked.sun_altitude
    if not setting.has_site:
        message = "rows needs the sun. Give its `sun_altitude`, or `lat` and `lon`, or a `study`."
        raise ShadelineError("invalid_field", message, "rows.sun_altitude")
    draft.notes.append("The sun is that of noon on the shortest day. It is lower at other hours.")
    altitude = winter_noon_altitude(setting.site.latitude)
    return setting.notes.record("rows.sun_altitude", altitude, "derived")


def _rise(asked: RowsRequest, pitch: float) -> float:
    return asked.step_m + pitch * tan(radians(asked.slope))


def _at_pitch(asked: RowsRequest, row: Row, pitch: float, setting: Setting, draft: Draft) -> None:
    draft.add(pitch_m=pitch, ground_cover_ratio=row.length / pitch)
    if asked.count and asked.row_width_m:
        draft.add(ground_area_m2=asked.count * pitch * asked.row_width_m)
    else:
        draft.notes.append("For the ground area, give `count` and `row_width_m`.")
    if pitch < max(row.depth * (1 - 1e-9), _CLOSEST * row.length):
        draft.notes.append("The rows overlap or all but touch, so they have no yearly figures.")
    elif not setting.has_light:
        draft.notes.append("For the yearly loss and gain, give a `study` or `monthly_ghi`.")
    else:
        ahead = asked.tilt, equator_azimuth(setting.site.latitude)
        _, azimuth = setting.record_plane("rows", (asked.tilt, asked.azimuth), ahead, "default")
        field = Field(row, azimuth, pitch, _rise(asked, pitch), asked.clearance_m)
        loss, inner = row_loss(setting.resource, field), 1 - 1 / asked.count if asked.count else 1
        draft.add(yearly_row_loss=loss and loss * inner)
        draft.add(bifacial_gain=bifacial_gain(setting.resource, field, asked.bifaciality))
        draft.notes.append(
            "The yearly loss is of light, on long rows with no offset, and is not taken off "
            "`grid` or `off_grid`. A shaded strip of cells costs more power than its area. The "
            "bifacial gain is for level ground, with nothing behind the modules."
        )
