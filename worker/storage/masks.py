"""Sky masks, kept beside the uploads with the rest of a photo's features.

Each names the detector that made it, in its file's name and in its content.
"""

import hashlib
import io
import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any
from zipfile import BadZipFile, ZipFile
from zlib import error as ZlibError

import numpy as np
from pydantic import TypeAdapter

from horizon.camera import lenses
from horizon.camera.fitting import FittedLens
from horizon.camera.stereo import StackedPair
from horizon.features import Features, PhotoFile, detector_version, extract_features
from horizon.orientation.clues import Evidence
from horizon.segmentation.mask import SkyMask
from worker.failures import StoreFull
from worker.storage.files import Files
from worker.storage.notices import pack_notices, unpack_notices

_LAYERS = ("sky", "doubtful", "valid", "classes")
_PICTURE = "picture.jpg"
_LENS_TYPES = vars(lenses) | {StackedPair.__name__: StackedPair}
_adapter: Any = cache(TypeAdapter)


@dataclass(frozen=True)
class StoredMasks:
    """The masks in one folder of uploads.

    A mask from another version of the detector is used only if `detector` asks for that version.
    """

    files: Files
    folder: str
    detector: str | None = None

    def extract(self, file: PhotoFile) -> Features:
        """As `extract_features`, which runs only if no stored mask will do."""
        inputs = [hashlib.sha256(file.data).hexdigest(), file.name, file.fields.lens_fields]
        digest = hashlib.sha256(json.dumps([*inputs, file.method]).encode()).hexdigest()

        def path(version: str) -> str:
            return f"{self.folder}/sky-{version}-{digest}.npz"

        for version in dict.fromkeys(filter(None, (self.detector, detector_version()))):
            if stored := self.files.read(path(version)):
                with suppress(BadZipFile, ZlibError, ValueError, TypeError, KeyError, EOFError):
                    if (features := _unpack(stored)).detector == version:
                        return features
        packed = _pack(extract_features(file))
        with suppress(StoreFull):  # The study can do without.
            self.files.write(path(detector_version()), packed)
        # Unpacked even now, so that a study and its revisions start from the very same numbers.
        return _unpack(packed)


def _pack(found: Features) -> bytes:
    facts = {
        "detector": found.detector,
        "lens_type": type(found.fitted.lens).__name__,
        "fitted": asdict(found.fitted) | {"notices": pack_notices(found.fitted.notices)},
        "evidence": asdict(found.evidence),
        "notices": pack_notices(found.mask.notices),
        "shape": found.mask.sky.shape,
        "classes_shape": getattr(found.mask.classes, "shape", None),
    }
    text = json.dumps(facts, default=lambda number: number.tolist())
    layers = {
        f"{name}_{part}": array
        for name in _LAYERS
        if (layer := getattr(found.mask, name)) is not None
        for part, array in _as_runs(layer).items()
    }
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer, allow_pickle=False, facts=np.frombuffer(text.encode(), np.uint8), **layers
    )
    with ZipFile(buffer, "a") as archive:  # A JPEG would compress no further.
        archive.writestr(_PICTURE, found.picture)
    return buffer.getvalue()


def _as_runs(layer: np.ndarray) -> dict[str, np.ndarray]:
    """A mask is mostly long runs, which are far quicker to store and load than its pixels."""
    pixels = layer.ravel()
    starts = np.append(0, np.flatnonzero(pixels[1:] != pixels[:-1]) + 1)
    lengths = np.diff(starts, append=len(pixels)).astype(np.int32)
    return {"values": pixels[starts], "lengths": lengths}


def _unpack(data: bytes) -> Features:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        facts = json.loads(arrays["facts"].tobytes())
        # Masks of earlier versions have neither classes nor a picture.
        layers = {
            name: arrays[f"{name}_values"]
            .repeat(arrays[f"{name}_lengths"])
            .reshape(facts.get(f"{name}_shape", facts["shape"]))
            for name in _LAYERS
            if f"{name}_values" in arrays
        }
        picture = arrays.get(_PICTURE, b"")
    fitted = facts["fitted"]
    lens = _adapter(_LENS_TYPES[facts["lens_type"]]).validate_python(fitted["lens"])
    return Features(
        FittedLens(**fitted | {"lens": lens, "notices": unpack_notices(fitted["notices"])}),
        SkyMask(**layers, notices=unpack_notices(facts["notices"])),
        _adapter(Evidence).validate_python(facts["evidence"]),
        facts["detector"],
        picture,
    )
