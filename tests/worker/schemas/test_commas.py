import pytest

from horizon.errors import ShadelineError
from worker.schemas.parsing import parse_request


@pytest.mark.parametrize(("name", "text"), [("kwp", "4,250"), ("elevation", "1,250")])
def test_a_comma_with_two_possible_readings_is_refused(name, text):
    with pytest.raises(ShadelineError, match="thousands or decimals") as caught:
        parse_request({name: text})
    assert (caught.value.code, caught.value.field) == ("invalid_field", name)


def test_a_comma_is_decimal_where_thousands_are_out_of_range():
    request = parse_request(
        {"lat": "48,137", "elevation": "12,345", "kwp": "4,25", "name": "1,250"}
    )
    assert (request.lat, request.elevation, request.kwp) == (48.137, 12.345, 4.25)
    assert request.name == "1,250"
