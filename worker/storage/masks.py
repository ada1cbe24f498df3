"""The pipeline's first stage, kept beside the uploads as arrays and JSON."""

import hashlib
import io
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any
from zipfile import BadZipFile
from zlib import error as ZlibError

import numpy as np
from pydantic import TypeAdapter

import horizon
from horizon.camera import lenses
from horizon.camera.fields import CameraFields
from horizon.camera.fitting import FittedLens
from horizon.errors import Notice
from horizon.orientation.evidence import Evidence
from horizon.panorama import Findings, examine_photo
from horizon.photo.metadata import Metadata
from horizon.segmentation.detect import Method
from horizon.segmentation.mask import SkyMask
from worker.storage.errors import StoreFull
from worker.storage.files import Files

_LAYERS = [field.name for field in fields(SkyMask) if field.name != "notices"]


@cache
def detector_version() -> str:
    """A digest of the first stage's code and the network's weights, so it is never out of date."""
    package = Path(horizon.__file__).parent
    sources = sorted(path for path in package.rglob("*") if path.suffix in (".py", ".onnx"))
    digest = hashlib.sha256()
    for path in (*sources, Path(__file__)):
        digest.update(path.read_bytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class StoredFindings:
    files: Files
    folder: str

    def examine(
        self, data: bytes, name: str, metadata: Metadata, optics: CameraFields, method: Method
    ) -> Findings:
        """As `examine_photo`, which runs only if these inputs have not been seen before."""
        photo = hashlib.sha256(data).hexdigest()
        inputs = json.dumps([detector_version(), photo, name, asdict(optics), method])
        path = f"{self.folder}/sky-{hashlib.sha256(inputs.encode()).hexdigest()}.npz"
        if stored := self.files.read(path):
            with suppress(BadZipFile, ZlibError, ValueError, KeyError, EOFError):
                return _unpack(stored)
        packed = _pack(examine_photo(data, name, metadata, optics, method))
        with suppress(StoreFull):  # The study can do without.
            self.files.write(path, packed)
        # Unpacked even now, so that a study and its revisions start from the very same numbers.
        return _unpack(packed)


def _pack(found: Findings) -> bytes:
    facts = {
        "lens_type": type(found.fitted.lens).__name__,
        "fitted": asdict(found.fitted),
        "evidence": asdict(found.evidence),
        "notices": [asdict(notice) for notice in found.mask.notices],
        "shape": found.mask.sky.shape,
    }
    text = json.dumps(facts, default=lambda number: number.tolist())
    layers = {
        f"{name}_{part}": array
        for name in _LAYERS
        for part, array in _as_runs(getattr(found.mask, name)).items()
    }
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer, allow_pickle=False, facts=np.frombuffer(text.encode(), np.uint8), **layers
    )
    return buffer.getvalue()


def _as_runs(layer: np.ndarray) -> dict[str, np.ndarray]:
    """A mask is mostly long runs, which are far quicker to store and load than its pixels."""
    pixels = layer.ravel()
    starts = np.append(0, np.flatnonzero(pixels[1:] != pixels[:-1]) + 1)
    lengths = np.diff(starts, append=len(pixels)).astype(np.int32)
    return {"values": pixels[starts], "lengths": lengths}


def _unpack(data: bytes) -> Findings:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        facts = json.loads(arrays["facts"].tobytes())
        layers = {
            name: arrays[f"{name}_values"].repeat(arrays[f"{name}_lengths"]).reshape(facts["shape"])
            for name in _LAYERS
        }
    fitted = facts["fitted"]
    lens = _adapter(getattr(lenses, facts["lens_type"])).validate_python(fitted["lens"])
    notices = _adapter(tuple[Notice, ...]).validate_python
    return Findings(
        FittedLens(lens, fitted["turn"], notices(fitted["notices"])),
        SkyMask(**layers, notices=notices(facts["notices"])),
        _adapter(Evidence).validate_python(facts["evidence"]),
    )


_adapter: Any = cache(TypeAdapter)
