import shapely

from api.web.edits import Edit, request_changes


def test_marking_one_photo_leaves_the_others_the_heading_that_they_shared():
    edit = Edit(revision="", photo=2, camera={"sun_pixel": [5, 5]})
    changes = request_changes(edit, {"heading": 90, "heading_ref": "magnetic", "hfov": 60}, 2)
    photos = [{"heading": 90, "heading_ref": "magnetic"}, {"sun_pixel": [5, 5]}]
    assert changes == {"heading": None, "heading_ref": None, "photos": photos}


def test_a_scribble_of_any_length_becomes_one_polygon_that_covers_it():
    points = [[10 * step, 40 * (step % 2)] for step in range(1000)]
    edit = Edit(revision="", stroke={"kind": "sky", "radius": 12, "points": points})
    (correction,) = request_changes(edit, {}, 1)["corrections"]
    assert len(correction["polygon"]) <= 500
    covered = shapely.make_valid(shapely.Polygon(correction["polygon"]))
    assert covered.intersection(shapely.box(0, 0, 9990, 40)).area > 0.9 * 9990 * 40
