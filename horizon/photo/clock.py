"""When a photo may have been taken. Its tags hold several clocks, and most name no time zone.

Each way of reading them is a candidate. `horizon.orientation.timing` tests these against the sun.
"""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from horizon.errors import Notice
from horizon.photo.header import Tags
from horizon.text import Text

#: Clocks that agree this well tell the same time: a GPS fix may be old, and a panorama is slow.
_SAME_TIME = timedelta(minutes=15)
_MINUTE, _HALF_HOUR, _DAY = timedelta(minutes=1), timedelta(minutes=30), timedelta(days=1)
#: GPS counts weeks in ten bits, so old receivers give a date that is this much too early.
_ROLLOVER = timedelta(weeks=1024)
#: With no other clock to go by, a GPS date before this year is taken to have rolled over.
_FIRST_GPS_YEAR = 2010
_EXIF_DATE = re.compile(r"^(\d{4})[:/](\d\d)[:/](\d\d)")

#: The cost of each reading of the camera's clock, and what it gains if GPS time bears it out.
_OWN_ZONE, _SITE_ZONE, _OTHER_SEASON, _UTC, _CONFIRMED = -3.0, 0.0, 2.0, 2.5, -5.0


@dataclass(frozen=True)
class TimeCandidate:
    """One reading of a photo's clocks.

    `cost` is its negative log-likelihood, up to a constant. `meaning` says how the clocks were
    read, and is empty where nothing had to be assumed. `code` is that of the notice that says so.
    """

    time: datetime
    cost: float = 0.0
    meaning: str = ""
    code: str = "time_zone_assumed"


@dataclass(frozen=True)
class Clock:
    """The tagged times.

    Attributes
    ----------
    wall, zoned
        The camera's clock without a zone, and the exposure's time with a zone of its own.
    saved_zone, edited
        The zone in which the file was last saved, and whether that was after the exposure.
    gps
        The time of the last GPS fix, which is meant to be UTC.
    """

    wall: datetime | None = None
    zoned: datetime | None = None
    saved_zone: tzinfo | None = None
    edited: bool = True
    gps: datetime | None = None
    notices: tuple[Notice, ...] = ()

    def candidates(self, zone: tzinfo) -> tuple[TimeCandidate, ...]:
        """The times at which a photo in `zone` may have been taken, the likeliest first."""
        found = self._from_camera(zone)
        if self.gps:
            found = self._with_gps(self.gps, found)
        distinct: list[TimeCandidate] = []
        for each in sorted(found, key=lambda each: each.cost):
            if all(abs(each.time - other.time) > _MINUTE for other in distinct):
                distinct.append(replace(each, time=each.time.astimezone(zone)))
        return tuple(distinct)

    def _from_camera(self, zone: tzinfo) -> list[TimeCandidate]:
        if (wall := self.wall) is None:
            return []

        def read_in(other: tzinfo, cost: float, name: str) -> TimeCandidate:
            time = wall.replace(tzinfo=other).astimezone(UTC)
            return TimeCandidate(
                time, cost, name and Text("the camera's clock was read as {name}", name=name)
            )

        found = [TimeCandidate(self.zoned.astimezone(UTC), _OWN_ZONE)] if self.zoned else []
        found += [
            read_in(zone, _SITE_ZONE, Text("the site's local time")),
            read_in(UTC, _UTC, "UTC"),
        ]
        winter, summer = sorted(
            zone.utcoffset(datetime(wall.year, month, 15)) or timedelta() for month in (1, 7)
        )
        for offset, name in ((winter, Text("winter time")), (summer, Text("summer time"))):
            found.append(read_in(timezone(offset), _OTHER_SEASON, name))
        if self.saved_zone and self.edited:
            found.append(
                read_in(self.saved_zone, _OTHER_SEASON, Text("that of the zone it was saved in"))
            )
        elif self.saved_zone:
            found.append(read_in(self.saved_zone, _OWN_ZONE, ""))
        return found

    def _with_gps(self, stamp: datetime, found: list[TimeCandidate]) -> list[TimeCandidate]:
        """Let GPS time bear out a reading of the camera's clock, and add it as one of its own."""
        gps = stamp.replace(tzinfo=UTC)
        if not found:
            later = TimeCandidate(
                gps + _ROLLOVER,
                0.0,
                Text("its GPS date was taken to be 1,024 weeks early"),
                "clocks_disagree",
            )
            return (
                [later, TimeCandidate(gps, 3.0)]
                if gps.year < _FIRST_GPS_YEAR
                else [TimeCandidate(gps)]
            )
        gps += _ROLLOVER * max(round((found[0].time - gps) / _ROLLOVER), 0)
        nearest = min(found, key=lambda each: (abs(each.time - gps) // _MINUTE, each.cost))
        lag = nearest.time - gps
        if abs(lag) > _SAME_TIME:
            return [*found, _disagreeing(gps, lag)]
        if nearest.cost == _UTC:
            # A clock that is kept on UTC looks like a phone that stores local time as GPS time.
            return [*found, replace(nearest, cost=_SITE_ZONE + 0.5)]
        confirmed = TimeCandidate(nearest.time, min(nearest.cost, 0) + _CONFIRMED)
        if abs(lag) <= _MINUTE:
            return [*found, confirmed]
        # A fix may be older than the exposure, but one that is newer shows the clock to be slow.
        return [
            *found,
            confirmed,
            TimeCandidate(gps, confirmed.cost + (1 if lag > timedelta() else -1)),
        ]


def _disagreeing(gps: datetime, lag: timedelta) -> TimeCandidate:
    """GPS time that is `lag` before the nearest reading of the camera's clock."""
    off_the_hour = abs((lag + _HALF_HOUR / 2) % _HALF_HOUR - _HALF_HOUR / 2)
    if abs(lag) < _DAY and off_the_hour <= 2 * _MINUTE:
        cost = -2.5  # The clock is set to another zone.
    elif lag < timedelta():
        cost = -2.0  # The clock is slow, or was never set.
    else:
        cost = 0.5  # The fix may be an old one.
    return TimeCandidate(
        gps, cost, Text("its GPS time was used, though its clock differs"), "clocks_disagree"
    )


def read_clock(tags: Tags) -> Clock:
    """Read the times. Zones in XMP's copied dates are ignored, since editors add their own."""
    taken = "Original" if tags.text("DateTimeOriginal") else "Digitized"
    original = tags.text(f"DateTime{taken}")
    exposure = _parse(original + tags.text(f"OffsetTime{taken}")) or _parse(original)
    shots = _middle(
        _parse(tags.text("GPano:FirstPhotoDate")), _parse(tags.text("GPano:LastPhotoDate"))
    )
    copied = _parse(tags.text("exif:DateTimeOriginal")) or _parse(tags.text("xmp:CreateDate"))
    zoned = next((time for time in (exposure, shots) if time and time.tzinfo), None)
    wall, gps = exposure or shots or copied, _gps_time(tags)
    if wall or gps:
        saved = _parse(original + tags.text("OffsetTime"))
        edited = tags.text("DateTime") != original
        return Clock(
            wall and wall.replace(tzinfo=None), zoned, saved.tzinfo if saved else None, edited, gps
        )
    if original:
        cause = Text("The photo's date is blank or comes from a clock that was never set")
    elif tags.text("DateTime"):
        cause = Text("The photo's only date is when the file was last saved")
    else:
        return Clock()
    return Clock(
        notices=(Notice("time_unusable", Text("{cause}. `taken_at` gives the time.", cause=cause)),)
    )


def _parse(text: str, first_year: int = 2001) -> datetime | None:
    """A date with a time of day, in EXIF's or ISO's spelling, unless it is a factory setting."""
    if len(text) < len("2000-01-01T00:00"):
        return None
    try:
        time = datetime.fromisoformat(_EXIF_DATE.sub(r"\1-\2-\3", text))
    except ValueError:
        return None
    just_reset = (time.month, time.day, time.hour) == (1, 1, 0)
    return time if first_year <= time.year < 2100 and not just_reset else None


def _middle(first: datetime | None, last: datetime | None) -> datetime | None:
    if first and last and first.tzinfo == last.tzinfo and abs(last - first) <= _SAME_TIME:
        return first + (last - first) / 2
    return first


def _gps_time(tags: Tags) -> datetime | None:
    parts = tags.numbers("GPSTimeStamp")
    if len(parts) != 3 or not any(parts):
        return None
    hour, minute, second = map(int, parts)
    return _parse(f"{tags.text('GPSDateStamp')} {hour:02}:{minute:02}:{second:02}", first_year=1999)
