"""Everything that a photo's EXIF and GPano tags say, with what was set aside and why."""

from dataclasses import dataclass, field
from datetime import tzinfo

from horizon.photo.attitude import Attitude, read_attitude
from horizon.photo.clock import Clock, Instant, read_clock
from horizon.photo.exposure import read_exposure_value
from horizon.photo.header import open_photo
from horizon.photo.optics import Optics, read_optics
from horizon.photo.position import Position, read_position
from horizon.photo.tags import read_tags
from horizon.problems import Notice


@dataclass(frozen=True)
class Metadata:
    """Each part carries its own notices, which matter only if the caller relies on that part."""

    position: Position = field(default_factory=Position)
    clock: Clock = field(default_factory=Clock)
    optics: Optics = field(default_factory=Optics)
    attitude: Attitude = field(default_factory=Attitude)
    exposure_value: float | None = None
    notices: tuple[Notice, ...] = ()

    def instant(self, zone: tzinfo) -> Instant:
        """When the photo was taken, given the site's time zone."""
        return self.clock.instant(zone)


def read_metadata(data: bytes, name: str = "The photo") -> Metadata:
    """Read the tags without decoding the pixels. Only a file that `check_photo` refuses raises."""
    image, _ = open_photo(data, name)
    with image:
        tags = read_tags(image)
    damage = Notice("tags_damaged", f"{name} has damaged tags, which were ignored.")
    return Metadata(
        read_position(tags),
        read_clock(tags),
        read_optics(tags),
        read_attitude(tags),
        read_exposure_value(tags),
        (damage,) if tags.damaged else (),
    )
