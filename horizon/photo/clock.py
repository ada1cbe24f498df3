"""When a photo was taken. Its tags hold several clocks, and most name no time zone."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal

from horizon.errors import Notice
from horizon.photo.header import Tags

#: Clocks that agree this well tell the same time: a panorama takes minutes to shoot and stitch.
_SAME_TIME = timedelta(minutes=15)
_EXIF_DATE = re.compile(r"^(\d{4})[:/](\d\d)[:/](\d\d)")


@dataclass(frozen=True)
class Instant:
    """A time with its zone, or None. `camera_clock` means that the site's zone was assumed."""

    time: datetime | None
    source: Literal["tagged_zone", "gps", "camera_clock"] | None
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Clock:
    """The tagged times: one with a zone, the camera's own (`wall`), and GPS time, meant as UTC."""

    zoned: datetime | None = None
    wall: datetime | None = None
    gps: datetime | None = None
    notices: tuple[Notice, ...] = ()

    def instant(self, zone: tzinfo) -> Instant:
        """The best reading of the clocks, for a photo taken in `zone`."""
        if self.zoned:
            return Instant(self.zoned.astimezone(zone), "tagged_zone")
        local = self.wall and self.wall.replace(tzinfo=zone)
        if self.gps is None:
            if local is None:
                return Instant(None, None, self.notices)
            return _from_camera_clock(local, "The photo's time names no zone.")
        gps = self.gps.replace(tzinfo=UTC).astimezone(zone)
        if local is None or abs(gps - local) <= _SAME_TIME:
            return Instant(gps, "gps")
        if abs(self.gps.replace(tzinfo=zone) - local) <= _SAME_TIME:
            cause = (
                "The photo's GPS time repeats its clock, as on phones that store local time there."
            )
            return _from_camera_clock(local, cause)
        message = (
            f"The camera's clock ({local:%Y-%m-%d %H:%M}) disagrees with its GPS time "
            f"({gps:%Y-%m-%d %H:%M} at the site), which was used. Give `taken_at` if that is wrong."
        )
        return Instant(gps, "gps", (Notice("clocks_disagree", message),))


def _from_camera_clock(local: datetime, cause: str) -> Instant:
    message = (
        f"{cause} It was read as the site's local time, {local.isoformat(timespec='minutes')}. "
        "Give `taken_at` if the camera was set to another zone."
    )
    return Instant(local, "camera_clock", (Notice("time_zone_assumed", message),))


def read_clock(tags: Tags) -> Clock:
    """Read the times. Zones in XMP's copied dates are ignored, since editors add their own."""
    offset = tags.text("OffsetTimeOriginal") or tags.text("OffsetTime")
    original = tags.text("DateTimeOriginal") or tags.text("DateTimeDigitized")
    exposure = _parse(original + offset) or _parse(original)
    shots = _middle(
        _parse(tags.text("GPano:FirstPhotoDate")), _parse(tags.text("GPano:LastPhotoDate"))
    )
    copied = _parse(tags.text("exif:DateTimeOriginal")) or _parse(tags.text("xmp:CreateDate"))
    zoned = next((time for time in (exposure, shots) if time and time.tzinfo), None)
    wall = exposure or shots or copied
    gps = _gps_time(tags)
    if wall or gps:
        return Clock(zoned, wall and wall.replace(tzinfo=None), gps)
    if original:
        cause = "The photo's date is blank or comes from a clock that was never set"
    elif tags.text("DateTime"):
        cause = "The photo's only date is when the file was last saved"
    else:
        return Clock()
    return Clock(notices=(Notice("time_unusable", f"{cause}. `taken_at` gives the time."),))


def _parse(text: str) -> datetime | None:
    """A date with a time of day, in EXIF's or ISO's spelling, unless it is a factory setting."""
    if len(text) < len("2000-01-01T00:00"):
        return None
    try:
        time = datetime.fromisoformat(_EXIF_DATE.sub(r"\1-\2-\3", text))
    except ValueError:
        return None
    just_reset = (time.month, time.day, time.hour) == (1, 1, 0)
    return time if 2000 < time.year < 2100 and not just_reset else None


def _middle(first: datetime | None, last: datetime | None) -> datetime | None:
    if first and last and first.tzinfo == last.tzinfo and abs(last - first) <= _SAME_TIME:
        return first + (last - first) / 2
    return first


def _gps_time(tags: Tags) -> datetime | None:
    parts = tags.numbers("GPSTimeStamp")
    if len(parts) != 3 or not any(parts):
        return None
    hour, minute, second = map(int, parts)
    return _parse(f"{tags.text('GPSDateStamp')} {hour:02}:{minute:02}:{second:02}")
