import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from api.cli import main
from samples import renderer

HOUSE = renderer.Scene([renderer.Building(centre=(0, 15), width=10, depth=10, height=6)])


def sky(*arguments):
    return CliRunner().invoke(main, ["sky", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def house(tmp_path):
    """An untagged photo, stored on its side with an EXIF orientation, and its true sky."""
    picture = renderer.render(HOUSE, renderer.Camera("perspective", 640, 480, hfov=80), plain=True)
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(picture.rgb)).save(tmp_path / "my.house.jpg", exif=exif, quality=95)
    return tmp_path / "my.house.jpg", picture.sky


@pytest.mark.parametrize("method", ["auto", "sobel"])
def test_the_mask_has_the_upright_photos_size(house, tmp_path, method):
    path, truth = house
    assert sky(path, "--out", tmp_path / "masks", "--method", method).exit_code == 0
    mask = np.asarray(Image.open(tmp_path / "masks" / "my.house.sky.png"))
    assert set(np.unique(mask)) == {0, 255}
    assert ((mask == 255) == truth).mean() > 0.99


@pytest.mark.parametrize("method", ["auto", "sobel"])
def test_classes_are_written_on_request_and_agree_with_the_mask(house, tmp_path, method):
    path, truth = house
    assert sky(path, "--out", tmp_path, "--classes", "--method", method).exit_code == 0
    mask, classes = (
        np.asarray(Image.open(tmp_path / f"my.house.{n}.png")) for n in ("sky", "classes")
    )
    assert ((classes == 0) == (mask == 255)).all()
    assert classes.max() <= 4
    house_above_horizon = ~truth[: len(truth) // 2 - 5]
    assert (classes[: len(truth) // 2 - 5][house_above_horizon] == 1).mean() > 0.9
    assert (classes[-10:] == 3).mean() > 0.9


def test_a_bad_photo_is_named_and_the_others_are_done(house, tmp_path):
    (tmp_path / "empty.jpg").touch()
    run = sky(tmp_path / "empty.jpg", house[0], "--out", tmp_path)
    assert run.exit_code == 2
    assert "empty.jpg" in run.stderr
    assert (tmp_path / "my.house.sky.png").exists()


def test_no_mask_overwrites_another(tmp_path):
    run = sky("a/roof.jpg", "b/roof.png", "--out", tmp_path)
    assert run.exit_code == 2
    assert "roof.sky.png" in run.stderr
