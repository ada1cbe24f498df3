"""What a reader takes from a file, before any of it is checked."""

from dataclasses import dataclass

from energy.arrays import Floats, Times
from energy.problems import EnergyError
from energy.site import Site

#: The quantities that are read, by their names in `Weather` and in messages.
QUANTITIES = {
    "ghi": "GHI",
    "dni": "DNI",
    "dhi": "DHI",
    "temp_air": "air temperature",
    "wind_speed": "wind speed",
}


@dataclass(frozen=True, eq=False)
class Record:
    """A file's rows on the file's own clock."""

    format: str
    site: Site
    #: The middle of each row's interval.
    local_times: Times
    #: Hours to take from `local_times` to reach UTC.
    utc_offset: float
    #: Those of `QUANTITIES` that the file has. An empty cell is NaN.
    values: dict[str, Floats]
    includes_horizon: bool = False


def unusable(kind: str, message: str) -> EnergyError:
    """The error for a weather file that cannot be used."""
    return EnergyError(f"weather_{kind}", message, "weather")


def site_in_header(latitude: float, longitude: float, elevation: float) -> Site:
    """The file's site. An elevation that is absent, or a missing-value code, is looked up."""
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise unusable(
            "header",
            f"The weather file's header gives latitude {latitude:g} and longitude {longitude:g}. "
            "Correct them to decimal degrees, north and east positive.",
        )
    longitude = longitude - 360 if longitude > 180 else longitude
    if -500 <= elevation <= 9000:
        return Site(latitude, longitude, elevation)
    return Site.on_the_ground(latitude, longitude)
