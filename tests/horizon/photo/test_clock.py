from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from horizon.photo.clock import read_clock
from horizon.photo.header import Tags
from horizon.photo.metadata import read_metadata

BERLIN = ZoneInfo("Europe/Berlin")
NOON = {"DateTimeOriginal": "2024:07:01 12:00:00", "GPSDateStamp": "2024:07:01"}
SAVED_LATER = {"DateTime": "2024:12:02 19:00:00", "OffsetTime": "+01:00"}


def utc_times(values):
    found = read_clock(Tags(values)).candidates(BERLIN)
    return [f"{each.time.astimezone(ZoneInfo('UTC')):%Y-%m-%d %H:%M}" for each in found], found


@pytest.mark.parametrize(
    ("values", "utc", "assumed"),
    [
        ({}, "10:00", True),
        ({"OffsetTimeOriginal": "-04:00"}, "16:00", False),
        ({"OffsetTimeOriginal": "   :  "}, "10:00", True),
        ({"GPano:FirstPhotoDate": "2024-07-01T09:57:00Z"}, "09:57", False),
        (SAVED_LATER, "10:00", True),
        ({"OffsetTime": "+01:00"}, "10:00", True),
        ({"DateTime": "2024:07:01 12:00:00", "OffsetTime": "-04:00"}, "16:00", False),
        # GPS time that is fresh, stale, ahead of a slow clock, and a copy of the local time.
        ({"GPSTimeStamp": (10, 0, 1)}, "10:00", False),
        ({"GPSTimeStamp": (9, 46, 0)}, "10:00", False),
        ({"GPSTimeStamp": (10, 6, 0)}, "10:06", False),
        ({"GPSTimeStamp": (11, 58, 0)}, "10:00", True),
        # A clock left on winter time, one set to New York, and a fix from hours or days before.
        ({"GPSTimeStamp": (11, 0, 0)}, "11:00", False),
        ({"GPSTimeStamp": (16, 0, 0)}, "16:00", True),
        ({"GPSTimeStamp": (6, 17, 0)}, "10:00", True),
        ({"GPSTimeStamp": (15, 17, 0), "GPSDateStamp": "2024:06:20"}, "10:00", True),
        ({"GPSTimeStamp": (10, 0, 0), "OffsetTimeOriginal": "+01:00"}, "10:00", False),
        ({"GPSTimeStamp": (10, 0, 0), "GPSDateStamp": "2004:11:15"}, "10:00", False),
    ],
)
def test_the_likeliest_reading_of_the_clocks(values, utc, assumed):
    times, found = utc_times(NOON | values)
    assert (times[0], bool(found[0].meaning)) == (f"2024-07-01 {utc}", assumed)


def test_a_bare_clock_may_be_local_or_winter_time_or_utc():
    assert utc_times(NOON)[0] == ["2024-07-01 10:00", "2024-07-01 11:00", "2024-07-01 12:00"]


@pytest.mark.parametrize(
    ("tagged", "true"), [("2004:11:15", "2024-07-01"), ("1999:09:01", "2019-04-17")]
)
def test_a_gps_date_from_before_the_week_rollover_is_moved_on(tagged, true):
    assert utc_times({"GPSDateStamp": tagged, "GPSTimeStamp": (10, 0, 0)})[0][0] == f"{true} 10:00"


@pytest.mark.parametrize(
    "values",
    [
        {"DateTimeOriginal": "0000:00:00 00:00:00"},
        {"DateTimeOriginal": "2015:01:01 00:03:10"},
        {"DateTime": "2024:07:01 12:00:00"},
    ],
)
def test_unusable_times(values):
    clock = read_clock(Tags(values))
    assert (clock.candidates(BERLIN), clock.notices[0].code) == ((), "time_unusable")


@pytest.mark.parametrize(
    ("name", "zone", "utc"),
    [
        ("veste_castle_sun", "Europe/Berlin", "2018-09-17T10:15Z"),
        ("photosphere_full_garden", "Pacific/Honolulu", "2012-11-07T21:03Z"),
        ("nexus4_no_gpano", "Europe/Sarajevo", "2014-04-21T14:29Z"),
        ("gopromax_GSAE7093", "Atlantic/Canary", "2020-11-21T10:50Z"),
    ],
)
def test_real_clocks(data, name, zone, utc):
    clock = read_metadata((data / f"cameras/{name}.jpg").read_bytes()).clock
    likeliest = clock.candidates(ZoneInfo(zone))[0].time
    assert abs(likeliest - datetime.fromisoformat(utc)).total_seconds() < 60
