"""The EXIF and XMP that a careful camera would write."""

from datetime import UTC

from PIL import Image
from PIL.ExifTags import GPS, IFD, Base

from samples.renderer.catalogue import Sample
from samples.renderer.geometry.camera import Camera


def _sexagesimal(degrees: float) -> tuple[float, float, float]:
    minutes, seconds = divmod(round(abs(degrees) * 3600, 2), 60)
    return *divmod(minutes, 60), round(seconds, 2)


def exif(sample: Sample) -> Image.Exif:
    """Time with its offset, and position."""
    tags, when = Image.Exif(), sample.taken_at
    tags[Base.Software] = "Shadeline scene renderer"
    tags[Base.Orientation] = 1
    tags[IFD.Exif] = {
        Base.DateTimeOriginal: f"{when:%Y:%m:%d %H:%M:%S}",
        Base.OffsetTimeOriginal: when.isoformat()[-6:],
    }
    utc = when.astimezone(UTC)
    tags[IFD.GPSInfo] = {
        GPS.GPSVersionID: bytes([2, 3, 0, 0]),
        GPS.GPSLatitudeRef: "N" if sample.latitude >= 0 else "S",
        GPS.GPSLatitude: _sexagesimal(sample.latitude),
        GPS.GPSLongitudeRef: "E" if sample.longitude >= 0 else "W",
        GPS.GPSLongitude: _sexagesimal(sample.longitude),
        GPS.GPSAltitudeRef: bytes([sample.elevation < 0]),
        GPS.GPSAltitude: float(abs(sample.elevation)),
        GPS.GPSDateStamp: f"{utc:%Y:%m:%d}",
        GPS.GPSTimeStamp: (float(utc.hour), float(utc.minute), float(utc.second)),
    }
    return tags


def photo_sphere_xmp(camera: Camera) -> bytes:
    """Google's Photo Sphere tags for a full sphere."""
    tags = {
        "ProjectionType": "equirectangular",
        "UsePanoramaViewer": True,
        "PoseHeadingDegrees": camera.heading,
        "PosePitchDegrees": camera.pitch,
        "PoseRollDegrees": camera.roll,
        "FullPanoWidthPixels": camera.width,
        "FullPanoHeightPixels": camera.height,
        "CroppedAreaImageWidthPixels": camera.width,
        "CroppedAreaImageHeightPixels": camera.height,
        "CroppedAreaLeftPixels": 0,
        "CroppedAreaTopPixels": 0,
    }
    attributes = " ".join(f'GPano:{name}="{value}"' for name, value in tags.items())
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        '<rdf:Description rdf:about="" xmlns:GPano="http://ns.google.com/photos/1.0/panorama/" '
        f"{attributes}/></rdf:RDF></x:xmpmeta>"
    ).encode()
