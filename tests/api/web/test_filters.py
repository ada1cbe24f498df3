import pytest
from flask import Flask

from api.web.filters import with_labels


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Give `pitch` and `roll`.", "Give “Pitch” and “Roll”."),
        ("Give `bearing_pixel` with `bearing`.", "Give a landmark with its bearing."),
        ("Check hfov and horizon_row.", "Check hfov and “Horizon row”."),
        ("obstacles.3.top is not above `foot`.", "The obstacle's top is not above foot."),
        ("my_sun_pixel.jpg and profile.csv", "my_sun_pixel.jpg and profile.csv"),
    ],
)
def test_messages_name_what_the_reader_sees(message, shown):
    with Flask(__name__).test_request_context():
        assert with_labels(message) == shown
