import pytest
from hypothesis import given
from hypothesis import strategies as st

from api.web.forms.coordinates import read_site
from horizon.errors import ShadelineError


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("-33.51", "-70.25"),
        (" −33,51 ", "–70,25°"),
        ("33.51 s", "W70.25"),
        ("33°30.6'S", "70° 15′ W"),
        ("33º30’36”S", "70°15'0''W"),
        ("S 33 30 36", "-70:15"),
        ("-33.51, -70.25", ""),
        ("", "-33.51,-70.25"),
        ("-33,51 -70,25", ""),
        ("-33,51, -70,25", ""),
        ("-33,51;-70,25", ""),
        ("-33.51\t-70.25", ""),
        ("(-33.51, -70.25)", ""),
        ("geo:-33.51,-70.25", ""),
        ("33°30'36.0\"S 70°15'00.0\"W", ""),
        ("70.25W 33.51S", ""),
        ("33.51S70.25W", ""),
        ("S33 30,6 W70 15", ""),
        ("Longitude: -70.25, Latitude: -33.51", ""),
    ],
)
def test_one_place_however_it_is_typed(lat, lon):
    assert read_site(lat, lon) == pytest.approx({"lat": -33.51, "lon": -70.25})


@pytest.mark.parametrize(
    ("lat", "lon", "field", "words"),
    [
        ("48,11", "", "lon", "longitude too"),
        ("48 11", "", "lon", "longitude too"),
        ("48,1,11", "", "lat", "more than one way"),
        ("48 N 11", "", "lat", "more than one way"),
        ("48 30,11 15", "", "lat", "cannot be read"),
        ("48.1, 11.5", "12", "lat", "pair"),
        ("-33.9 S", "18", "lat", "not both"),
        ("48.1", "11.5 O", "lon", "E or W"),
        ("11.5 E", "48.1 N", "lat", "swapped"),
        ("48N 11N", "", "lat", "swapped"),
        ("151.2, -33.9", "", "lat", "at most 90"),
        ("48°61'", "11", "lat", "cannot be read"),
        ("4807.038", "11", "lat", "cannot be read"),
        ("nan", "11", "lat", "cannot be read"),
        ("1 " * 5000, "", "lat", "cannot be read"),
    ],
    ids=lambda value: value[:20],
)
def test_what_could_mean_two_places_or_none_is_refused(lat, lon, field, words):
    with pytest.raises(ShadelineError, match=words) as refusal:
        read_site(lat, lon)
    assert refusal.value.field == field


@given(
    st.floats(-90, 90), st.floats(-180, 180), st.sampled_from([" ", ", ", "; ", ","]), st.booleans()
)
def test_a_pasted_pair_of_decimals_is_read_exactly(lat, lon, gap, has_commas):
    text = f"{lat:.5f}{gap}{lon:.5f}".replace(".", "," if has_commas else ".")
    assert read_site(text, "") == pytest.approx({"lat": lat, "lon": lon}, abs=1e-5)
