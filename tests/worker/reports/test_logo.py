from io import BytesIO

import numpy as np
import pytest
from PIL import Image

import shadeline
from tests.worker.reports.reading import logo
from tests.worker.tasks.photos import MADRID
from worker.reports.logo import read_logo
from worker.schemas.uploads import Upload


@pytest.mark.parametrize(
    ("make", "code", "said"),
    [
        (lambda: b"Example Solar", "logo_not_an_image", "not a picture"),
        (lambda: b"", "logo_not_an_image", "not a picture"),
        (
            lambda: b'<svg xmlns="http://www.w3.org/2000/svg"/>',
            "logo_not_an_image",
            "PNG or a JPEG",
        ),
        (lambda: logo()[:60], "logo_not_an_image", "not a picture"),
        (lambda: logo() + bytes(5_000_000), "file_too_large", "5 MB"),
        (lambda: logo((6000, 6000), "1"), "file_too_large", "25 megapixels"),
        (lambda: logo((14_000, 14_000), "1"), "file_too_large", "25 megapixels"),
    ],
)
def test_a_logo_that_is_no_picture_or_is_huge_is_refused(make, code, said):
    with pytest.raises(shadeline.ShadelineError, match=said) as refusal:
        shadeline.analyze(**MADRID, report={"logo": make()})
    assert (refusal.value.code, refusal.value.field) == (code, "logo")


@pytest.mark.parametrize(("mode", "kind"), [("CMYK", "JPEG"), ("P", "GIF"), ("RGBA", "WEBP")])
def test_any_usual_picture_becomes_a_small_png(mode, kind):
    made = Image.open(BytesIO(read_logo(Upload("a", logo((1600, 400), mode, kind)))))
    assert (made.format, made.size) == ("PNG", (800, 200))


def test_a_sixteen_bit_grey_stays_grey():
    data = BytesIO()
    Image.fromarray(np.full((8, 8), 0x8000, np.uint16)).save(data, "PNG")
    made = Image.open(BytesIO(read_logo(Upload("a", data.getvalue()))))
    assert made.getpixel((0, 0)) == (128, 128, 128, 255)
