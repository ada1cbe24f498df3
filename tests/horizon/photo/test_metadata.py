import struct
import zlib
from io import BytesIO
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from PIL.ExifTags import GPS, IFD, Base
from PIL.TiffImagePlugin import IFDRational

from horizon.photo.header import Tags
from horizon.photo.metadata import Bearing, Gimbal, read_attitude, read_metadata, read_position

BERLIN = ZoneInfo("Europe/Berlin")
PACKET = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:RDF><rdf:Description xmlns:p="http://ns.google.com/photos/1.0/panorama/" '
    b'p:PoseHeadingDegrees="12.5"><p:PosePitchDegrees> -3 </p:PosePitchDegrees>'
    b"</rdf:Description></rdf:RDF></x:xmpmeta>"
)


def tagged(kind="JPEG", xmp=PACKET):
    exif = Image.Exif()
    exif[IFD.GPSInfo] = {
        GPS.GPSLatitude: (33.0, 30.0, 0.0),
        GPS.GPSLatitudeRef: "S",
        GPS.GPSLongitude: (70.0, 45.0, 36.0),
        GPS.GPSLongitudeRef: "W",
    }
    exif[IFD.Exif] = {Base.DateTimeOriginal: "2024:02:29 12:00:00"}
    if kind == "TIFF":
        exif[Base.XMLPacket] = xmp
    file = BytesIO()
    Image.new("RGB", (200, 100), "grey").save(file, kind, exif=exif.tobytes(), xmp=xmp)
    data = file.getvalue()
    if kind == "PNG":  # After the pixels, where some editors put it.
        chunk = b"iTXtXML:com.adobe.xmp" + bytes(5) + xmp
        whole = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        data = data[:-12] + whole + data[-12:]
    return data


def codes(part):
    return [notice.code for notice in part.notices]


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP"])
def test_tags_are_read_from_every_format(kind):
    metadata = read_metadata(tagged(kind))
    assert (metadata.position.latitude, metadata.position.longitude) == (-33.5, -70.76)
    assert (metadata.attitude.heading, metadata.attitude.pitch) == (Bearing(12.5, "true"), -3)
    assert metadata.clock.candidates(BERLIN)[0].time.isoformat() == "2024-02-29T12:00:00+01:00"


def test_a_drones_gimbal_is_read_from_its_xmp():
    packet = (
        b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF '
        b'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description '
        b'xmlns:drone-dji="http://www.dji.com/drone-dji/1.0/" drone-dji:FlightYawDegree="+80.10" '
        b'drone-dji:GimbalYawDegree="-27.50" drone-dji:GimbalPitchDegree="+12.00" '
        b'drone-dji:GimbalRollDegree="+0.00"/></rdf:RDF></x:xmpmeta>'
    )
    gimbal = read_metadata(tagged(xmp=packet)).attitude.gimbal
    assert gimbal == Gimbal(Bearing(332.5, "true"), 12, 0)


@pytest.mark.parametrize("xmp", [PACKET[:150], b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'])
def test_bad_xmp_is_reported_and_spares_exif(xmp):
    metadata = read_metadata(tagged(xmp=xmp))
    assert codes(metadata) == ["tags_damaged"]
    assert metadata.position.latitude == -33.5


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.integers(6, 170), st.binary(min_size=4, max_size=4))
def test_damaged_exif_spares_xmp(place, junk):
    data = bytearray(tagged())
    start = data.index(b"Exif\0\0") + place
    data[start : start + 4] = junk
    assert read_metadata(bytes(data)).attitude.pitch == -3


@pytest.mark.parametrize(
    ("latitude", "longitude", "side", "code"),
    [
        ((0, 0, 0), (0, 0, 0), "E", "gps_blank"),
        ((IFDRational(0, 0),) * 3, (IFDRational(0, 0),) * 3, "", "gps_blank"),
        ((21, 16, 1), (157, 49, 17), "", "gps_unsigned"),
        ((121, 0, 0), (15, 0, 0), "E", "gps_invalid"),
    ],
)
def test_unusable_positions(latitude, longitude, side, code):
    values = {"GPSLatitude": latitude, "GPSLongitude": longitude, "GPSLongitudeRef": side}
    position = read_position(Tags(values | {"GPSLatitudeRef": "N"}))
    assert (position.latitude, position.longitude, codes(position)) == (None, None, [code])


def test_position_from_xmp_below_sea_level():
    values = {"exif:GPSLatitude": "31,30.0N", "exif:GPSLongitude": "35,15,0E"}
    position = read_position(Tags(values | {"GPSAltitude": 400, "GPSAltitudeRef": b"\x01"}))
    assert (position.latitude, position.longitude, position.elevation) == (31.5, 35.25, -400)


@pytest.mark.parametrize(
    ("values", "ref"),
    [
        ({"Model": "RICOH THETA Z1"}, "magnetic"),
        ({"GPSImgDirection": 80, "GPSImgDirectionRef": "M"}, "magnetic"),
        ({"GPSImgDirection": 76, "GPSImgDirectionRef": "M"}, "true"),
    ],
)
def test_a_compass_copied_into_the_pose_is_magnetic(values, ref):
    attitude = read_attitude(Tags(values | {"GPano:PoseHeadingDegrees": "80"}))
    assert attitude.heading == Bearing(80, ref)


def test_tilt_from_a_theta_x_is_set_aside():
    attitude = read_attitude(Tags({"Model": "RICOH THETA X", "GPano:PosePitchDegrees": "6"}))
    assert (attitude.pitch, codes(attitude)) == (None, ["tilt_unreliable"])
