"""From one photo with a known heading to its sky map, in one call."""

from horizon.camera.fields import CameraFields, missing
from horizon.camera.lenses import Projection
from horizon.camera.model import Camera
from horizon.camera.resolve import set_up_camera
from horizon.findings import examine_photo
from horizon.mapping.fill import fill_unseen
from horizon.mapping.judge import judge_sky
from horizon.mapping.project import to_skymap
from horizon.orientation.inputs import TaggedPose, UserPose
from horizon.orientation.orient import orient
from horizon.photo.metadata import read_metadata
from horizon.problems import Notice
from horizon.skymap import SkyMap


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
