"""A site as its nearest town and a link to a map, in which a wrong sign is plain to see."""

from typing import Any

from flask import Blueprint, request

from api.web.forms.coordinates import read_site
from api.web.language import page_locale
from horizon.errors import ShadelineError
from horizon.text import Text, sentences
from worker.towns import nearest_town

#: Kilometres. Few panels go further than this from a town.
_REMOTE = 50
_MAP = "https://www.openstreetmap.org/?mlat={0:.5f}&mlon={1:.5f}#map=17/{0:.5f}/{1:.5f}"

site = Blueprint("site", __name__)


@site.get("/site")
def check() -> dict[str, Any]:
    """For coordinates as they are being typed. It is empty until they make sense."""
    try:
        found = read_site(request.args.get("lat", ""), request.args.get("lon", ""))
    except ShadelineError:
        return {}
    return locate(found["lat"], found["lon"]) if len(found) == 2 else {}


def locate(latitude: float, longitude: float) -> dict[str, Any]:
    """A sentence about the nearest town, whether that `is_remote`, and the address of a `map`."""
    town, locale = nearest_town(latitude, longitude), page_locale()
    is_remote = town.distance_km > _REMOTE
    said = Text(
        "The nearest town is {town}, {country}, {distance:,.0f km} away.",
        town=town.name,
        country=locale.country_name(town.country),
        distance=max(town.distance_km, 1),
    )
    check_signs = Text("Check the signs: south and west are negative.") if is_remote else None
    text = locale.render(sentences(said, check_signs))
    return {"text": text, "is_remote": is_remote, "map": _MAP.format(latitude, longitude)}
