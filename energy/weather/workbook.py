"""An xlsx workbook's sheets as text, so that every reader serves for them too."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice

import openpyxl

from energy.errors import EnergyError
from energy.weather.record import unusable

#: A small archive can unpack to any size, so the work is bounded at every stage.
MAX_UNPACKED_BYTES = 100_000_000
_MAX_PARTS, _MAX_SHEETS, _MAX_ROWS, _MAX_COLUMNS = 2000, 12, 600_000, 80
_MAX_CELL_CHARS, _MAX_CHARS = 400, 60_000_000


def is_workbook(data: bytes) -> bool:
    """Whether this is a zip archive that lists a workbook."""
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def sheets_as_text(data: bytes) -> Iterator[str]:
    """Each sheet as tab-separated lines. A formula gives the value that was last saved for it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise _too_large()
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        for sheet in book.worksheets[:_MAX_SHEETS]:
            # Some writers state a wrong extent.
            sheet.reset_dimensions()
            yield _text(sheet.iter_rows(values_only=True))
    except EnergyError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        message = "The weather file is a damaged workbook. Save it again, as xlsx or CSV."
        raise unusable("format", message) from error


def _text(rows: Iterator[tuple[object, ...]]) -> str:
    lines, size = [], 0
    for row in islice(rows, 2 * _MAX_ROWS):
        lines.append("\t".join(map(_cell, row[:_MAX_COLUMNS])) + "\t")
        # Counted by its full width, since a far cell makes a short row slow to read.
        size += len(lines[-1]) + len(row)
        if size > _MAX_CHARS or (len(lines) > _MAX_ROWS and lines[-1].strip()):
            raise _too_large()
    return "\n".join(lines).rstrip("\t\n") + "\t"


def _cell(value: object) -> str:
    if isinstance(value, float):
        # Without three decimals exactly, which could pass for a thousands mark.
        return f"{value:.6f}" if value % 1 else f"{value:.0f}"
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else " ".join(str(value)[:_MAX_CELL_CHARS].replace('"', "").split())


def _too_large() -> EnergyError:
    return unusable(
        "too_large",
        f"The weather workbook unpacks to over {MAX_UNPACKED_BYTES / 1e6:.0f} MB or "
        f"{_MAX_ROWS:,} rows. Save the sheet with the weather as CSV.",
    )
