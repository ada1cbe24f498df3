"""Text files as people and spreadsheets save them: encodings, separators and decimal commas."""

import codecs
import csv
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)\s*(?:°|o|deg)?", re.I)
#: In order of preference: a comma may be a decimal mark, and a space may be padding.
_SEPARATORS = ";\t|, "


def decode_text(data: bytes) -> str:
    """Only digits and plain words matter here, so a wrong guess at a code page does no harm."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 3:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return re.sub("[\ufeff\u200b\x1a]", "", text)


def to_number(cell: str) -> float | None:
    match = _NUMBER.fullmatch(cell)
    return float(match[1].replace(",", ".")) if match else None


def split_rows(text: str) -> list[tuple[int, list[str]]]:
    """Line numbers and cells of the rows that hold something, by the separator that fits best."""
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    sample = [line for _, line in lines[:: len(lines) // 50 + 1]]

    def fit(separator: str) -> tuple[int, int]:
        rows = [_cells(line, separator) for line in sample]
        numeric = sum(sum(to_number(cell) is not None for cell in row) >= 2 for row in rows)
        return numeric, sum(len(row) > 1 for row in rows) if not numeric else 0

    separator = max(_SEPARATORS, key=fit)
    rows = ((number, _cells(line, separator)) for number, line in lines)
    return [(number, cells) for number, cells in rows if cells]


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
