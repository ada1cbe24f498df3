"""What is quick to refuse, before any work is done or anything is stored."""

from energy.pvsystem import Array
from horizon.errors import ShadelineError
from horizon.photo.header import check_photo
from worker.pipeline.array import array_options
from worker.pipeline.designing import design_asked
from worker.pipeline.roof import lay_out
from worker.provenance import Provenance
from worker.schemas.request import MAX_PHOTOS, Request
from worker.schemas.uploads import WEATHER_SOURCES, Uploads


def check_study(request: Request, uploads: Uploads) -> None:
    """The request must speak of the files that came with it, and photos must be photos."""
    count = len(uploads.photos)
    if count > MAX_PHOTOS:
        message = f"There are {count} photos. Give at most {MAX_PHOTOS}."
        raise ShadelineError("too_many_photos", message, "photo")
    if request.photos and len(request.photos) != count:
        message = (
            f"`photos` has {len(request.photos)} entries for {count} photos. Give one for each, in "
            "the same order; {} leaves a photo to its tags."
        )
        raise ShadelineError("invalid_field", message, "photos")
    if request.horizon and not uploads.horizon:
        raise ShadelineError(
            "file_missing", "`horizon` names a file that was not given.", "horizon"
        )
    if not uploads.weather and request.weather not in (None, *WEATHER_SOURCES):
        message = f"`weather` should be a file, or one of {', '.join(WEATHER_SOURCES)}."
        raise ShadelineError("file_missing", message, "weather")
    if request.monthly_ghi and request.weather:
        message = "`monthly_ghi` and `weather` both give the weather. Leave one out."
        raise ShadelineError("invalid_field", message, "monthly_ghi")
    _check_photo_numbers(request, count)
    Array(0, 0, **array_options(lay_out(request, Provenance())[0]))
    design_asked(request)
    for photo in uploads.photos:
        check_photo(photo.data, photo.name)


def _check_photo_numbers(request: Request, count: int) -> None:
    numbers = {f"corrections.{i}": stroke.photo for i, stroke in enumerate(request.corrections)}
    if request.reference:
        numbers["reference"] = request.reference.photo
    for field, number in numbers.items():
        if number > count:
            message = f"{field} has pixels of photo {number}, which was not given."
            raise ShadelineError(
                "mark_outside_photo", f"{message} Give it, or mend `photo`.", field
            )
