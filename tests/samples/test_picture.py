import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from samples.renderer import Building, Camera, Finish, Scene, Sky, random_scene, render
from samples.renderer.__main__ import main
from samples.renderer.geometry.shapes import Rods
from samples.renderer.training_set import write_training_set

WALL = Building((0, 10.5), 20, 1, 11.5)  # 10 m north of the camera, and 10 m above it


@pytest.mark.parametrize(
    "camera",
    [
        Camera(width=360, height=180, heading=170, pitch=12, roll=-7),
        Camera("cylindrical", 300, 200, heading=40, hfov=200, horizon_row=150, roll=3),
        Camera("fisheye", 240, 200, heading=100, pitch=5),
        Camera("perspective", 200, 150, heading=330, pitch=30, roll=10),
    ],
    ids=lambda camera: camera.projection,
)
def test_the_mask_is_what_lies_above_the_ground_and_clear_of_the_wall(camera):
    east, north, up = camera.rays()
    wall = (np.abs(east) < north) & (up < north)
    wrong = render(Scene([WALL]), camera, plain=True).sky != ((up > 0) & ~wall & camera.exposed())
    assert wrong.sum() <= 1  # a ray that grazes an edge may round either way


def test_culling_loses_no_rod():
    rng = np.random.default_rng(0)
    centres = rng.normal(0, 4, (200, 3)) + np.array([0, 0, 6])
    balls = Rods(
        centres, centres, np.full(200, 0.3), np.ones((200, 3)), np.zeros((200, 3)), np.ones(200)
    )
    camera = Camera("fisheye", 150, 150)
    rays, offsets = camera.rays().reshape(3, -1), centres - camera.position
    hit = offsets @ rays > np.sqrt((offsets**2).sum(axis=1, keepdims=True) - 0.3**2)
    expected = ~hit.any(axis=0).reshape(150, 150) & camera.exposed()
    assert (render(Scene([balls]), camera, plain=True).sky != expected).sum() <= 1


def test_a_sun_at_45_degrees_casts_a_shadow_as_long_as_the_wall_is_high():
    scene = Scene([Building((0, 10.5), 20, 1, 7)], Sky(0, 45), ground=Finish((128, 128, 128)))
    # Straight down from 10 m with f = 100 px: north is up, at 10 px to the metre.
    camera = Camera("perspective", 200, 200, pitch=-90, hfov=90, position=(0, 0, 10))
    column = render(scene, camera).rgb[40:, 100, 1].astype(int)
    edge = 40 + np.argmax(column > (column[0] + column[-1]) / 2)
    assert column[-1] > column[0] + 30
    assert (100 - edge) / 10 == pytest.approx(3, abs=0.3)


def test_the_sun_is_drawn_where_it_is_put_and_the_plain_style_hides_it():
    scene, camera = Scene(sky=Sky(100, 30)), Camera(heading=180)
    rows, columns = np.nonzero(render(scene, camera).rgb.min(axis=2) >= 253)
    assert (columns.mean() + 0.5, rows.mean() + 0.5) == pytest.approx((200, 120), abs=0.3)
    assert render(scene, camera, plain=True).rgb.min(axis=2).max() < 240


def test_antialiasing_blends_edges_and_leaves_the_mask_alone():
    camera = Camera("fisheye", 100, 100)
    sharp, smooth = (render(Scene([WALL]), camera, antialias=on) for on in (False, True))
    assert (sharp.sky == smooth.sky).all()
    steps = [(np.diff(one.rgb.astype(int), axis=0) ** 2).sum() for one in (sharp, smooth)]
    assert steps[1] < steps[0]
    assert not smooth.rgb[0, 0].any()


def test_random_scenes_repeat_and_differ():
    first, again, other = (render(random_scene(n), Camera(width=96, height=48)) for n in (2, 2, 3))
    assert (first.rgb == again.rgb).all()
    assert (first.sky != other.sky).mean() > 0.02


def test_a_training_set_pairs_each_sphere_with_its_classes(tmp_path):
    write_training_set(tmp_path, range(3), width=128)
    for seed in range(3):
        classes = np.asarray(Image.open(tmp_path / f"render_{seed:03}.classes.png"))
        assert Image.open(tmp_path / f"render_{seed:03}.jpg").size == (128, 64)
        assert {0, 1} <= set(classes[:32].flat)
        assert classes[32:].all()
        assert (classes[-1] == 3).all()


def test_a_training_set_is_never_written_among_the_samples():
    result = CliRunner().invoke(main, ["--training", "1"])
    assert result.exit_code == 2
    assert "--out" in result.output


def test_the_renderer_does_not_load_the_code_that_it_checks():
    code = "import sys, samples.renderer.__main__; print('horizon' in sys.modules)"
    root = Path(__file__).resolve().parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"False"
