"""Tables as people and spreadsheets save them.

This module deals with encodings, workbooks, separators, decimal marks, headings and lines of
units. The readers of horizons, weather and loads only say what the columns mean.
"""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cache, cached_property
from itertools import compress, islice, zip_longest
from math import isnan, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from horizon.errors import ShadelineError
from horizon.text import Text

#: How far down a file its headings are looked for.
HEAD_LINES = 150
MAX_LINES = 1_200_000
#: In order of preference, since a comma may also be a decimal mark.
SEPARATORS = ";\t|,"
#: A small workbook can unpack to any size, so the work is bounded at every stage.
MAX_UNPACKED_BYTES = 100_000_000
_MAX_PARTS, _MAX_SHEETS, _MAX_ROWS, _MAX_COLUMNS, _MAX_CHARS = 2000, 12, 600_000, 800, 60_000_000

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: Bytes that Western text from Windows does not have, and the code pages that they suggest:
#: whole words outside ASCII, and symbols in the middle of a word.
_OTHER_CODE_PAGES = {
    rb"([\x80-\xff])(?!\1)[\x80-\xff]{3}": ["cp1251", "cp1253", "cp1256", "cp932", "gbk", "cp949"],
    rb"[A-Za-z][\x81\x82\x87-\x89\x8d-\x90\x97\xa1-\xa4][a-z]": ["mac_roman", "cp850"],
}
_NUMBERS_AND_SEPARATORS = re.compile(r'[0-9.,;|\t\n"]|(?<=\d)°')
_ZIP, _GZIP, _XLS = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"

_NUMBER = re.compile(r"(?i)([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?)\s*(?:°|o|deg)?")
#: Thousands marks that cannot be decimal marks: 1 234, 1'234, 1,234.5 and 1.234,5.
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([ '])\d{3}|([.,])\d{3}(?=(?:\2\d{3})*(?!\2)[.,]\d))")
_BETWEEN_SPACES = re.compile(r'(?<![^\s"])[-+]?\d+(?:[.,]\d+)?[°o]?(?![^\s"])')
_AMBIGUOUS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_NO_VALUE = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf"}
#: The start of a number, or of a date that starts with its month's name.
_FIGURE = re.compile(r"\s*(\d|[A-Za-z]{3,10}\.? \d\d?,? \d{4})")
#: A line that is one quoted cell, followed by nothing but empty cells.
_ONE_CELL = re.compile(r'"((?:[^"]|"")++)"[\s,;|]*')
_FILLER = " \t,;|\"'\0"


class TableError(ShadelineError):
    """A table that cannot be read. Its code is ``format``, ``too_large`` or ``value``.

    Each reader raises it again as its own error, with its own code and field.
    """


def read_texts(data: bytes, name: str, *, max_rows: int = _MAX_ROWS) -> Iterator[str]:
    """Decode a text file, or turn each sheet of an xlsx workbook into tab-separated text.

    Parameters
    ----------
    data
        The file's content.
    name
        What messages call the file, such as ``"the weather file"``.
    max_rows
        The most rows that a sheet may have. It also bounds a workbook's unpacked size.

    Raises
    ------
    TableError
        For other archives and spreadsheets, and for a workbook that is damaged or too large.
    """
    if data.startswith(_ZIP) and b"xl/workbook.xml" in data:
        yield from _read_workbook(data, name, max_rows)
    elif data.startswith((_ZIP, _GZIP, _XLS)):
        message = Text(
            "Cannot read {name}: it is not a text file, but an archive or an old kind of "
            "spreadsheet. Unpack it, or save it as xlsx or CSV, and give that file.",
            name=name,
        )
        raise TableError("format", message)
    else:
        yield _decode(data)


def _decode(data: bytes) -> str:
    marked = [name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)]
    start = data[:400]
    if not marked and start.count(0) > len(start) / 4:
        marked = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    encoding = marked[0] if marked else "utf-8"
    try:
        return data.decode(encoding, "strict" if encoding.startswith("utf-8") else "replace")
    except UnicodeDecodeError:
        data = data.removeprefix(codecs.BOM_UTF8)
        return data.decode(_code_page(data[:20_000]), "replace")


def _code_page(sample: bytes) -> str:
    """Windows-1252, unless that gives nonsense and charset-normalizer finds a better page.

    Left to itself on a short table, the library reads "Año" as "Ańo" and "0°;5°" as UTF-16. So it
    only chooses among likely pages, and its choice may not cost a digit, separator or degree sign.
    """
    pages = next((p for sign, p in _OTHER_CODE_PAGES.items() if re.search(sign, sample)), None)
    if pages is None:
        return "cp1252"
    from charset_normalizer import from_bytes  # Slow to load, and seldom needed.

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(lines, cp_isolation=pages).best()
    return max(
        ["cp1252"] if best is None else [best.encoding, "cp1252"],
        key=lambda page: len(_NUMBERS_AND_SEPARATORS.findall(sample.decode(page, "replace"))),
    )


def _read_workbook(data: bytes, name: str, max_rows: int) -> Iterator[str]:
    """Each sheet's text. A formula gives the value that was last saved for it."""
    import openpyxl  # Slow to load, and seldom needed.

    max_bytes = min(MAX_UNPACKED_BYTES, 500 * max_rows)
    too_large = TableError(
        "too_large",
        Text(
            "Cannot read {name}: the workbook unpacks to over {limit:.0f} MB or {max_rows:,} "
            "rows. Save the one sheet that is needed as CSV.",
            name=name,
            limit=max_bytes / 1000000.0,
            max_rows=max_rows,
        ),
    )
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > max_bytes:
            raise too_large
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        for sheet in book.worksheets[:_MAX_SHEETS]:
            sheet.reset_dimensions()  # Some writers state a wrong extent.
            lines, size = [], 0
            for row in islice(sheet.iter_rows(values_only=True), 2 * _MAX_ROWS):
                lines.append("\t".join(map(_cell_text, row[:_MAX_COLUMNS])) + "\t")
                # The row's full width counts, since one far cell makes a row slow to read.
                size += len(lines[-1]) + len(row)
                if size > _MAX_CHARS or (len(lines) > max_rows and lines[-1].strip()):
                    raise too_large
            yield "\n".join(lines).rstrip("\t\n") + "\t"
    except TableError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        message = Text(
            "Cannot read {name}: it is a damaged workbook. Save it again, as xlsx or CSV.",
            name=name,
        )
        raise TableError("format", message) from error


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # Never exactly three decimals, which could be taken for thousands.
        return f"{value:.6f}" if value % 1 else f"{value:.0f}"
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else " ".join(str(value)[:400].replace('"', "").split())


def fold(text: str) -> str:
    """The text in lower case and without accents."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return text.lower()


def label(heading: str) -> str:
    """A heading in lower case, without the unit in brackets that may follow it."""
    name = re.split(r"\s[(\[]", fold(heading[:200]).strip(" #'"))[0]
    return " ".join(re.sub("[_-]", " ", name).split())


def words(heading: str) -> str:
    """A heading's words and its unit's, in lower case and without accents or punctuation."""
    return " ".join(re.findall("[a-z0-9]+", fold(heading[:120])))


def parse_number(cell: str, *, thousands: bool = True) -> float:
    """The number in a cell, with either decimal mark and perhaps a degree sign, or NaN.

    With `thousands`, marks that can only group digits are allowed, as in 1 234 and 1.234,5.
    The one mark in 1,234 is read as a decimal mark: see `is_ambiguous`.
    """
    cell = cell.strip().lstrip("'")
    if thousands and (grouped := _GROUPED.match(cell)):
        cell = cell.replace(grouped[1] or grouped[2], "")
    found = _NUMBER.fullmatch(cell)
    return float(found[1].replace(",", ".")) if found else nan


def is_number(cell: str) -> bool:
    """Whether `parse_number` finds a number in the cell."""
    return not isnan(parse_number(cell))


def is_ambiguous(number: str) -> bool:
    """Whether a number's one mark could stand for thousands or for decimals, as in 1,600."""
    return bool(_AMBIGUOUS.fullmatch(number.strip()))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some of these cells use, beyond doubt, as their decimal mark."""
    numbers = (number for cell in cells for number in re.findall(r"[\d.,]+", cell[:40])[:1])
    marks = (re.search(r"([.,])\d+$", number) for number in numbers if not is_ambiguous(number))
    return {mark[1] for mark in marks if mark}


@dataclass(frozen=True, eq=False)
class Columns:
    """The cells of some columns by name, and the line of the file that each row came from."""

    cells: dict[str, list[str]]
    line_numbers: Sequence[int]
    #: What messages call the file, and one of its rows.
    file: str
    row_name: str = Text("Line")

    def numbers(self, name: str, title: str | None = None) -> NDArray[np.floating]:
        """A column as numbers, NaN where empty. Other text raises `TableError`, under `title`."""
        cells = self.cells[name]
        text = "\n".join(cells)
        for mark in ",.":
            # A mark that few cells have, and always before three digits, stands for thousands.
            count, grouped = text.count(mark), rf"(?m)^ *-?[1-9]\d?\{mark}\d{{3}}(?!\d)"
            if 0 < count < len(cells) / 2 and len(re.findall(grouped, text)) == count:
                text = text.replace(mark, "")
                cells = text.split("\n")
                break
        with suppress(ValueError):
            plain = text.replace(",", ".").split("\n") if "," in text else cells
            return np.fromiter(map(float, plain), float, len(cells))
        values = np.fromiter(map(cache(parse_number), cells), float, len(cells))
        for row in np.flatnonzero(np.isnan(values)):
            if cells[row].strip().lower() not in _NO_VALUE:
                raise self._bad_cell(name, int(row), Text("a number"), title)
        return values

    def parsed(
        self, name: str, parse: Callable[[str], float | tuple[float, ...] | None], wanted: str
    ) -> NDArray[np.floating]:
        """A column through `parse`, which returns None for a cell that is not what is `wanted`."""
        cells = self.cells[name]
        # Dates and times repeat, so each different text is parsed only once.
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        values = []
        for cell in places:
            if (value := parse(cell.strip(" '")[:60])) is None:
                raise self._bad_cell(name, cells.index(cell), wanted)
            values.append(value)
        return np.array(values, float)[np.fromiter(map(places.get, cells), np.intp, len(cells))]

    def _bad_cell(self, name: str, row: int, wanted: str, title: str | None = None) -> TableError:
        return TableError(
            "value",
            Text(
                "{row_name} {number} of {file} has {cell!r} for {name}, where {wanted} belongs. "
                "Correct it, or download the file again.",
                row_name=self.row_name,
                number=self.line_numbers[row],
                file=self.file,
                cell=self.cells[name][row][:40],
                name=title or name,
                wanted=wanted,
            ),
        )


class Row(NamedTuple):
    """A line's number in the file, and its cells."""

    line: int
    cells: list[str]


class Table:
    """The lines of a text that hold something, which are split into cells on demand.

    Parameters
    ----------
    text
        The text, as from `read_texts`. Over `MAX_LINES` lines raise `TableError`.
    name
        What messages call the file.
    separator
        One of `SEPARATORS`, or a space for any run of spaces. By default it is detected.
    """

    def __init__(self, text: str, name: str, separator: str | None = None) -> None:
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        for invisible in "\ufeff\u200b\x1a":
            text = text.replace(invisible, "")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if text.count("\n") > MAX_LINES:
            message = Text(
                "There are over {max_lines:,} lines in {name}. Give fewer rows.",
                max_lines=MAX_LINES,
                name=name,
            )
            raise TableError("too_large", message)
        every = text.split("\n")
        self.text, self.name = text, name
        self.line_numbers = [n for n, line in enumerate(every, 1) if line.strip(_FILLER)]
        lines = [every[number - 1] for number in self.line_numbers]
        sample = lines[:: len(lines) // 60 + 1]
        self.separator = separator or _detect_separator([_unquoted(line) for line in sample])

        # A spreadsheet that expects another separator keeps each line whole in its first cell,
        # and may pad it with empty cells. But one quoted comma is more often part of a real cell.
        padding = ",;".replace(self.separator, "")
        commas_are_text = self.separator == "," and (
            sum(line != _unquoted(line) for line in sample) <= len(sample) / 2
        )
        self.lines = [line.rstrip(padding) for line in lines]
        for index in [index for index, line in enumerate(lines) if line[0] == '"']:
            whole = _unquoted(lines[index])
            if whole != lines[index] and not (commas_are_text and whole.count(",") <= 1):
                self.lines[index] = whole

    @cached_property
    def head(self) -> str:
        """The text of the first lines, where a file describes itself."""
        return "\n".join(line[:1000] for line in self.lines[:HEAD_LINES])

    @cached_property
    def rows(self) -> list[Row]:
        """Every line's cells, without the empty ones at its end. Use `columns` for long files."""
        rows = []
        for index, line in enumerate(self.lines):
            cells = self.cells(index, most=len(line))
            while cells and not cells[-1]:
                cells.pop()
            rows.append(Row(self.line_numbers[index], cells))
        return [row for row in rows if row.cells]

    def cells(self, index: int, *, start: int = 0, most: int = 200) -> list[str]:
        """The trimmed cells of one of `lines`, without the apostrophes that mark them as text."""
        cells = [cell.strip() for cell in _split(self.lines[index], self.separator, most)[start:]]
        return [re.sub(r"^'(.*)'$|^'(?=[-+\d])", r"\1", c) if "'" in c else c for c in cells]

    def headings(self, index: int, *, units_at: int) -> list[str]:
        """The cells of a line of headings, joined to those of `units_at` if that holds units."""
        below = self.cells(units_at)
        figures = [cell for cell in below if _FIGURE.match(cell)]
        units = [] if len(figures) > 1 or any(map(is_number, below)) else below
        pairs = zip_longest(self.cells(index), units, fillvalue="")
        return [f"{heading[:120]} {unit[:40]}".strip() for heading, unit in pairs]

    def find(self, test: Callable[[list[str]], bool]) -> int | None:
        """The index of the first line in the head whose cells' labels pass the test."""
        return next((index for index, labels in enumerate(self._labels) if test(labels)), None)

    @cached_property
    def _labels(self) -> list[list[str]]:
        # Three lines in a row that start with a digit are data, and are not worth labelling.
        data = [line.lstrip(_FILLER)[:1].isdigit() for line in self.lines[: HEAD_LINES + 2]]
        return [
            [""] if all(data[index : index + 3]) else [*map(label, self.cells(index))] or [""]
            for index in range(min(HEAD_LINES, len(self.lines)))
        ]

    def stated(self, caption: str) -> float:
        """The number after a caption in the head, as in ``Elevation (m): 250``, or NaN."""
        between = r"(?:[^:=\n]{0,60}[:=])?[ \t\";,|']{0,20}"
        found = re.search(rf"(?i)(?:{caption}){between}([-+]?\d+(?:[.,;\t]\d+)?)", self.head)
        return parse_number(re.sub("[;\t]", ".", found[1])) if found else nan

    def positions(self, index: int, aliases: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """Where each name stands in a line of headings, for the names that have an alias in it."""
        labels = [label(cell) for cell in self.cells(index)]
        found = {name: [a for a in names if a in labels] for name, names in aliases.items()}
        return {name: labels.index(hits[0]) for name, hits in found.items() if hits}

    def columns(self, start: int, positions: Mapping[str, int]) -> Columns:
        """The named columns from line index `start` on, without lines of units, notes or legend."""
        first = min(positions.values())

        def is_data(line: str) -> bool:
            if line.lstrip(_FILLER)[:1].isdigit():
                return True
            cell = "".join(_split(line, self.separator, first + 1)[first:])
            return line[0] != "#" and bool(_FIGURE.match(cell))

        kept = [line[0].isdigit() or is_data(line) for line in self.lines[start:]]
        cells = self._pick(list(compress(self.lines[start:], kept)), list(positions.values()))
        line_numbers = list(compress(self.line_numbers[start:], kept))
        return Columns(dict(zip(positions, cells, strict=True)), line_numbers, self.name)

    def _pick(self, lines: list[str], positions: list[int]) -> list[list[str]]:
        """A list of cells for each position. NumPy is far quicker, but takes only plain rows."""
        if lines and not any('"' in line for line in lines):
            with suppress(ValueError):
                delimiter = None if self.separator == " " else self.separator
                table = np.loadtxt(lines, object, None, delimiter, usecols=positions, ndmin=2)
                if len(table) == len(lines):
                    return table.T.tolist()
        width = max(positions) + 1
        columns: list[list[str]] = [[] for _ in positions]
        for line in lines:
            row = _split(line, self.separator, width)
            row += [""] * (width - len(row))
            for column, position in zip(columns, positions, strict=True):
                column.append(row[position])
        return columns


def find_headings(
    text: str, name: str, count_columns: Callable[[list[str]], int]
) -> tuple[Table, int] | None:
    """Find a table by its headings, for cells such as "7.5 W" that may not show the separator.

    `count_columns` gives the number of known headings among a line's cells, or 0 if any that are
    needed are missing. The result is the table and the index of the line with the most, if any.
    """
    tables = [Table(text, name, separator) for separator in SEPARATORS]
    lines = [(t, index) for t in tables for index in range(min(HEAD_LINES, len(t.lines)))]
    counts = [count_columns(table.cells(index)) for table, index in lines]
    return lines[counts.index(max(counts))] if any(counts) else None


def _unquoted(line: str) -> str:
    """What stands inside the quotes of a line that is one quoted cell, or else the line."""
    found = _ONE_CELL.fullmatch(line)
    return found[1].replace('""', '"') if found else line


def _split(line: str, separator: str, most: int) -> list[str]:
    if '"' in line:
        with suppress(csv.Error):
            line = line.strip() if separator == " " else line
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))[:most]
    return line.split(None if separator == " " else separator, most)[:most]


def _detect_separator(lines: list[str]) -> str:
    """Each line votes for the first separator that sets a number apart, once for each number."""
    votes: Counter[str] = Counter()
    for line in lines:
        line = line[:1000].strip(" \t,;|")
        # In "0 10,5", spaces set the numbers apart and every comma is a decimal mark.
        spaced = _BETWEEN_SPACES.findall(line) if " " in line else []
        decimal_commas = len(spaced) > 1 and line.count(",") == "".join(spaced).count(",")
        for mark in (SEPARATORS.replace(",", "") if decimal_commas else SEPARATORS) + " ":
            cells = _split(line, mark, 12)
            if len(cells) > 1 and (numbers := sum(map(is_number, cells))):
                votes[mark] += numbers
                break
    if votes:
        return max(SEPARATORS + " ", key=lambda mark: votes[mark])
    return next((mark for mark in SEPARATORS if any(mark in line for line in lines)), " ")
