"""Text files as people and spreadsheets save them: encodings, separators and decimal commas."""

import codecs
import csv
import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)\s*(?:°|o|deg)?", re.I)
#: In order of preference: a comma may be a decimal mark, and a space may be padding.
_SEPARATORS = ";\t|, "


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """A file in lower case and without accents, and those of its rows that hold something."""

    name: str
    text: str
    separator: str
    rows: list[Row]

    @classmethod
    def of(cls, data: bytes, name: str) -> "Sheet":
        text = _decode(data)
        numbered = enumerate(text.splitlines(), 1)
        lines = [(number, _unwrapped(line)) for number, line in numbered if line.strip()]
        separator = _separator([line for _, line in lines[:: len(lines) // 50 + 1]])
        rows = (Row(number, _cells(line, separator)) for number, line in lines)
        return cls(name, text, separator, [row for row in rows if row.cells])


def degrees(angle: float) -> str:
    """An angle as the exports write it."""
    return f"{round(angle, 2):g}"


def to_number(cell: str) -> float | None:
    match = _NUMBER.fullmatch(cell)
    return float(match[1].replace(",", ".")) if match else None


def _decode(data: bytes) -> str:
    """Only digits and plain words matter here, so a wrong guess at a code page does no harm."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 3:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = unicodedata.normalize("NFKD", text).lower().replace("\N{MINUS SIGN}", "-")
    return re.sub("[\ufeff\u200b\x1a\u0300-\u036f]", "", re.sub("\r\n?", "\n", text))


def _unwrapped(line: str) -> str:
    """A spreadsheet that took a whole row for one cell quotes it, and may add separators."""
    line = line.rstrip(",;")
    whole = line[:1] == line[-1:] == '"' and line.count('"') == 2
    return line[1:-1] if whole and len(line.split()) > 1 else line


def _separator(sample: list[str]) -> str:
    def fit(separator: str) -> tuple[int, int]:
        rows = [_cells(line, separator) for line in sample]
        numeric = sum(sum(to_number(cell) is not None for cell in row[:20]) >= 2 for row in rows)
        return numeric, sum(len(row) > 1 for row in rows) if not numeric else 0

    return max(_SEPARATORS, key=fit)


def _cells(line: str, separator: str) -> list[str]:
    line = line.strip() if separator == " " else line
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
