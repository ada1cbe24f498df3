"""The edits that the check page's tools send, and the request fields that each one changes."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import shapely
from pydantic import Field

from api.web.forms.coordinates import read_site
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.fields import Number, RequestModel
from worker.schemas.parsing import parse_fields
from worker.schemas.request import MAX_CORNERS, MAX_CORRECTIONS, MAX_PHOTOS

Data = Mapping[str, Any]
Coordinate = Annotated[Number, Field(ge=-1e6, le=1e6)]

#: The ways to give north, and the ways to give the level. Setting one field clears the others in
#: its group, since an older one might otherwise take precedence.
_ALTERNATIVES = (
    ("heading", "sun_pixel", "bearing_pixel", "bearing", "heading_ref"),
    ("horizon_pixels", "pitch", "roll"),
)


class Stroke(RequestModel):
    """A round brush's path, in the photo's pixels."""

    kind: Literal["sky", "obstacle"]
    radius: Number = Field(ge=0.1, le=1e5)
    points: list[tuple[Coordinate, Coordinate]] = Field(min_length=1, max_length=5000)


class ObstacleEdit(RequestModel):
    """Sets the entry with this index in `obstacles`, or adds one. No `values` removes it."""

    entry: int | None = Field(None, ge=0)
    values: dict[str, Any] | None = None
    camera_height: Any = None


class PhotoEdit(RequestModel):
    photo: int = Field(1, ge=1)
    camera: dict[str, Any] | None = None
    stroke: Stroke | None = None


class Edit(PhotoEdit):
    """A change to the revision that the page shows. A stitched view may change `others` too."""

    revision: str
    others: list[PhotoEdit] = Field([], max_length=MAX_PHOTOS)
    obstacle: ObstacleEdit | None = None
    split: tuple[Coordinate, Coordinate] | None = None
    join: tuple[str, str] | None = None


def edit_from_form(form: Mapping[str, str]) -> tuple[Edit, dict[str, float]]:
    """Read the form that asks for what a photo lacks. Returns its edit, and `lat` and `lon`."""
    asked = ("heading", "heading_ref", "projection", "hfov", "horizon_row")
    camera = {name: form[name] for name in asked if form.get(name, "").strip()}
    site = read_site(form.get("lat", ""), form.get("lon", ""))
    if not site and not set(camera) - {"heading_ref"}:
        blank = next((name for name in ("lat", *asked) if name in form), None)
        raise ShadelineError("invalid_field", Text("Fill this in."), blank)
    edit = {"revision": form.get("revision"), "photo": form.get("photo"), "camera": camera}
    return parse_fields(Edit, edit), site


def request_changes(edit: Edit, fields: Data, photo_count: int) -> dict[str, Any]:
    """The changes that revise a study with these `fields`. None removes a field."""
    changes: dict[str, Any] = {}
    for part in (edit, *edit.others):
        if part.photo > photo_count:
            message = Text("The study has no photo {number}.", number=part.photo)
            raise ShadelineError("invalid_field", message, "photo")
        now = {name: value for name, value in {**fields, **changes}.items() if value is not None}
        if part.camera:
            changes |= _camera_changes(part.camera, now, part.photo - 1, photo_count)
        if part.stroke:
            changes["corrections"] = _add_stroke(
                part.stroke, now.get("corrections", []), part.photo
            )
    if edit.obstacle:
        changes["obstacles"] = _edit_obstacles(edit.obstacle, fields.get("obstacles", []))
        if "camera_height" in edit.obstacle.model_fields_set:
            changes["camera_height"] = edit.obstacle.camera_height
    if edit.split:
        changes["splits"] = [*fields.get("splits", []), {"photo": edit.photo, "pixel": edit.split}]
    if edit.join:
        changes["joins"] = [*fields.get("joins", []), edit.join]
    return changes


def _camera_changes(given: Data, fields: Data, index: int, count: int) -> dict[str, Any]:
    values = {name: None for group in _ALTERNATIVES if set(group) & set(given) for name in group}
    values |= given
    if count == 1 and not fields.get("photos"):
        return values
    # Copy the shared fields to each photo, so that they can be cleared for this photo alone.
    shared = {name: fields[name] for name in values if name in fields}
    photos = [shared | own for own in fields.get("photos") or [{}] * count]
    merged = photos[index] | values
    photos[index] = {name: value for name, value in merged.items() if value is not None}
    return dict.fromkeys(shared) | {"photos": photos}


def _add_stroke(stroke: Stroke, earlier: list[Data], photo: int) -> list[Data]:
    if len(earlier) >= MAX_CORRECTIONS:
        message = Text(
            "A study takes {limit} strokes. Undo some, and use a wider brush.",
            limit=MAX_CORRECTIONS,
        )
        raise ShadelineError("invalid_field", message, "corrections")
    return [*earlier, {"photo": photo, "kind": stroke.kind, "polygon": _stroke_outline(stroke)}]


def _stroke_outline(stroke: Stroke) -> list[list[float]]:
    """The stroke's outer edge as a polygon, so that a closed loop is filled in."""
    tolerance = stroke.radius / 20
    path = shapely.LineString([stroke.points[0], *stroke.points]).simplify(tolerance)
    ring = shapely.Polygon(path.buffer(stroke.radius, quad_segs=4).exterior)
    while len(ring.exterior.coords) > MAX_CORNERS:
        ring, tolerance = ring.simplify(tolerance), tolerance * 2
    return np.round(ring.exterior.coords[:-1], 1).tolist()


def _edit_obstacles(edit: ObstacleEdit, earlier: list[Data]) -> list[Data]:
    place = len(earlier) if edit.entry is None else edit.entry
    given = {name: value for name, value in (edit.values or {}).items() if value not in (None, "")}
    return [*earlier[:place], *([given] if given else []), *earlier[place + 1 :]]
