import numpy as np
import pytest

from horizon.camera.lenses import Equirectangular, Perspective
from horizon.errors import HorizonError
from horizon.segmentation.mask import Correction, SkyMask, correct_mask

EVERYWHERE = np.ones((50, 100), bool)
DOUBTFUL_SKY = SkyMask(EVERYWHERE * np.uint8(255), EVERYWHERE, EVERYWHERE)
SPHERE = Equirectangular.full(400, 200)


def square(left, top, side):
    return [(left, top), (left + side, top), (left + side, top + side), (left, top + side)]


def test_later_polygons_cover_earlier_ones_and_clear_the_doubt():
    strokes = [Correction(square(40, 40, 120), False), Correction(square(80, 80, 40), True)]
    mask = correct_mask(DOUBTFUL_SKY, SPHERE, strokes)
    assert [mask.sky[25, x] for x in (5, 15, 25, 35, 45)] == [255, 0, 255, 0, 255]
    assert [mask.doubtful[25, x] for x in (5, 15, 25)] == [True, False, False]
    assert DOUBTFUL_SKY.sky.all()  # The cached mask is left alone.


def test_a_stroke_over_the_seam_comes_back_only_on_a_full_turn():
    stroke = [Correction(square(380, 40, 40), False)]
    assert correct_mask(DOUBTFUL_SKY, SPHERE, stroke).sky[15, [2, 97]].tolist() == [0, 0]
    frame = Perspective(400, 200, 60)
    assert correct_mask(DOUBTFUL_SKY, frame, stroke).sky[15, [2, 97]].tolist() == [255, 0]


@pytest.mark.parametrize("polygon", [square(0, 300, 20), square(0, 0, 1e12)])
def test_a_polygon_off_the_picture_is_refused(polygon):
    with pytest.raises(HorizonError, match="400 × 200"):
        correct_mask(DOUBTFUL_SKY, SPHERE, [Correction(polygon, True)])
