"""The plan page's form."""

import json
from math import radians, tan

import pytest

from api.web.forms.roof import ROOF, read_roof_form
from api.web.forms.study import STUDY
from horizon.errors import ShadelineError
from tests.worker.tasks.photos import MADRID
from worker.schemas.request import InverterCurve, ModuleSheet, Request
from worker.schemas.roof_request import Racks, Roof

PLANE = {"roof.tilt": "30", "roof.azimuth": "90"}


def drawing(east=0, **more):
    return json.dumps(
        {"outline": [[east + x, y] for x, y in ((-1, -3), (2, -3), (2, 3), (-1, 3))]} | more
    )


def test_every_request_field_has_a_control_or_a_tool():
    by_tools = """sun_pixel bearing_pixel bearing horizon_pixels corrections obstacles splits joins
        photos planned design roof.outline roof.obstructions roof.keep_outs"""
    parts = {
        "": Request,
        "module.": ModuleSheet,
        "inverter.": InverterCurve,
        "roof.": Roof,
        "roof.racks.": Racks,
    }
    fields = {path + name for path, model in parts.items() for name in model.model_fields}
    offered = [*STUDY.controls, *ROOF.controls, *by_tools.split()]
    lacking = {
        name for name in fields if not any(f"{each}.".startswith(f"{name}.") for each in offered)
    }
    # An obstacle's known height gives the same scale as a reference.
    assert lacking == {"reference"}


def test_a_roof_passes_through_the_camera_that_stood_on_it_and_otherwise_its_height_is_asked():
    roof = read_roof_form(PLANE | {"drawing": drawing()})["roof"]
    assert roof["up"] == pytest.approx(-2 * tan(radians(30)), abs=1e-3)
    with pytest.raises(ShadelineError) as caught:
        read_roof_form(PLANE | {"drawing": drawing(east=10)})
    assert caught.value.field == "roof.up"


def test_strings_are_typed_as_ranges():
    typed = PLANE | {"drawing": drawing(), "roof.strings": "1 - 3, 7; 6–4;"}
    assert read_roof_form(typed)["roof"]["strings"] == [[1, 2, 3, 7], [6, 5, 4]]


def test_a_mistake_keeps_the_drawing_and_saving_again_changes_nothing(visitor):
    page = (
        visitor.open("/").submit(MADRID | {"open_site": "on", "units": "us", "kwp": "9"}).go("plan")
    )
    tree = {"kind": "tree", "name": "<b>Oak", "east": 9, "north": 0, "height_m": 8, "width_m": 5}
    typed = PLANE | {
        "drawing": drawing(planned=[tree]),
        "roof.setback_m": "1",
        "camera_height": "20",
    }
    refused = page.submit(typed | {"roof.tilt": "85"})
    assert (refused.errors, refused.fields["drawing"]) == (
        {"roof.tilt": "Roof pitch should be at most 80."},
        typed["drawing"],
    )
    for broken in ("[", '{"outline": [[0, 0], [1, 1]]}', '{"outline": "x"}', '{"planned": 3}'):
        assert refused.submit({"drawing": broken, "roof.tilt": "30"}).reply.status_code == 422
    page = refused.submit({"roof.tilt": "30"})
    assert (
        "<b>Oak, added" in page.text,
        page.fields["roof.up"],
    ) == (True, "")
    page.submit().go("settings").submit()
    first, *_, third = visitor.client.get("/v1/studies").json["studies"][:3]
    last, drawn = (
        visitor.client.get(f"/v1/studies/{each['id']}").json["request"] for each in (first, third)
    )
    assert (last, drawn["roof"]["setback_m"], "kwp" in drawn) == (drawn, 0.3048, False)
