"""The report's building blocks. Whatever text they are given stays text."""

import unicodedata
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Image, Paragraph, Table

from worker.reports import style

MARGIN = 18 * mm
WIDTH = A4[0] - 2 * MARGIN
MISSING = "\ufffd"
INK, MUTED, RULE = (HexColor(colour) for colour in (style.INK, style.MUTED, style.RULE))

# The charts' own font, which matplotlib brings along.
_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
REGULAR, BOLD = (TTFont(name, _FONTS / f"{name}.ttf") for name in ("DejaVuSans", "DejaVuSans-Bold"))
registerFont(REGULAR)
registerFont(BOLD)


def _style(size: float, font: TTFont = REGULAR, **more: Any) -> ParagraphStyle:
    options = {"textColor": INK, "leading": 1.35 * size} | more
    return ParagraphStyle("", fontName=font.fontName, fontSize=size, **options)


TITLE = _style(18, BOLD, spaceAfter=10)
HEADING = _style(11, BOLD, spaceBefore=13, spaceAfter=4)
BODY = _style(8.5, spaceAfter=3)
NOTE = _style(7.5, textColor=MUTED, spaceBefore=3)
BULLET = _style(8, leftIndent=9, spaceAfter=2.5, bulletFontName=REGULAR.fontName, bulletFontSize=8)
FIGURE = _style(16, BOLD, textColor=HexColor(style.BLUE))
_LABEL, _CELL = _style(8, textColor=MUTED), _style(8)


def printable(words: str) -> str:
    """Text with a mark for each character that the font lacks, or that runs right to left."""

    def prints(character: str) -> bool:
        right_to_left = unicodedata.bidirectional(character) in ("R", "AL")
        known = all(ord(character) in font.face.charToGlyph for font in (REGULAR, BOLD))
        return known and not right_to_left and not unicodedata.category(character).startswith("C")

    composed = unicodedata.normalize("NFC", " ".join(words.split()))
    return "".join(character if prints(character) else MISSING for character in composed)


def text(words: str, look: ParagraphStyle = BODY) -> Paragraph:
    return Paragraph(escape(printable(words)), look, bulletText="•" if look is BULLET else None)


def picture(data: bytes, *, height_mm: float) -> Flowable:
    """A picture as wide as the page, unless that would make it higher than `height_mm`."""
    return Image(BytesIO(data), WIDTH, height_mm * mm, kind="proportional")


def facts(rows: Sequence[tuple[str, str]], *, width: float = WIDTH, share: float = 0.22) -> Table:
    """Labels, which take `share` of the width, and their values."""
    cells = [[text(label, _LABEL), text(value, _CELL)] for label, value in rows]
    return _ruled(cells, [share * width, (1 - share) * width])


def grid(rows: Sequence[Sequence[str]], *, first: float, size: float = 8) -> Table:
    """A heading row, then rows of a name and figures. The names take `first` of the width."""
    columns = len(rows[0]) - 1

    def look(row: int, column: int) -> ParagraphStyle:
        return _style(
            size, textColor=INK if row else MUTED, alignment=TA_RIGHT if column else TA_LEFT
        )

    cells = [[text(cell, look(r, c)) for c, cell in enumerate(row)] for r, row in enumerate(rows)]
    return _ruled(cells, [first * WIDTH, *[(1 - first) * WIDTH / columns] * columns])


def side_by_side(columns: Sequence[Sequence[Flowable]], *, tinted: bool = False) -> Table:
    look: list[tuple[Any, ...]] = [("VALIGN", (0, 0), (-1, -1), "TOP")]
    if tinted:
        look.append(("BACKGROUND", (0, 0), (-1, -1), HexColor(style.SKY)))
        look += [(f"{side}PADDING", (0, 0), (-1, -1), 8) for side in ("TOP", "BOTTOM", "LEFT")]
    else:
        look.append(("LEFTPADDING", (0, 0), (-1, -1), 0))
    return Table([list(map(list, columns))], [WIDTH / len(columns)] * len(columns), style=look)


def _ruled(cells: list[list[Paragraph]], widths: list[float]) -> Table:
    everywhere = (0, 0), (-1, -1)
    look = [
        ("LINEBELOW", *everywhere, 0.4, RULE),
        ("VALIGN", *everywhere, "TOP"),
        *((f"{side}PADDING", *everywhere, 0) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", *everywhere, 2) for side in ("TOP", "BOTTOM")),
    ]
    return Table(cells, widths, style=look, hAlign="LEFT")
