"""Where the study is: as the user says, else the photo, else the weather file."""

from collections.abc import Sequence

from energy.site import Site
from horizon.errors import ShadelineError
from horizon.photo.metadata import Position
from worker.provenance import Provenance
from worker.schemas.request import Request
from worker.schemas.result import Source

#: Farther than a phone's fix is ever off.
ELSEWHERE_KM = 1.0


def settle_site(
    request: Request, positions: Sequence[Position], of_weather: Site | None, notes: Provenance
) -> Site:
    """`positions` are the photos', in order, and `of_weather` is the weather file's site."""
    places: list[tuple[Source, Position | Site]] = [
        ("metadata", position) for position in positions if position.latitude is not None
    ]
    if request.lat is None or request.lon is None:
        unusable = [notice for position in positions for notice in position.notices]
        if not places and of_weather is None:
            raise _site_unknown(request, [notice.message for notice in unusable], bool(positions))
        if not places and of_weather:
            notes.extend(unusable)
            places.append(("weather", of_weather))
            if positions:
                notes.warn(
                    "site_from_weather",
                    "The photo has no usable position, so the site is the weather file's. Give "
                    "`lat` and `lon` if the photo was taken elsewhere.",
                )
    latitude = _first("lat", request.lat, [(s, p.latitude) for s, p in places], notes)
    longitude = _first("lon", request.lon, [(s, p.longitude) for s, p in places], notes)
    ground = Site.on_the_ground(latitude, longitude)
    if of_weather:
        places.append(("weather", of_weather))
    heights = [(s, p.elevation) for s, p in places if _distance_km(ground, p) < ELSEWHERE_KM]
    elevation = _first(
        "elevation", request.elevation, [*heights, ("default", ground.elevation)], notes
    )
    for position in positions:
        if (distance := _distance_km(ground, position)) > ELSEWHERE_KM:
            notes.warn(
                "site_differs",
                f"A photo's GPS position is {distance:,.0f} km from the site that was used. Check "
                "`lat` and `lon` (south and west are negative), and where each photo was taken.",
            )
    return Site(latitude, longitude, elevation)


def _first(
    name: str, given: float | None, found: list[tuple[Source, float | None]], notes: Provenance
) -> float:
    candidates: list[tuple[Source, float | None]] = [("user", given), *found]
    return next(
        notes.record(name, value, source) for source, value in candidates if value is not None
    )


def _distance_km(site: Site, place: Position | Site) -> float:
    if place.latitude is None or place.longitude is None:
        return 0.0
    return float(site.distance_km(place.latitude, place.longitude))


def _site_unknown(request: Request, causes: list[str], has_photo: bool) -> ShadelineError:
    missing = [name for name in ("lat", "lon") if getattr(request, name) is None]
    names = " and ".join(f"`{name}`" for name in missing)
    cause = "The photo has no GPS position. " if has_photo else ""
    cure = f"{cause}Give {names} in degrees, or a `weather` file that names the site."
    return ShadelineError(
        "site_unknown", f"The site is unknown. {causes[0] if causes else cure}", missing[0]
    )
