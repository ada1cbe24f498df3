"""The readings of GPano's crop tags that agree with a picture's shape and its borders."""

from dataclasses import replace

from horizon.camera.fields import CameraFields, unknown
from horizon.errors import HorizonError, Notice
from horizon.photo.borders import Sides, is_two_to_one, reaches_both_poles
from horizon.photo.decode import Photo
from horizon.photo.metadata import Crop, Optics
from horizon.text import Text

#: The shares by which a picture's shape may differ from its crop tags: by rounding, and at most.
ROUNDING, _STALE = 0.015, 0.1


def crop_candidates(
    photo: Photo, optics: Optics, fields: CameraFields, sides: Sides, notices: list[Notice]
) -> list[Crop]:
    """The places that the picture may have in its panorama, the most literal reading first.

    The tags hold as proportions after resizing, but not after cropping. The list is empty if they
    say nothing of this picture.

    Raises
    ------
    HorizonError
        If the picture was cropped after its tags were written, and `fields` do not make up for it.
    """
    if optics.crop is None:
        return []
    crops = _upright(photo, optics.crop, optics.orientation)
    crop = crops[0]
    if crop.width > 1.01 * crop.full_width:
        return []
    if sides == "joined" and (crop.hfov < 350 or abs(shape_change(photo, crop)) > _STALE):
        if is_two_to_one(photo) and reaches_both_poles(photo):
            return []
        if crop.left == 0 and (crop.width, crop.height) == (photo.width, photo.height):
            return _resized_full_turn(crop)
    _check_shape(photo, crop, fields, sides, notices)
    return crops


def shape_change(photo: Photo, crop: Crop) -> float:
    """The share by which the picture is taller, for its width, than its tags say."""
    return (photo.height / photo.width) / (crop.height / crop.width) - 1


def _upright(photo: Photo, crop: Crop, orientation: int) -> list[Crop]:
    """Undo sizes that are swapped, or that are those of the pixels before their EXIF rotation."""
    turned = replace(crop, width=crop.height, height=crop.width)
    if abs(shape_change(photo, turned)) <= ROUNDING < abs(shape_change(photo, crop)):
        is_full_turned = crop.copies_size or crop.full_height > crop.full_width
        crop = turned
    else:
        is_full_turned = crop.full_height > crop.full_width and not crop.copies_size
    if not is_full_turned:
        return [crop, _mirrored(crop, across=True, down=True)] if orientation == 3 else [crop]
    crop = replace(crop, full_width=crop.full_height, full_height=crop.full_width)
    # The offsets may have been left alone, swapped with the sizes, or measured on stored pixels.
    swapped = replace(crop, left=crop.top, top=crop.left)
    stored = _mirrored(swapped, across=orientation in (6, 7), down=orientation in (7, 8))
    readings = list(dict.fromkeys([crop, swapped, stored]))
    return [each for each in readings if _lies_within(each)] or [replace(crop, left=0, top=0)]


def _mirrored(crop: Crop, *, across: bool, down: bool) -> Crop:
    """The crop with its offsets counted from the opposite edges."""
    if across and crop.left is not None:
        crop = replace(crop, left=crop.full_width - crop.width - crop.left)
    if down and crop.top is not None and crop.top >= 0:
        crop = replace(crop, top=max(crop.full_height - crop.height - crop.top, 0))
    return crop


def _lies_within(crop: Crop) -> bool:
    right, bottom = (crop.left or 0) + crop.width, (crop.top or 0) + crop.height
    return right <= 1.01 * crop.full_width and bottom <= 1.01 * crop.full_height


def _resized_full_turn(crop: Crop) -> list[Crop]:
    """An editor wrote the new size over the crop's. It may or may not have scaled the offset."""
    scale = crop.width / crop.full_width
    scaled = replace(crop, full_width=crop.width, full_height=crop.full_height * scale)
    readings = [replace(scaled, top=crop.top and crop.top * scale), scaled]
    return [each for each in readings if _lies_within(each)]


def _check_shape(
    photo: Photo, crop: Crop, fields: CameraFields, sides: Sides, notices: list[Notice]
) -> None:
    change = shape_change(photo, crop)
    if abs(change) <= ROUNDING:
        return
    cause = Text("{name} no longer has the shape that its panorama tags describe", name=photo.name)
    full_turn = crop.hfov == 360 and sides != "apart"
    if abs(change) <= _STALE or (full_turn and change > 0):
        message = Text(
            "{cause}: it differs by {change:.0%}, and so may the angles. Give `hfov` and "
            "`horizon_row`, or use the original file.",
            cause=cause,
            change=abs(change),
        )
        if fields.hfov is None or fields.horizon_row is None:
            notices.append(Notice("crop_tags_stale", message))
    elif change < 0 and fields.horizon_row is None:
        message = Text(
            "{cause}. Give `horizon_row`, the pixel row at eye level, or use the original file.",
            cause=cause,
        )
        raise unknown("horizon_row", message)
    elif not full_turn and fields.hfov is None:
        raise no_hfov(photo, Text("was cropped after its panorama tags were written"))


def no_hfov(photo: Photo, cause: str) -> HorizonError:
    """The error that asks for the field of view. `cause` follows the photo's name."""
    message = Text(
        "{name} {cause}. Give `hfov`, the degrees it spans from left to right.",
        name=photo.name,
        cause=cause,
    )
    return unknown("hfov", message)
