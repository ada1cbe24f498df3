import struct
import subprocess
import sys
from io import BytesIO

import cv2
import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageOps

import shadeline
from horizon.errors import HorizonError
from horizon.photo.decode import decode_photo
from horizon.photo.header import check_photo
from tests.horizon.camera.test_crop import PLANE

pillow_heif.register_heif_opener()
FORMATS = ["JPEG", "PNG", "TIFF", "WEBP", "HEIF"]
QUARTERS = np.array([[(90, 140, 220), (200, 200, 200)], [(60, 120, 50), (180, 70, 60)]], np.uint8)
PICTURE = Image.fromarray(QUARTERS).resize((200, 100), Image.NEAREST)


def saved(image, kind, **options):
    file = BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def assert_shows(photo, image):
    assert (photo.width, photo.height) == image.size
    assert np.abs(photo.rgb - np.asarray(image.convert("RGB"), float)).mean() < 3


def refusal(data, read=check_photo):
    with pytest.raises(HorizonError, match=r"roof\.jpg") as caught:
        read(data, "roof.jpg")
    assert caught.value.field == "photo"
    return caught.value


@pytest.mark.parametrize(
    ("kind", "orientation"),
    [*(("JPEG", turn) for turn in range(1, 9)), *((kind, 6) for kind in FORMATS[1:])],
)
def test_every_format_comes_upright(kind, orientation):
    tagged = PICTURE.copy()
    tagged.getexif()[274] = orientation
    photo = decode_photo(saved(PICTURE, kind, exif=tagged.getexif().tobytes()), "a")
    assert_shows(photo, ImageOps.exif_transpose(tagged))
    assert photo.valid.all()


@pytest.mark.parametrize(
    ("kind", "mode"),
    [("JPEG", "L"), ("JPEG", "CMYK"), ("TIFF", "CMYK"), ("PNG", "P"), ("PNG", "LA"), ("HEIF", "L")],
)
def test_colour_modes(kind, mode):
    image = PICTURE.convert(mode)
    assert_shows(decode_photo(saved(image, kind), "a"), image)


@pytest.mark.parametrize("suffix", [".png", ".tiff"])
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_16_bits_are_scaled_not_clipped(suffix, mode):
    image = PICTURE.convert(mode)
    deep = np.atleast_3d(np.asarray(image, np.uint16))[..., ::-1] * 257
    assert_shows(decode_photo(cv2.imencode(suffix, deep)[1].tobytes(), "a"), image)


def test_an_mpo_gives_its_first_picture():
    data = saved(PICTURE, "MPO", save_all=True, append_images=[PICTURE.rotate(180)])
    assert_shows(decode_photo(data, "a"), PICTURE)


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "WEBP", "HEIF"])
def test_transparency_is_padding(kind):
    pixels = np.array(PICTURE.convert("RGBA"))
    pixels[:20, :, 3] = 0
    valid = decode_photo(saved(Image.fromarray(pixels), kind), "a").valid
    assert (valid == (pixels[..., 3] > 0)).all()


@pytest.mark.parametrize(("kind", "factor"), [("JPEG", 2), ("JPEG", 3), ("PNG", 3), ("WEBP", 2)])
def test_large_files_are_reduced_but_keep_3600_pixels(kind, factor):
    size = 3700 * factor, 120
    photo = decode_photo(saved(PICTURE.resize(size, Image.NEAREST), kind), "a")
    assert (photo.width, photo.height) == size
    assert 3600 <= photo.rgb.shape[1] < 7200
    expected = PICTURE.resize(photo.rgb.shape[1::-1], Image.NEAREST)
    assert np.abs(photo.rgb - np.asarray(expected, float)).mean() < 3


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("share", [0.2, 0.9])
def test_a_file_cut_short_is_refused_from_its_header(kind, share):
    data = saved(PICTURE, kind)
    assert "cut short" in refusal(data[: int(len(data) * share)]).message


def test_a_thumbnail_does_not_hide_a_cut():
    data = saved(PICTURE, "JPEG", comment=saved(PICTURE, "JPEG"))
    assert refusal(data[:-100]).code == "photo_cut_short"


def test_other_refusals():
    jpeg = saved(PICTURE, "JPEG")
    huge = jpeg.replace(struct.pack(">HH", 100, 200), struct.pack(">HH", 12000, 24000), 1)
    assert refusal(b"").code == "photo_empty"
    assert refusal(b"azimuth,altitude\n").code == "photo_not_an_image"
    assert "100 MB" in refusal(jpeg + bytes(100_000_000)).message
    assert "250 megapixels" in refusal(huge).message
    assert refusal(saved(PICTURE.resize((16, 8)), "PNG")).code == "photo_too_small"
    assert refusal(saved(Image.new("RGB", (200, 100)), "PNG"), decode_photo).code == "photo_blank"


@pytest.mark.parametrize("options", [{}, {"lossless": True}, {"xmp": b"<a/>"}], ids=str)
def test_a_webp_gives_its_size_and_is_refused_if_its_chunks_are_damaged(options):
    data = saved(PICTURE, "WEBP", **options)
    header = check_photo(data, "a")
    assert (header.width, header.height) == PICTURE.size
    assert refusal(data[:20] + bytes(10) + data[30:]).code == "photo_damaged"
    assert refusal(data[:16] + struct.pack("<I", len(data)) + data[20:]).code == "photo_damaged"


def test_a_webp_over_the_limit_is_refused_from_its_header():
    data = saved(PICTURE, "WEBP").replace(struct.pack("<HH", 200, 100), b"\xff\x3f" * 2, 1)
    assert "16383 × 16383" in refusal(data).message


def test_broken_pixels_are_refused():
    data = bytearray(saved(PICTURE, "PNG"))
    data[45:90] = bytes(45)
    assert refusal(bytes(data), decode_photo).code == "photo_damaged"


def test_a_heic_of_an_odd_width_keeps_it():
    image = PICTURE.resize((203, 101), Image.NEAREST)
    assert_shows(decode_photo(saved(image, "HEIF", quality=95), "a"), image)


def test_heic_needs_no_extra():
    script = (
        "import sys; sys.modules['pillow_heif'] = None\n"
        "from horizon.photo.decode import decode_photo\n"
        "print(decode_photo(sys.stdin.buffer.read(), 'a').rgb.shape)"
    )
    heic = saved(PICTURE, "HEIF")
    run = subprocess.run([sys.executable, "-c", script], input=heic, capture_output=True)
    assert (run.stdout.strip(), run.stderr) == (b"(100, 200, 3)", b"")


def test_heic_with_a_broken_decoder_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pi_heif", None)
    error = refusal(saved(PICTURE, "HEIF"))
    assert (error.code, "pi-heif" in error.message) == ("heic_unsupported", True)


RANDOM = np.random.default_rng(0)
GRAINY = Image.fromarray(
    (np.asarray(PICTURE.resize((640, 320))) + RANDOM.normal(0, 6, (320, 640, 1))).astype(np.uint8)
)
SAMSUNG_DIRECTORY = b"SEFHk\0\0\0\1\0\0\0" + bytes(12) + b"\x18\0\0\0SEFT"
TRAILERS = {
    "none": b"",
    "short": RANDOM.bytes(100) + SAMSUNG_DIRECTORY,
    "long, with an end marker": RANDOM.bytes(50_000) + b"\xff\xd9" + SAMSUNG_DIRECTORY,
    "text": b"\0\0\0Image_UTC_Data1500000000000" * 500 + SAMSUNG_DIRECTORY,
    "zeros": bytes(50_000),
    "another picture": saved(PICTURE, "JPEG"),
}
CODINGS = [{}, {"optimize": True}, {"progressive": True}, {"restart_marker_rows": 1}]


@pytest.mark.parametrize("coding", CODINGS, ids=str)
@pytest.mark.parametrize("trailer", TRAILERS)
def test_a_jpeg_may_lack_its_end_marker_but_no_pixels(coding, trailer, capfd):
    whole = saved(GRAINY, "JPEG", quality=90, **coding)
    photo = decode_photo(whole[:-2] + TRAILERS[trailer], "a")
    assert np.array_equal(photo.rgb, Image.open(BytesIO(whole)))
    assert not capfd.readouterr().err
    for lost in (len(whole) // 2, len(whole) // 80):  # The second is four rows' worth.
        assert refusal(whole[:-lost] + TRAILERS[trailer]).code == "photo_cut_short"


@pytest.mark.parametrize(
    ("coding", "marker"), [(CODINGS[2], b"\xff\xc4"), (CODINGS[3], b"\xff\xd2")], ids=str
)
def test_a_jpeg_cut_between_its_scans_or_restarts_is_refused(coding, marker):
    whole = saved(GRAINY, "JPEG", **coding)
    assert refusal(whole[: whole.rindex(marker)]).code == "photo_cut_short"


def test_a_trailer_without_markers_is_not_taken_for_the_missing_pixels():
    trailer = np.random.default_rng(1).bytes(8000).replace(b"\xff", b"\x80")
    whole = saved(GRAINY, "JPEG", quality=90)
    assert check_photo(whole[:-2] + trailer, "a").width == 640
    assert refusal(whole[: -len(whole) // 20] + trailer).code == "photo_cut_short"


def test_a_samsung_panorama_without_its_end_marker(data):
    photo = data / "field/p_samsung_no_end_marker.jpg"
    study = shadeline.analyze(photo, heading=180, **PLANE)
    assert study.result.shading.solar_access == pytest.approx(0.77, abs=0.02)
