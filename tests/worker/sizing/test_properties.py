import json
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from horizon.errors import ShadelineError
from worker.reports.design_tables import design_tables
from worker.schemas.design_request import SECTIONS, DesignRequest
from worker.schemas.design_result import DesignResult

SCHEMA = DesignRequest.model_json_schema()
TWELVE_SHARES = st.lists(st.floats(0.05, 1), min_size=12, max_size=12)
MODULES = st.sampled_from(
    [
        "Canadian Solar CS5P-220M",
        {"pmax": 1, "voc": 3, "isc": 0.6, "vmp": 2, "imp": 0.5, "length": 0.05, "width": 0.07},
        {"pmax": 1, "voc": 0.3, "isc": 6, "vmp": 0.2, "imp": 5, "power_coefficient": -1},
        {"pmax": 2000, "voc": 60, "isc": 40, "vmp": 52, "imp": 39, "length": 4, "width": 4},
        {"pmax": 2000, "voc": 400, "isc": 6, "vmp": 364, "imp": 5.5, "voc_coefficient": -0.9},
    ]
)


def values(schema):
    """Whatever the request's own schema allows, its extremes included."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return MODULES if name == "DesignModule" else values(SCHEMA["$defs"][name])
    if "anyOf" in schema:
        return values(schema["anyOf"][0])
    if "enum" in schema:
        return st.sampled_from(schema["enum"])
    if "prefixItems" in schema:
        return st.tuples(*map(values, schema["prefixItems"]))
    if "items" in schema:
        return st.lists(values(schema["items"]), min_size=schema.get("minItems", 1), max_size=4)
    if "properties" in schema:
        parts = {name: values(part) for name, part in schema["properties"].items()}
        parts.pop("loads_csv", None)
        needed = [
            *schema.get("required", ()),
            *({"loads", "max_voltage", "mppt_min"} & parts.keys()),
        ]
        return st.fixed_dictionaries(
            {name: parts.pop(name) for name in sorted(needed)}, optional=parts
        )
    if schema["type"] == "string":
        return st.dates().map(str) if "format" in schema else st.text(max_size=8)
    low, high = schema.get("minimum", 5e-324), schema["maximum"]
    numbers = st.integers if schema["type"] == "integer" else st.floats
    return (
        st.sampled_from([low, high]) | numbers(low, high) | numbers(low, min(high, abs(low) + 30))
    )


def answered(design, *study, **fields):
    """A result that survives JSON, or `None` for a refusal that names its field."""
    try:
        result = design(*study, **fields)
    except ShadelineError as error:
        refusal = error
    else:
        assert (
            DesignResult.model_validate(json.loads(result.model_dump_json())).units == result.units
        )
        assert all(table.rows or table.reason or table.notes for table in design_tables(result))
        return result
    assert refusal.field
    return None


@pytest.mark.parametrize("name", SECTIONS)
@settings(max_examples=6)
@given(st.data())
def test_any_section_is_answered_or_refused(design, study, name, drawn):
    fields = {name: drawn.draw(values(SCHEMA["properties"][name]))}
    if result := answered(design, study, **fields):
        answers = result.cables or [getattr(result, name)]
        assert all(answer.feasible != bool(answer.reason) for answer in answers)


def test_a_tilt_that_is_all_but_level(design, study):
    level, nearly = (design(study, grid={"target_kwp": 2, "tilt": tilt}) for tilt in (0, 5e-324))
    assert nearly.grid.annual_kwh == pytest.approx(level.grid.annual_kwh)


@settings(max_examples=5)
@given(
    site=st.fixed_dictionaries({"latitude": st.floats(-90, 90), "longitude": st.floats(-180, 180)}),
    light=st.lists(st.sampled_from([0, 1e-300, 1, 1000]), min_size=12, max_size=12),
)
def test_a_study_of_any_figures_is_answered(design, study, site, light):
    irradiation = {"monthly_poa_kwh_m2": light, "monthly_poa_open_kwh_m2": light[::-1]}
    fields = {"grid": {"annual_use_kwh": 3000}, "rows": {"length_m": 2, "tilt": 30, "pitch_m": 4}}
    stored = study.model_dump() | {"site": site, "irradiation": irradiation}
    assert answered(design, stored, **fields, limits={}, shadow={"height_m": 1})


@settings(max_examples=6)
@given(access=TWELVE_SHARES, further=TWELVE_SHARES, kwh=st.floats(100, 50_000))
def test_more_shade_never_needs_fewer_modules(design, granada, access, further, kwh):
    inverter = {"rated_kw": 4, "max_voltage": 600, "mppt_min": 150}
    fields = {
        "grid": {"annual_use_kwh": kwh, "tilt": 30, "azimuth": 180, "inverter": inverter},
        "off_grid": {"loads": [{"power_w": kwh / 50, "hours_per_day": 5}], "azimuth": 180},
    }
    darker = [share * less for share, less in zip(access, further, strict=True)]
    light, dark = (
        design(**granada, monthly_solar_access=each, **fields) for each in (access, darker)
    )
    assert light.grid.annual_kwh >= kwh * (1 - 1e-9)
    for name in fields:
        assert getattr(light, name).modules <= (getattr(dark, name).modules or inf)
