"""Text files as people save them: any encoding, separator, decimal mark or letter case."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from energy.arrays import Floats
from energy.weather.record import QUANTITIES, unusable

#: How far down a file its header is looked for.
HEAD_LINES = 100
MAX_LINES = 600_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")
_NO_VALUE = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"}
_FILLER = " \t,;|\"'\x1a\0"


def decode(data: bytes) -> str:
    """The text, by its byte-order mark, else as UTF-8 or UTF-16.

    Only ASCII carries meaning in a weather file, so a legacy code page need not be identified.
    """
    if data.startswith(_PACKED):
        raise unusable(
            "format",
            "The weather file is an archive or a spreadsheet. "
            "Unpack it, or save it as CSV, and give that file.",
        )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    text = unicodedata.normalize("NFKC", data.decode(encoding, "replace"))
    return text.replace("\ufeff", "").replace("−", "-")


def label(cell: str) -> str:
    """A heading reduced to its lower-case words, without the unit that may follow in brackets."""
    words = re.split(r"\s[(\[]", cell.lower())[0]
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
            return np.array(cells, float)
        except ValueError:
            values = np.array([number(cell) for cell in cells])
        for row in np.flatnonzero(np.isnan(values)):
            if cells[row].strip().lower() not in _NO_VALUE:
                raise self._bad_cell(name, int(row), "a number")
        return values

    def parts(self, name: str, pattern: re.Pattern[str]) -> list[tuple[str, ...]]:
        """The pattern's groups in each cell of a column of dates or times."""
        found = [pattern.search(cell[:40]) for cell in self.cells[name]]
        if None in found:
            raise self._bad_cell(name, found.index(None), f"a {name} in the format's own form")
        return [match.groups() for match in found if match]

    def _bad_cell(self, name: str, row: int, wanted: str) -> Exception:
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
    separator: str

    @classmethod
    def of(cls, data: bytes) -> "Sheet":
        """Decode a file and find its separator."""
        text = decode(data).replace("\r\n", "\n").replace("\r", "\n")
        if text.count("\n") > 2 * MAX_LINES:
            raise unusable(
                "too_large", f"The weather file has over {MAX_LINES:,} lines. Give one year."
            )
        every = text.split("\n")
        kept = [
            index
            for index, line in enumerate(every)
            if line.strip(_FILLER) and not line.startswith("#")
        ]
        lines = [every[index] for index in kept]
        # Commas may be decimal marks, so any other separator in the body comes first.
        middle = lines[len(lines) // 2] if lines else ""
        separator = next((mark for mark in "\t;|" if middle.count(mark) >= 3), ",")
        return cls(text, lines, [index + 1 for index in kept], separator)

    def row(self, index: int) -> list[str]:
        """The trimmed cells of one line."""
        return [cell.strip() for cell in self._split(self.lines[index])]

    def head(self) -> Iterator[tuple[int, list[str]]]:
        """The first lines, as their index and their cells' labels."""
        for index in range(min(HEAD_LINES, len(self.lines))):
            yield index, [label(cell) for cell in self.row(index)]

    def find(self, test: Callable[[list[str]], bool]) -> int | None:
        """The first line of the head whose labels pass the test."""
        return next((index for index, labels in self.head() if test(labels)), None)

    def stated(self, caption: str) -> float:
        """The number after `caption (unit):` in the head, or NaN."""
        head = "\n".join(line[:500] for line in self.lines[:HEAD_LINES])
        found = re.search(rf"(?i){caption}[^:\n]*:[ \t\";,]*([-+]?\d+(?:[.,;\t]\d+)?)", head)
        return number(re.sub("[;\t]", ".", found[1])) if found else np.nan

    def positions(self, heading: int, aliases: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """Where each name stands in a heading line, for those with an alias in it."""
        labels = [label(cell) for cell in self.row(heading)]
        found = {name: [a for a in names if a in labels] for name, names in aliases.items()}
        return {name: labels.index(hits[0]) for name, hits in found.items() if hits}

    def columns(self, start: int, positions: Mapping[str, int]) -> Columns:
        """Columns from line `start` on. Lines of words, such as units or a legend, are left out."""
        width = max(positions.values()) + 1
        cells: dict[str, list[str]] = {name: [] for name in positions}
        line_numbers = []
        for line, line_number in zip(self.lines[start:], self.line_numbers[start:], strict=True):
            if line.lstrip(_FILLER)[:1].isdigit():
                row = self._split(line, width)
                row += [""] * (width - len(row))
                line_numbers.append(line_number)
                for name, position in positions.items():
                    cells[name].append(row[position])
        return Columns(cells, line_numbers)

    def _split(self, line: str, most: int = 200) -> list[str]:
        if '"' not in line:
            return line.split(self.separator, most)[:most]
        quoted = csv.reader([line[:20_000]], delimiter=self.separator, skipinitialspace=True)
        return next(quoted)[:most]
