"""What the user changes in a photo after its sky was found: the mask, and the horizon line."""

from collections.abc import Sequence
from dataclasses import replace

from horizon.obstacles.marks import Marks, directions_of, level_by_reference
from horizon.segmentation.mask import Correction, correct_mask
from worker.pipeline.aiming import AimedPhoto
from worker.provenance import Provenance
from worker.schemas.request import Reference, Request
from worker.schemas.result import Input

#: Degrees. A reference that moves the horizon further than this is more likely mismeasured.
_SUSPECT_LIFT = 3.0


def corrected(request: Request, photos: Sequence[AimedPhoto]) -> list[AimedPhoto]:
    """Each photo with its polygons painted over its mask."""
    painted = list(photos)
    for index, photo in enumerate(photos):
        strokes = [
            Correction(stroke.polygon, stroke.kind == "sky", f"corrections.{number}.polygon")
            for number, stroke in enumerate(request.corrections)
            if stroke.photo == index + 1
        ]
        if strokes:
            mask = correct_mask(photo.mask, photo.camera.lens, strokes)
            painted[index] = replace(photo, mask=mask)
    return painted


def levelled(request: Request, photos: Sequence[AimedPhoto], notes: Provenance) -> list[AimedPhoto]:
    """With both a reference and the camera's height, the reference's photo gets its horizon."""
    if request.reference is None or request.camera_height is None:
        return list(photos)
    marks = marks_of_reference(request.reference)
    before = directions_of(marks, [photo.camera for photo in photos])["foot"]
    photo = photos[marks.photo]
    camera = level_by_reference(photo.camera, marks, camera_height=request.camera_height)
    lift = abs(float(camera.to_directions(*request.reference.foot)[1]) - before.altitude)
    message = f"The `reference` moved the horizon of {photo.upload.name} by {lift:.1f}°."
    if lift > _SUSPECT_LIFT:
        message += " Check it on the overlay: if it is off, so is `height_m` or `camera_height`."
    if len(photos) == 1:
        notes.warnings[:] = [each for each in notes.warnings if each.code != "level_assumed"]
    notes.warn("horizon_from_reference", message)
    for name in ("pitch", "roll"):
        value = getattr(camera.pose, name)
        if marks.photo == 0 and value != getattr(photo.camera.pose, name):
            notes.inputs[name] = Input(value=value, source="derived")
    orientation = replace(photo.orientation, pose=camera.pose, level_source="horizon_pixels")
    moved = replace(photo, camera=camera, orientation=orientation)
    return [moved if each is photo else each for each in photos]


def marks_of_reference(reference: Reference) -> Marks:
    return Marks("reference", reference.photo - 1, **reference.model_dump(exclude={"photo"}))
