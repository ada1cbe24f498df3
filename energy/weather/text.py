"""Text files as people save them: any encoding, separator, decimal mark or letter case."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from energy.arrays import Floats
from energy.weather.record import QUANTITIES, unusable

#: How far down a file its header is looked for.
HEAD_LINES = 150
MAX_LINES = 1_200_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")
_NO_VALUE = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"}
_FILLER = " \t,;|\"'\x1a\0"
#: A number, or a date that starts with its month's name.
_FIGURE = re.compile(r"\s*(\d|[A-Za-z]{3,10}\.? \d\d?,? \d{4})")

Figures = float | tuple[float, ...]


def decode(data: bytes) -> str:
    """The text, by its byte-order mark, else as UTF-8 or UTF-16.

    Anything else is read as Latin-1. Only accents in headings hang on that, never a number.
    """
    if data.startswith(_PACKED):
        raise unusable(
            "format",
            "The weather file is an archive or an old kind of spreadsheet. "
            "Unpack it, or save it as xlsx or CSV, and give that file.",
        )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding, "strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    return text


def folded(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    return "".join(
        char
        for char in unicodedata.normalize("NFD", text.lower())
        if not unicodedata.combining(char)
    )


def label(cell: str) -> str:
    """A heading reduced to its lower-case words, without the unit that may follow in brackets."""
    words = re.split(r"\s[(\[]", folded(cell[:200]).strip(" #'"))[0]
    return " ".join(re.sub("[_-]", " ", words).split())


def number(cell: str) -> float:
    """One number with either decimal mark, or NaN if the cell holds none."""
    try:
        return float("".join(cell.split()).lstrip("'").replace(",", "."))
    except ValueError:
        return np.nan


@dataclass(frozen=True, eq=False)
class Columns:
    """The cells of some columns, and the line of the file that each row came from."""

    cells: dict[str, list[str]]
    line_numbers: Sequence[int]
    counted_as: str = "Line"

    def numbers(self, name: str) -> Floats:
        """A column as numbers. Empty cells are NaN, and other text is refused."""
        cells = _ungrouped(self.cells[name])
        try:
            return np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            values = np.array([number(cell) for cell in cells])
        for row in np.flatnonzero(np.isnan(values)):
            if cells[row].strip().lower() not in _NO_VALUE:
                raise self._bad_cell(name, int(row), "a number")
        return values

    def parsed(self, name: str, parse: Callable[[str], Figures | None], wanted: str) -> Floats:
        """A column through a function that gives `None` for a bad cell. Each text is read once."""
        cells = self.cells[name]
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        values = []
        for cell in places:
            if (value := parse(cell.strip(" '")[:60])) is None:
                raise self._bad_cell(name, cells.index(cell), wanted)
            values.append(value)
        return np.array(values, float)[np.fromiter(map(places.get, cells), np.intp, len(cells))]

    def _bad_cell(self, name: str, row: int, wanted: str) -> Exception:
        """The error for a cell that does not hold what its column should."""
        return unusable(
            "value",
            f"{self.counted_as} {self.line_numbers[row]} of the weather file has "
            f"{self.cells[name][row][:40]!r} for {QUANTITIES.get(name, name)}, where {wanted} "
            "belongs. Correct it, or download the file again.",
        )


def _ungrouped(cells: list[str]) -> list[str]:
    """Without thousands marks: a mark that only some cells have, always before three digits."""
    text = "\n".join(cells)
    for mark in ",.":
        count = text.count(mark)
        grouped = rf"(?m)^ *-?[1-9]\d?\{mark}\d{{3}}(?!\d)"
        if 0 < count < len(cells) / 2 and len(re.findall(grouped, text)) == count:
            return [cell.replace(mark, "") for cell in cells]
    return cells


@dataclass(frozen=True, eq=False)
class Sheet:
    """A file's text, and its lines that hold something."""

    text: str
    lines: list[str]
    line_numbers: list[int]
    #: `None` stands for any run of spaces.
    separator: str | None

    @classmethod
    def of(cls, text: str) -> "Sheet":
        """Split a file's text into lines and find its separator."""
        text = unicodedata.normalize("NFKC", text).replace("\ufeff", "").replace("−", "-")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if text.count("\n") > MAX_LINES:
            message = f"The weather file has over {MAX_LINES:,} lines. Give fewer years, or hours."
            raise unusable("too_large", message)
        every = text.split("\n")
        kept = [index for index, line in enumerate(every) if line.strip(_FILLER)]
        lines = [every[index] for index in kept]
        return cls(text, lines, [index + 1 for index in kept], _separator(lines))

    @cached_property
    def top(self) -> str:
        """The text of the first lines, where a header would be."""
        return "\n".join(line[:1000] for line in self.lines[:HEAD_LINES])

    def row(self, index: int, start: int = 0) -> list[str]:
        """The trimmed cells of one line, from the cell at `start`."""
        return [cell.strip() for cell in self._split(self.lines[index])[start:]]

    @cached_property
    def _head(self) -> list[list[str]]:
        """The labels of the first lines' cells. Rows of data, which come in runs, have none."""
        count = min(HEAD_LINES, len(self.lines))
        data = [line.lstrip(_FILLER)[:1].isdigit() for line in self.lines[: count + 2]]
        return [
            [""]
            if all(data[index : index + 3])
            else [label(cell) for cell in self.row(index)] or [""]
            for index in range(count)
        ]

    def find(self, test: Callable[[list[str]], bool]) -> int | None:
        """The first line of the head whose labels pass the test."""
        return next((index for index, labels in enumerate(self._head) if test(labels)), None)

    def stated(self, caption: str) -> float:
        """The number after `caption (unit):` in the head, or NaN."""
        between = r"(?:[^:=\n]{0,60}[:=])?[ \t\";,|']{0,20}"
        found = re.search(rf"(?i)(?:{caption}){between}([-+]?\d+(?:[.,;\t]\d+)?)", self.top)
        return number(re.sub("[;\t]", ".", found[1])) if found else np.nan

    def positions(self, heading: int, aliases: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """Where each name stands in a heading line, for those with an alias in it."""
        labels = [label(cell) for cell in self.row(heading)]
        found = {name: [a for a in names if a in labels] for name, names in aliases.items()}
        return {name: labels.index(hits[0]) for name, hits in found.items() if hits}

    def columns(self, start: int, positions: Mapping[str, int]) -> Columns:
        """Columns from line `start` on. Lines of words, such as units or a legend, are left out."""
        first = min(positions.values())

        def has_figures(line: str) -> bool:
            if line.lstrip(_FILLER)[:1].isdigit():
                return True
            return line[0] != "#" and bool(_FIGURE.match("".join(self._split(line)[first:][:1])))

        kept = [line[0].isdigit() or has_figures(line) for line in self.lines[start:]]
        cells = self._pick(list(compress(self.lines[start:], kept)), list(positions.values()))
        line_numbers = list(compress(self.line_numbers[start:], kept))
        return Columns(dict(zip(positions, cells, strict=True)), line_numbers)

    def _pick(self, lines: list[str], positions: list[int]) -> list[list[str]]:
        """A list of cells for each position. NumPy is far quicker, but takes only plain rows."""
        if lines and not any('"' in line for line in lines):
            with suppress(ValueError):
                table = np.loadtxt(lines, object, None, self.separator, usecols=positions, ndmin=2)
                if len(table) == len(lines):
                    return table.T.tolist()
        width = max(positions) + 1
        columns: list[list[str]] = [[] for _ in positions]
        for line in lines:
            row = self._split(line, width)
            row += [""] * (width - len(row))
            for column, position in zip(columns, positions, strict=True):
                column.append(row[position])
        return columns

    def _split(self, line: str, most: int = 200) -> list[str]:
        if '"' not in line:
            return line.split(self.separator, most)[:most]
        quoted = csv.reader([line[:20_000]], delimiter=self.separator or " ", skipinitialspace=True)
        first, *others = next(quoted)
        # A spreadsheet that expects another separator keeps each line whole, in one quoted cell.
        if self.separator and self.separator in first and not "".join(others).strip(_FILLER):
            return first.split(self.separator, most)[:most]
        return [first, *others][:most]


def _separator(lines: list[str]) -> str | None:
    """The mark that most lines with figures have. Commas may be decimal marks, so they are last."""
    sample = [line[:1000] for line in lines[:: len(lines) // 60 + 1]]
    body = [line for line in sample if sum(map(str.isdigit, line)) > sum(map(str.isalpha, line))]
    body = body or [line for line in sample if re.search(r"\d", line)]
    marks = (mark for mark in ";\t|," if sum(mark in line for line in body) > len(body) / 2)
    return next(marks, None)
