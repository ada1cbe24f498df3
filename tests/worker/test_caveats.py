import ast
import re

import pytest

import shadeline
from horizon.errors import Notice
from horizon.text import Text
from tests.api.service.harness import ROOT
from tests.worker.reports.reading import ENGLISH as ENGLISH_WORDS
from tests.worker.tasks.photos import MADRID, yard
from worker.caveats import AccessRange, cause_of, grade, severity_of
from worker.i18n.locale import ENGLISH

#: These tell the surveyor about a field or a design, and put no figure of a report in doubt.
STAND_ALONE = {"field_unused", "weather_file_unused", "weather_offset_unused", "clock_changes"}
STAND_ALONE |= {"obstacle_not_measured", "other_plane", "shade_from_monthly", "shade_unknown"}


def graded(*notices, access=None):
    return [(each.code, each.severity) for each in grade(notices, ENGLISH, access)]


def notice(code, action=None):
    return Notice(code, Text("Why."), action and Text(action))


def test_the_gravest_come_first_and_one_stands_for_its_cause():
    notices = notice("levelled"), notice("sun_altitude_mismatch"), notice("weather_far")
    assert graded(*notices, notice("heading_unconfirmed", "Do.")) == [
        ("heading_unconfirmed", "action"),
        ("weather_far", "caution"),
        ("levelled", "note"),
        ("sun_altitude_mismatch", "note"),
    ]


def test_what_is_said_of_every_photo_is_said_once():
    alike = [Notice("hfov_assumed", Text("{name} is wide.", name=f"{n}.jpg")) for n in range(12)]
    (warning,) = grade(alike, ENGLISH)
    assert warning.message == "0.jpg is wide. The same goes for 11 other photos."


@pytest.mark.parametrize(
    ("access", "unseen", "doubtful"),
    [
        (AccessRange(0.90, 0.92, 0.5), "note", "note"),
        (AccessRange(0.80, 0.90, 0.5), "caution", "caution"),
        (AccessRange(0.50, 0.90, 0.99), "action", "note"),
        (AccessRange(0.50, 0.90, 0.0), "note", "action"),
    ],
)
def test_guessed_sky_is_as_grave_as_its_part_of_the_range(access, unseen, doubtful):
    found = dict(graded(notice("sky_unseen"), notice("sky_doubtful"), access=access))
    assert found == {"sky_unseen": unseen, "sky_doubtful": doubtful}


def test_every_caution_can_be_told_to_a_customer():
    codes = set()
    for path in (
        p for part in ("horizon", "energy", "worker") for p in (ROOT / part).rglob("*.py")
    ):
        for node in ast.walk(ast.parse(path.read_text())):
            name = isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2]
            if name in ("Notice", "warn") and node.args and isinstance(node.args[0], ast.Constant):
                codes.add(node.args[0].value)
    assert len(codes) > 90
    assert {c for c in codes if severity_of(c) == "caution" and not cause_of(c)} == STAND_ALONE


@pytest.mark.parametrize("name", ["veste_castle_sun.jpg", "gopromax_GSAD0049.jpg"])
def test_a_sound_photo_has_only_notes(data, name):
    warnings = shadeline.analyze(data / "cameras" / name).result.warnings
    assert {each.severity for each in warnings} == {"note"}


def test_an_ordinary_photo_says_what_to_do_in_two_sentences(data):
    warnings = shadeline.analyze(data / "cameras/heic_iphone7_shore.heic").result.warnings
    actions = [each for each in warnings if each.severity == "action"]
    assert [each.code for each in actions] == ["heading_unconfirmed", "sky_unseen"]
    assert [len(re.findall(r"\.( |$)", each.message)) for each in actions] == [1, 1]
    assert "compass" in actions[0].detail
    assert sum(len(each.message.split()) for each in warnings if each.severity != "note") < 60


def test_warnings_and_names_are_in_the_language_and_the_units_and_figures_stay_metric():
    fields = MADRID | {
        "heading": 0,
        "planned": [{"east": 9, "north": 0, "height_m": 5, "width_m": 4}],
    }
    english, spanish = (
        shadeline.analyze(yard(), **fields, **more).result
        for more in ({}, {"language": "ES", "units": "us"})
    )
    assert [w.code for w in spanish.warnings] == [w.code for w in english.warnings]
    said = " ".join(each.message for each in spanish.warnings)
    assert ENGLISH_WORDS.findall(re.sub(r"`.*?`|^photo|(?<=\. )photo|de photo", "", said)) == []
    assert "a 5,249 ft del suelo" in said
    assert (english.obstacles[0].name, spanish.obstacles[0].name) == (
        "Building (S)",
        "Edificio (S)",
    )
    assert (spanish.energy, spanish.obstacles[0].distance_m) == (
        english.energy,
        english.obstacles[0].distance_m,
    )
