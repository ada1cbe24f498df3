"""How ordinary photos join up, kept beside them so that a revision need not match them again."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from pydantic import TypeAdapter, ValidationError

from horizon.features import PhotoFile, detector_version
from horizon.registration import Group, register_photos
from worker.failures import StoreFull
from worker.storage.files import Files

_GROUPS = TypeAdapter(tuple[Group, ...])


@dataclass(frozen=True)
class StoredRegistrations:
    """Those in one folder of uploads. `detector` asks for an earlier version's, as for masks."""

    files: Files
    folder: str
    detector: str | None = None

    def register(self, photos: Sequence[PhotoFile]) -> tuple[Group, ...]:
        """As `register_photos`, which runs only if these photos and lenses are new."""
        inputs = json.dumps([[photo.number, photo.fields.lens_fields] for photo in photos])
        digest = hashlib.sha256(inputs.encode()).hexdigest()

        def path(version: str) -> str:
            return f"{self.folder}/groups-{version}-{digest}.json"

        for version in dict.fromkeys(filter(None, (self.detector, detector_version()))):
            with suppress(ValidationError):
                return _GROUPS.validate_json(self.files.read(path(version)) or b"")
        groups = register_photos(photos)
        with suppress(StoreFull):  # The study can do without.
            self.files.write(path(detector_version()), _GROUPS.dump_json(groups))
        return groups
