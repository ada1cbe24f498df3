"""From a weather file's bytes to checked weather, in two steps or in one."""

from dataclasses import dataclass, replace

from energy.errors import EnergyError, require_within
from energy.site import Site
from energy.weather.formats import (
    epw,
    meteonorm,
    monthly,
    nasa_power,
    plain,
    pvgis,
    sam,
    solargis,
    tmy2,
    tmy3,
)
from energy.weather.monthly import MonthlyModel, weather_from_monthly
from energy.weather.prepare import checked_values, prepare
from energy.weather.record import MonthlyRecord, Record, unusable
from energy.weather.series import Weather
from energy.weather.split import Split, require_split
from energy.weather.text import Sheet, decode
from energy.weather.workbook import is_workbook, sheets_as_text
from horizon.errors import Notice

MAX_BYTES = 60_000_000
#: Those that ask least of a file come last.
_READERS = (pvgis.read_json, epw.read, tmy3.read, nasa_power.read, solargis.read, sam.read)
_LOOSE_READERS = (pvgis.read_csv, tmy2.read, meteonorm.read, monthly.read, plain.read)


@dataclass(frozen=True, eq=False)
class WeatherFile:
    """A file that has been parsed and has passed the checks that need no site."""

    source: str
    record: Record | MonthlyRecord

    @property
    def site(self) -> Site | None:
        """The file's own site. A plain table and monthly means have none."""
        return self.record.site

    def weather(
        self,
        site: Site | None = None,
        *,
        split: Split = "erbs",
        utc_offset: float | None = None,
        monthly_unit: str | None = None,
        monthly_model: MonthlyModel = "varied-days",
    ) -> Weather:
        """The weather at the file's own site, or at `site` where it has none.

        `utc_offset` is the hours that the file's clock is ahead of UTC, where it does not say.
        """
        require_split(split)
        record, site = self.record, self.site or site
        if site is None:
            message = "The weather file names no site. Give `lat` and `lon` in degrees."
            raise EnergyError("site_unknown", message, "lat")
        if isinstance(record, MonthlyRecord):
            return weather_from_monthly(
                site,
                record.ghi,
                unit=monthly_unit,
                model=monthly_model,
                split=split,
                source=self.source,
                heading=record.unit,
            )
        return prepare(_with_zone(record, utc_offset), site, self.source, split=split)


def open_weather(data: bytes, name: str) -> WeatherFile:
    """Recognise a file by its content and parse it. `name` only labels the source.

    Raises `EnergyError` for a file that cannot be trusted, as `WeatherFile.weather` does.
    """
    if len(data) > MAX_BYTES:
        limit = f"{MAX_BYTES / 1e6:.0f} MB"
        raise unusable("too_large", f"The weather file is over {limit}. Give fewer years, hourly.")
    empty = True
    for sheet in map(Sheet.of, sheets_as_text(data) if is_workbook(data) else [decode(data)]):
        empty &= not sheet.lines
        for reader in (*_READERS, *_LOOSE_READERS):
            if record := reader(sheet):
                if isinstance(record, Record):
                    record = replace(record, values=checked_values(record))
                return WeatherFile(f"{name} ({record.format})", record)
    if empty:
        raise unusable("empty", "The weather file is empty. Give another, or leave out `weather`.")
    raise unusable(
        "format",
        "The weather file is not EPW, TMY2, TMY3, NSRDB/SAM, PVGIS, SolarAnywhere, Solargis, "
        "Meteonorm or NASA POWER; nor a table with headings such as `time` and `GHI`; nor twelve "
        "monthly means. Give one of those, or leave out `weather` for an estimate.",
    )


def read_weather(
    data: bytes,
    name: str,
    *,
    site: Site | None = None,
    split: Split = "erbs",
    utc_offset: float | None = None,
    monthly_unit: str | None = None,
    monthly_model: MonthlyModel = "varied-days",
) -> Weather:
    """`open_weather` and `WeatherFile.weather` in one step."""
    return open_weather(data, name).weather(
        site,
        split=split,
        utc_offset=utc_offset,
        monthly_unit=monthly_unit,
        monthly_model=monthly_model,
    )


def _with_zone(record: Record, given: float | None) -> Record:
    stated = record.utc_offset
    if given is not None:
        require_within("weather_utc_offset", given, -14, 14)
    if stated is None or not abs(stated) <= 14:
        if stated is not None and given is None:
            message = (
                "The weather file's header has no valid time zone. Give `weather_utc_offset`, "
                "the hours that its clock is ahead of UTC."
            )
            raise EnergyError("weather_header", message, "weather_utc_offset")
        return replace(record, utc_offset=given)
    if given is None or given == stated:
        return record
    message = "The weather file states its own time zone, so `weather_utc_offset` was not used."
    return replace(record, notices=(*record.notices, Notice("weather_offset_unused", message)))
