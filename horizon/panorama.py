"""All that needs a photo's pixels: its lens, its sky, and its signs of the sun and the level."""

from dataclasses import dataclass

from horizon.camera.fields import CameraFields, missing
from horizon.camera.fitting import FittedLens, fit_lens
from horizon.camera.lenses import Projection
from horizon.camera.model import Camera
from horizon.camera.resolve import set_up_camera
from horizon.errors import Notice
from horizon.mapping import fill_unseen, judge_sky, to_skymap
from horizon.orientation.evidence import Evidence, read_evidence
from horizon.orientation.inputs import TaggedPose, UserPose
from horizon.orientation.orient import orient
from horizon.photo.decode import decode_photo
from horizon.photo.metadata import Metadata, read_metadata
from horizon.segmentation.detect import Method, detect_sky
from horizon.segmentation.mask import SkyMask, flag_if_dark
from horizon.skymap import SkyMap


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
    mask = flag_if_dark(mask, photo, exposure_value=metadata.exposure_value)
    return Findings(fitted, mask, evidence)


def map_photo(
    data: bytes,
    *,
    heading: float,
    name: str = "The photo",
    projection: Projection | None = None,
    hfov: float | None = None,
    horizon_row: float | None = None,
    pitch: float | None = None,
    roll: float | None = None,
) -> tuple[SkyMap, tuple[Notice, ...]]:
    """The sky in a photo file's bytes, and what was assumed or is in doubt.

    `heading` is the true bearing of the picture's centre, in degrees. The other camera fields
    default to the photo's own tags. Raises `HorizonError` for input that cannot be used.
    """
    if heading is None:
        raise missing("heading", "Give `heading`, the true bearing of the picture's centre.")
    given = CameraFields(projection, heading, "true", pitch, roll, hfov, horizon_row)
    metadata = read_metadata(data, name)
    found = examine_photo(data, name, metadata, given.optics, "auto")
    setup = set_up_camera(found.fitted, name, metadata, given)
    user = UserPose(heading % 360, *setup.tilt_from("user"))
    tags = TaggedPose(None, *setup.tilt_from("metadata"))
    aim = orient(found.evidence, setup.lens, user=user, tags=tags)
    seen = to_skymap(found.mask, Camera(setup.lens, aim.pose))
    sky, guesses = fill_unseen(seen)
    of_level = (*aim.notices, *(setup.tilt_notices if aim.level_source == "assumed" else ()))
    of_photo = (*found.mask.notices, *metadata.notices, *setup.notices)
    return sky, (*of_photo, *of_level, *judge_sky(seen), *guesses)
