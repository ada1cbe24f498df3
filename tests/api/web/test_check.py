import pytest

DAB = {"kind": "obstacle", "radius": 20, "points": [[10, 70]]}


def test_undo_stops_at_the_first_revision_and_an_old_page_changes_nothing(visitor):
    page = visitor.start(heading="0")
    first = page.data("state")
    assert page.edit(stroke=DAB)["figures"] != first["figures"]
    assert "Reload" in page.edit(stroke=DAB, revision=first["revision"])["refusal"]
    for _ in range(2):
        assert page.edit("undo") == first


def test_a_change_that_cannot_be_used_leaves_no_revision(visitor):
    page = visitor.start(heading="0")
    for change, words in (
        ({"obstacle": {"values": {"pixel": [128, 10]}}}, "The obstacle points at open sky"),
        (
            {"obstacle": {"values": {"azimuth": 180, "trim_to_m": "x"}}},
            "Trim to should be a number",
        ),
        ({"stroke": DAB | {"points": [[9000, 9000]]}}, "This stroke lies outside"),
        ({"camera": {"sun_pixel": [9, 9]}}, "Give “Time taken”"),
        ({"photo": 2, "camera": {"heading": 1}}, "no photo 2"),
    ):
        assert words in page.edit(**change)["refusal"]
    assert len(visitor.client.get("/v1/studies").json["studies"]) == 1


def test_a_photo_from_another_point_is_checked_beside_the_first(visitor):
    more = '{"photos": [{}, {"position": {"up": 1}}]}'
    page = visitor.start(photos=2, heading="10", more=more).go("check")
    cameras = page.data("state")["cameras"]
    assert [camera["position"] for camera in cameras] == [None, {"east": 0, "north": 0, "up": 1}]
    # It is the same picture twice, which shows no parallax.
    assert any("measured no obstacle" in each["message"] for each in page.data("state")["warnings"])


def test_each_of_several_photos_gets_its_own_north(visitor):
    page = visitor.start(photos=2)
    assert page.edit(photo=1, camera={"heading": 10})["lacks"] == "heading"
    page = page.go("check")
    assert [photo["has_north"] for photo in page.data("scene")["photos"]] == [True, False]
    cameras = page.submit({"heading": "12"}).data("state")["cameras"]
    assert [camera["heading"] for camera in cameras] == pytest.approx([10, 12])
