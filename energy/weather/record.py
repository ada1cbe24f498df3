"""What a reader takes from a weather file before it is checked: its site, dates and values."""

from dataclasses import dataclass

import numpy as np

from energy.arrays import Floats, Times
from energy.errors import EnergyError
from energy.site import DAYS_IN_MONTH, REFERENCE_YEAR, Site
from energy.weather.series import QUANTITIES
from horizon.errors import Notice
from horizon.tables import Columns
from horizon.text import Text

_LONGEST_MONTHS = DAYS_IN_MONTH + (np.arange(12) == 1)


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
    #: The quantities that were left out on purpose, so that deriving them needs no notice.
    omitted: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class MonthlyRecord:
    """Twelve values of GHI, January first."""

    format: str
    site: Site | None
    ghi: Floats
    #: The words in which the file may name its unit.
    unit: str


def weather_error(kind: str, message: str) -> EnergyError:
    """The error for a weather file that cannot be used, with the code ``weather_<kind>``."""
    return EnergyError(f"weather_{kind}", message, "weather")


def site_in_header(latitude: float, longitude: float, elevation: float) -> Site:
    """The file's site. An elevation that is absent, or a missing-value code, is looked up."""
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise weather_error(
            "header",
            Text(
                "The weather file's header gives latitude {latitude:g} and longitude "
                "{longitude:g}. Correct them to decimal degrees, north and east positive.",
                latitude=latitude,
                longitude=longitude,
            ),
        )
    longitude = longitude - 360 if longitude > 180 else longitude
    if -500 <= elevation <= 9000:
        return Site(latitude, longitude, elevation)
    return Site.on_the_ground(latitude, longitude)


def read_quantities(columns: Columns) -> dict[str, Floats]:
    """The numbers in those columns that are named as one of `QUANTITIES`."""
    names = [name for name in QUANTITIES if name in columns.cells]
    return {name: columns.numbers(name, QUANTITIES[name]) for name in names}


def instants(year: Floats, month: Floats, day: Floats, minutes: Floats) -> Times:
    """The instants of dates and minutes since their midnight, on the file's own clock."""
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    valid &= (minutes >= 0) & (minutes <= 1440)
    valid &= day <= _LONGEST_MONTHS[np.where(valid, month, 1).astype(int) - 1]
    if not valid.all():
        row = int(valid.argmin())
        raise weather_error(
            "date",
            Text(
                "Data row {row} has month {month:g}, day {day:g} and hour {hours:g}, which is no "
                "date. Correct it, or download it again.",
                row=row + 1,
                month=month[row],
                day=day[row],
                hours=minutes[row] / 60,
            ),
        )
    # Typical years often give a dummy year, which may not be a leap year despite a 29 February.
    year = np.where((year >= 1900) & (year <= 2200), year, REFERENCE_YEAR)
    if np.any((month == 2) & (day == 29) & (year % 4 != 0)):
        year = year - year % 4
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    seconds = np.rint((day - 1) * 86400 + minutes * 60).astype("timedelta64[s]")
    return months.astype("datetime64[s]") + seconds


def typical_step(times: Times) -> int:
    """The median number of minutes from one row to the next, which must be 1 to 60."""
    gaps: Floats = np.diff(np.sort(times.astype("datetime64[s]").astype(float))) / 60
    gaps = gaps[gaps > 0]
    if len(gaps) == 0:
        raise weather_error(
            "too_short", Text("The weather file has no run of data rows. Give a whole year.")
        )
    step = float(np.median(gaps))
    if not 1 <= round(step) <= 60 or abs(step - round(step)) > 0.05:
        raise weather_error(
            "step",
            Text(
                "The weather file has a row every {step:g} minutes. Give a step of 1 to 60 whole "
                "minutes, or twelve monthly means.",
                step=step,
            ),
        )
    return round(step)


def format_time(time: np.datetime64) -> Text:
    """An instant without its year, for messages."""
    return Text("{when:day} at {when:clock}", when=time.astype("datetime64[s]").item())
