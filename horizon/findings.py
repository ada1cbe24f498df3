"""All that needs a photo's pixels: its lens, its sky, and its signs of the sun and the level."""

from dataclasses import dataclass

from horizon.camera.fields import CameraFields
from horizon.camera.fitting import FittedLens, fit_lens
from horizon.orientation.evidence import Evidence, read_evidence
from horizon.photo.decode import decode_photo
from horizon.photo.metadata import Metadata
from horizon.sky.detect import Method, detect_sky
from horizon.sky.doubt import distrust_if_dark
from horizon.sky.mask import SkyMask


@dataclass(frozen=True, eq=False)
class Findings:
    """They are costly and hold for any pose, so they are what a cache keeps."""

    fitted: FittedLens
    mask: SkyMask
    evidence: Evidence


def examine_photo(
    data: bytes, name: str, metadata: Metadata, optics: CameraFields, method: Method
) -> Findings:
    photo = decode_photo(data, name)
    fitted = fit_lens(photo, metadata.optics, optics)
    mask = detect_sky(photo, fitted.lens, method=method)
    evidence = read_evidence(photo, mask, fitted.lens)
    mask = distrust_if_dark(mask, photo, exposure_value=metadata.exposure_value)
    return Findings(fitted, mask, evidence)
