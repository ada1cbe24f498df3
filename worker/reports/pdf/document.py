"""The report's building blocks, which report.typ lays out.

Text reaches Typst only as JSON strings, so whatever a name holds, it is never read as markup.
"""

import json
import unicodedata
from base64 import b64encode
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any, Literal

import matplotlib
import typst
from PIL import Image

from horizon.text import Text
from worker.i18n.locale import Locale
from worker.reports import style
from worker.reports.fonts import NOTO_FOLDERS
from worker.reports.sun_paths import SEASONS, chart_paths, left_azimuth, obstacle_marks
from worker.reports.wording import costs_today
from worker.schemas.result import Result, Site, compass_point

Tone = Literal["good", "bad", "doubt"]
Row = Sequence[str]

_TEMPLATE = Path(__file__).with_name("report.typ")
#: Typst keeps a document in memory for this many more runs, and has no other way to forget it.
_CACHED_RUNS = 10
#: These would turn round the text that follows a name.
_DIRECTION_MARKS = dict.fromkeys([*range(0x202A, 0x202F), *range(0x2066, 0x206A)])


class Document:
    """Collects blocks. Any `Text` among them is put into the locale as it is typeset."""

    def __init__(self, locale: Locale) -> None:
        self.locale = locale
        self._blocks: list[dict[str, Any]] = []
        self._files: dict[str, bytes] = {}
        self._paths: dict[str, list[dict[str, Any]]] = {}

    def letterhead(
        self, company: str | None, kind: str | None, title: str, logo: bytes | None
    ) -> None:
        self._add(
            "letterhead", company=company, kind_of=kind, title=title, logo=logo and self._file(logo)
        )

    def chapter(self, title: str, *, one_page: bool = False) -> None:
        """Start a new page. With `one_page`, all that follows is fitted on it."""
        self._add("chapter", text=title, one_page=one_page)

    def heading(self, text: str) -> None:
        self._add("heading", text=text)

    def paragraph(self, text: str) -> None:
        self._add("paragraph", text=text)

    def note(self, text: str) -> None:
        self._add("note", text=text)

    def bullets(self, lines: Iterable[str]) -> None:
        self._add("bullets", lines=list(lines))

    def facts(self, rows: Iterable[tuple[str, str | None]], *, share: float = 0.2) -> None:
        """Labels, which take `share` of the width, and their values. Empty ones are left out."""
        self._add("facts", rows=[row for row in rows if row[1]], share=share)

    def table(self, headings: Row, rows: Iterable[Row], *, totals: Sequence[Row] = ()) -> None:
        """Rows of a name and figures. The headings are repeated on each page."""
        self._add("table", headings=headings, rows=list(rows), totals=totals)

    def banner(self, tone: Tone, title: str, lines: Iterable[str]) -> None:
        self._add("banner", tone=tone, title=title, lines=list(lines))

    def tiles(self, tiles: Iterable[Row]) -> None:
        """Main figures side by side, each as its name, its value and what that means."""
        self._add("tiles", tiles=list(tiles))

    def bars(self, series: Sequence[tuple[str, Sequence[float]]]) -> None:
        """Twelve months of one or two series. The first one's bars carry their figures."""
        figures = [Text("{kwh:,.0f}", kwh=value) for value in series[0][1]]
        self._add("bars", series=series, months=self.locale.months(), figures=figures)

    def picture(self, data: bytes, *, height_mm: float) -> None:
        """A picture as wide as the page, unless that would make it higher than `height_mm`."""
        self._add("picture", file=self._file(data), height=height_mm)

    def sun_paths(self, skies: Sequence[tuple[str, Result, bytes]]) -> None:
        """The sun's paths over each sky, with its caption. A single sky's obstacles are ranked."""
        diagrams = []
        for caption, result, sky in skies:
            left = left_azimuth(result.site.latitude)
            diagrams.append(
                {
                    "caption": caption,
                    "file": self._file(_reduced(sky) if skies[1:] else sky),
                    "paths": self._paths_at(result.site),
                    "points": [compass_point(left + turn) for turn in range(0, 361, 45)],
                    "marks": obstacle_marks(result, left, [each for each, _ in costs_today(result)])
                    if len(skies) == 1
                    else [],
                }
            )
        self._add("sun-paths", diagrams=diagrams, seasons=list(SEASONS))

    def signature(self, labels: Row) -> None:
        self._add("signature", labels=labels)

    def typeset(self, title: str, author: str) -> bytes:
        """The PDF. The same content gives the same bytes throughout a day."""
        content = {
            "title": title,
            "author": author,
            "language": self.locale.language.partition("_")[0],
            "paper": "us-letter" if self.locale.units == "us" else "a4",
            "footer": Text("Made with Shadeline on {today:date}", today=date.today()),
            "page_of": Text("Page {number} of {count}", number="#1", count="#2"),
            "colours": {
                name.lower(): getattr(style, name)
                for name in ("INK", "MUTED", "RULE", "SKY", "SUN", "TODAY", "BLUE", "TREE")
            },
            "paths": self._paths,
            "blocks": self._blocks,
        }
        files = {
            "main.typ": _TEMPLATE.read_bytes(),
            "content.json": json.dumps(self._plain(content)).encode(),
        }
        pdf = typst.compile(files | self._files, font_paths=_fonts(), pdf_tags=False)  # type: ignore[call-overload]
        for _ in range(_CACHED_RUNS):
            typst.compile(b"", font_paths=_fonts())
        return pdf

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})

    def _file(self, data: bytes) -> str:
        """Typst takes only text files from memory, so a picture goes into an SVG, and no disk."""
        picture, name = Image.open(BytesIO(data)), f"{len(self._files)}.svg"
        size = f'width="{picture.width}" height="{picture.height}"'
        source = f"data:{picture.get_format_mimetype()};base64,{b64encode(data).decode()}"
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" {size}><image {size} href="{source}"/></svg>'
        )
        self._files[name] = svg.encode()
        return name

    def _paths_at(self, site: Site) -> str:
        """The key of a site's sun paths, which readings a few metres apart share."""
        key = f"{site.latitude:.1f} {site.longitude:.1f} {site.utc_offset}"
        if key not in self._paths:
            self._paths[key] = chart_paths(site.latitude, site.longitude)
        return key

    def _plain(self, value: Any) -> Any:
        if isinstance(value, str):
            return _printable(self.locale.render(value))
        if isinstance(value, dict):
            return {name: self._plain(each) for name, each in value.items()}
        return list(map(self._plain, value)) if isinstance(value, list | tuple) else value


def isolated(name: str) -> str:
    """A name for use within a line. One that runs right to left is kept from moving its figures."""
    is_reversed = any(unicodedata.bidirectional(each) in ("R", "AL") for each in name)
    return f"\N{LEFT-TO-RIGHT MARK}{name}\N{LEFT-TO-RIGHT MARK}" if is_reversed else name


def _printable(text: str) -> str:
    composed = unicodedata.normalize("NFC", text).translate(_DIRECTION_MARKS)
    breaks = ("Cc", "Cs", "Zl", "Zp")
    return "".join(" " if unicodedata.category(each) in breaks else each for each in composed)


def _reduced(sky: bytes) -> bytes:
    """For half a page's width. Typst holds every picture decoded, and there may be 200."""
    jpeg = BytesIO()
    Image.open(BytesIO(sky)).resize((720, 270)).save(jpeg, "JPEG", quality=88)
    return jpeg.getvalue()


@cache
def _fonts() -> typst.Fonts:
    """The system's own fonts come last, for the rare script that none of ours has."""
    return typst.Fonts(font_paths=[*NOTO_FOLDERS, Path(matplotlib.get_data_path(), "fonts", "ttf")])
