"""A study as it is kept, and where its files lie."""

import unicodedata
from dataclasses import dataclass
from typing import Any

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.uploads import FILE_FIELDS, Upload, Uploads, field_naming
from worker.storage.files import Files


@dataclass(frozen=True)
class Record:
    """A stored study. `upload_names` has the user's name for each slot, such as `photo-1`.

    The reading of a survey has the last three. `shared_files` has the paths of the slots that lie
    in the survey's folder.
    """

    id: str
    owner: str
    created_at: float
    revision_of: str | None
    fields: dict[str, Any]
    upload_folder: str
    upload_names: dict[str, str]
    survey_id: str | None = None
    reading_id: str | None = None
    shared_files: dict[str, str] | None = None

    @property
    def search_text(self) -> str:
        return folded(" ".join([self.fields.get("name") or "", *self.upload_names.values()]))


def folded(text: str) -> str:
    """Text without case, accents or control characters, so that a search need not match them."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in letters if unicodedata.category(char) not in ("Mn", "Cc", "Cs"))


def upload_folder(first_study_id: str) -> str:
    return f"uploads/{first_study_id}"


def output_folder(study_id: str) -> str:
    return f"studies/{study_id}"


def survey_folder(survey_id: str) -> str:
    return f"surveys/{survey_id}"


def report_folder(survey_id: str, job_name: str) -> str:
    return f"reports/{survey_id}-{job_name}"


def sky_picture_path(study_id: str) -> str:
    return f"{output_folder(study_id)}/report-sky.jpg"


def by_slot(uploads: Uploads) -> dict[str, Upload]:
    slots = {f"photo-{number}": photo for number, photo in enumerate(uploads.photos, 1)}
    return slots | {name: file for name in FILE_FIELDS if (file := getattr(uploads, name))}


def from_slots(slots: dict[str, Upload]) -> Uploads:
    photos = tuple(file for slot, file in slots.items() if slot not in FILE_FIELDS)
    return Uploads(photos, **{name: slots[name] for name in FILE_FIELDS if name in slots})


def load_upload(files: Files, record: Record, slot: str) -> Upload:
    data = files.read((record.shared_files or {}).get(slot, f"{record.upload_folder}/{slot}"))
    if data is None:
        message = Text("The study's uploads are no longer in the storage. Upload them again.")
        raise ShadelineError("uploads_lost", message)
    return Upload(record.upload_names[slot], data)


def load_uploads(files: Files, record: Record) -> Uploads:
    """The photos, and those of the other files that the record's fields name."""
    names = record.upload_names
    in_use = (
        slot
        for slot, name in names.items()
        if slot not in FILE_FIELDS or record.fields.get(slot) == field_naming(name)
    )
    return from_slots({slot: load_upload(files, record, slot) for slot in in_use})


def picture_path(record: Record, number: int) -> str:
    """Number 0 is the photos stitched together, which differs from one revision to the next."""
    return f"{record.upload_folder if number else output_folder(record.id)}/preview-{number}.jpg"


def thumbnail_path(record: Record, number: int) -> str:
    return f"{record.upload_folder}/thumbnail-{number}.jpg"


def mask_path(record: Record, number: int) -> str:
    return f"{output_folder(record.id)}/preview-mask-{number}.png"


def scene_path(record: Record) -> str:
    return f"{output_folder(record.id)}/preview.json"
