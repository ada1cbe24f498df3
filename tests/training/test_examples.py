import numpy as np
import pytest

from horizon.segmentation.mask import PixelClass
from training.sky.examples import example
from training.sky.panoramas import Library, Panorama, split_photos
from training.sky.views import random_view


@pytest.fixture(scope="module")
def field():
    """Blue above the horizon and green below."""
    sky = np.indices((256, 512))[0] < 128
    rgb = np.where(sky[..., None], np.uint8([60, 120, 240]), np.uint8([40, 110, 30]))
    return Panorama.of(rgb, sky * np.uint8(255), np.where(sky, PixelClass.SKY, PixelClass.GROUND))


def test_labels_follow_the_picture_into_every_view(field):
    rng = np.random.default_rng(0)
    for _ in range(40):
        view = random_view(rng, 96, 128)
        patch = view.look(field, rng)
        assert patch.sky == pytest.approx((patch.rgb[..., 2] * 255 - 30) / 210, abs=0.02)
        assert (patch.sky[view.altitude > 1] == 1).all()
        assert (patch.sky[view.altitude < -1] == 0).all()


def test_the_seed_decides_the_examples(field):
    library = Library(
        [field], [field], [field], [np.full((20, 40, 4), (30, 30, 30, 255), np.uint8)]
    )

    def examples(seed):
        rng = np.random.default_rng(seed)
        return np.array([example(library, rng, 96, 128).rgb for _ in range(30)])

    assert (examples(1) == examples(1)).all()
    assert (examples(1) != examples(2)).any()


def test_held_out_photos_are_not_learned_from(data):
    learned, held_out = split_photos(data)
    assert (len(learned), len(held_out)) == (88, 12)
    assert set(learned) | set(held_out) == set((data / "sky" / "train").glob("*.jpg"))
