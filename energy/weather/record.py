"""What a reader takes from a file, before any of it is checked."""

from dataclasses import dataclass

from energy.arrays import Flags, Floats, Integers, Times
from energy.errors import EnergyError
from energy.site import Site
from horizon.errors import Notice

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
    site: Site | None
    #: The middle of each row's interval; or its stamp as written, where `stamps_placed` is false.
    local_times: Times
    #: Hours to take from `local_times` to reach UTC. `None` where the file does not say.
    utc_offset: float | None
    #: Those of `QUANTITIES` that the file has, in the units of `Weather`. An empty cell is NaN.
    values: dict[str, Floats]
    includes_horizon: bool = False
    #: Whether the format says where in its interval a stamp lies.
    stamps_placed: bool = True
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False)
class MonthlyRecord:
    """Twelve values of GHI, January first."""

    format: str
    site: Site | None
    ghi: Floats
    #: The words in which the file may name its unit.
    unit: str


@dataclass(frozen=True, eq=False)
class Rows:
    """Values at instants on the file's clock, a whole number of steps apart."""

    times: Times
    step_minutes: int
    values: dict[str, Floats]

    def take(self, which: Flags | Integers) -> "Rows":
        """Some of the rows."""
        values = {name: column[which] for name, column in self.values.items()}
        return Rows(self.times[which], self.step_minutes, values)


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
