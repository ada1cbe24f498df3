"""The promised accuracy, on real photos. bench/sky_accuracy.py prints the figures."""

from bench.sky_accuracy import scores


def test_panoramas_from_other_cameras(data):
    found = scores(data, "test")
    assert found["pictures"] == 29
    assert found["mean_points"] <= 0.5
    assert found["worst_points"] <= 3
    assert found["mean_degrees"] <= 0.8


def test_ordinary_and_fisheye_photos(data):
    found = scores(data, "public")
    assert found["pictures"] == 83
    assert found["mean_iou"] >= 0.9


def test_the_classes_of_street_photos(data):
    found = scores(data, "classes")
    least = {"tree_or_building": 0.9, "building": 0.8, "vegetation": 0.5, "ground": 0.7}
    assert [name for name, bound in least.items() if found[name] < bound] == []
