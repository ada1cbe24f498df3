from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horizon.errors import ShadelineError
from worker.schemas.parsing import from_text, parse_request, read_json_object
from worker.schemas.request import Request


def refusal(fields):
    with pytest.raises(ShadelineError) as caught:
        parse_request(fields)
    return caught.value


def test_defaults():
    request = parse_request({})
    assert (request.kwp, request.albedo, request.losses, request.dc_ac_ratio) == (
        1,
        0.2,
        11.42,
        1.2,
    )
    assert (request.sky_model, request.shading, request.method) == ("perez", "full", "auto")


def test_values_are_taken_as_people_type_them():
    typed = {"lat": "−33,95", "projection": " Fisheye", "taken_at": "2026-06-21 14:30"}
    request = parse_request(from_text(typed | {"sun_pixel": "120, 80", "kwp": " 5 "}))
    assert (request.lat, request.projection, request.kwp) == (-33.95, "fisheye", 5)
    assert request.taken_at == datetime(2026, 6, 21, 14, 30)
    assert request.sun_pixel == (120, 80)


def test_null_stands_for_the_default():
    assert parse_request({"kwp": None}).model_fields_set == set()


def test_a_misspelt_field_is_named_with_the_right_one():
    error = refusal({"headng": 3})
    assert (error.code, error.field) == ("unknown_field", "headng")
    assert "Did you mean heading" in error.message


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("lat", 91),
        ("lat", "nan"),
        ("lon", float("inf")),
        ("tilt", True),
        ("kwp", 0),
        ("kwp", "1,500"),
        ("losses", 100),
        ("taken_at", "2026-06-21"),
        ("taken_at", 1782000000),
        ("projection", "cube"),
        ("horizon_pixels", [[1, 2]]),
    ],
)
def test_a_bad_value_is_refused_by_its_field(name, value):
    error = refusal({name: value})
    assert (error.code, error.field) == ("invalid_field", name)
    assert name in error.message


def test_each_photo_takes_the_shared_fields_under_its_own():
    request = parse_request({"hfov": 90, "heading": 10, "photos": [{"heading": 200}, {}]})
    first, second = request.fields_of_photo(0), request.fields_of_photo(1)
    assert (first.heading, first.hfov, second.heading) == (200, 90, 10)


json_values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=12),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=8), inner, max_size=2)
    ),
    max_leaves=5,
)


@given(st.dictionaries(st.sampled_from(sorted(Request.model_fields)), json_values, max_size=2))
def test_any_json_is_a_request_or_a_refusal_that_names_its_field(fields):
    try:
        outcome = parse_request(fields)
    except ShadelineError as error:
        outcome = error
    assert isinstance(outcome, Request) or outcome.field.split(".")[0] in Request.model_fields


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_request_file_is_read_as_editors_save_it(encoding):
    assert read_json_object('{"name": "Größe"}'.encode(encoding), "f") == {"name": "Größe"}


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ('{"name": "Крыша"}'.encode("cp1251"), "Save it as UTF-8"),
        ('{"tilt": 10, "tilt": 30}', "'tilt' stands twice"),
        ("[1]", "one JSON object"),
    ],
)
def test_a_request_file_with_two_readings_is_refused(document, cause):
    with pytest.raises(ShadelineError, match=cause):
        read_json_object(document, "f")
