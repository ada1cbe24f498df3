"""Pillow's settings belong to the host program. Each test runs in a fresh interpreter."""

import subprocess
import sys
from io import BytesIO

import pillow_heif
import pytest
from PIL import Image

pillow_heif.register_heif_opener()

HOST = """
import sys, types, warnings
from pathlib import Path
from PIL import Image, ImageFile, PngImagePlugin, TiffImagePlugin

Image.MAX_IMAGE_PIXELS = int(sys.argv[1])
warnings.simplefilter("error", Image.DecompressionBombWarning)
filters, changes = list(warnings.filters), []

class Watched(types.ModuleType):
    def __setattr__(self, name, value):
        changes.append(name)
        super().__setattr__(name, value)

for module in Image, ImageFile, PngImagePlugin, TiffImagePlugin:
    module.__class__ = Watched

from horizon import HorizonError, map_photo
from horizon.photo.decode import decode_photo
from horizon.photo.metadata import read_metadata

for path in map(Path, sys.argv[2:]):
    try:
        read_metadata(path.read_bytes())
        photo = decode_photo(path.read_bytes(), path.name)
        print(photo.width, photo.height)
    except HorizonError as error:
        print(error.code)
assert not changes, changes
assert not [rule for rule in warnings.filters if rule not in filters and "PIL" in str(rule)]
"""


def read_in_host(folder, limit, files):
    paths = [folder / str(index) for index in range(len(files))]
    for path, data in zip(paths, files, strict=True):
        path.write_bytes(data)
    run = subprocess.run([sys.executable, "-c", HOST, str(limit), *paths], capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")
    return run.stdout.decode().splitlines()


def saved(mode, size, kind, **options):
    file = BytesIO()
    Image.new("L", size, 255).convert(mode).save(file, kind, **options)
    return file.getvalue()


def test_every_format_opens_past_the_hosts_limit_and_leaves_it_alone(tmp_path):
    size = 200, 100
    files = [saved("RGB", size, kind) for kind in ("JPEG", "PNG", "TIFF", "WEBP", "HEIF")]
    files += [
        saved("CMYK", size, "JPEG"),
        saved("P", size, "TIFF", compression="tiff_lzw"),
        saved("RGBA", size, "WEBP", lossless=True, xmp=b"<a/>"),
        saved("L", size, "HEIF"),
    ]
    assert read_in_host(tmp_path, 1000, files) == ["200 100"] * len(files)


@pytest.mark.parametrize(
    ("height", "outcome"), [(12_500, "20000 12500"), (12_501, "photo_too_large")]
)
def test_our_own_limit_is_250_megapixels(tmp_path, height, outcome):
    tiff = saved("1", (20_000, height), "TIFF", compression="group4")
    assert read_in_host(tmp_path, Image.MAX_IMAGE_PIXELS, [tiff]) == [outcome]
