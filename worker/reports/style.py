"""The one look of every picture. The colours are Okabe and Ito's, safe for colour-blind readers."""

from functools import cache
from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.ticker import AutoLocator

from worker.i18n.locale import Locale
from worker.reports.fonts import NOTO_FOLDERS

INK, MUTED, RULE = "#1f2933", "#5f6b76", "#d9dee3"
OBSTACLE, SKY, UNSEEN = "#55616d", "#f3f8fc", "#e3ddcf"
SUN, TODAY, BLUE, DOUBT = "#e69f00", "#d55e00", "#0072b2", "#cc79a7"
TREE = "#009e73"
DPI = 150
_FONT = "DejaVu Sans"


def chart(title: str, locale: Locale, *, height: float = 4.6) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(10, height), dpi=DPI, layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(title, loc="left", color=INK, fontsize=13, fontweight="bold", pad=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(color=MUTED, labelcolor=INK)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: locale.number(value, "z,.10g"))
    return figure, axes


class _ScaledLocator(AutoLocator):
    """Puts the ticks where the values are round once they are multiplied by `factor`."""

    def __init__(self, factor: float) -> None:
        super().__init__()
        self._factor = factor

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        ticks = super().tick_values(vmin * self._factor, vmax * self._factor)
        return (np.array(ticks) / self._factor).tolist()


def label_lengths(axes: Axes, locale: Locale) -> None:
    """Have axes that are drawn in metres count in the reader's unit of length."""
    factor = locale.unit("m").factor
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(_ScaledLocator(factor))
        axis.set_major_formatter(lambda metres, _: locale.number(metres * factor, "z,g"))


def add_legend(figure: Figure, *, columns: int) -> None:
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, labelcolor=INK)


def encoded(figure: Figure) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()


def fonts_for(text: str) -> tuple[str, list[str]]:
    """A user's text and the font families that it needs. A character that none has is marked."""
    families = [_FONT]
    lacking = set(map(ord, text)) - {ord("\n")} - _characters(_FONT)
    for family in _noto_families() if lacking else ():
        if lacking & _characters(family):
            families.append(family)
            lacking -= _characters(family)
    return text.translate(dict.fromkeys(lacking, "\ufffd")), families


@cache
def _characters(family: str) -> frozenset[int]:
    return frozenset(get_font(findfont(FontProperties(family=[family]))).get_charmap())


@cache
def _noto_families() -> list[str]:
    known = len(fontManager.ttflist)
    for path in sorted(path for folder in NOTO_FOLDERS for path in folder.glob("*.tt[fc]")):
        fontManager.addfont(path)
    return list(dict.fromkeys(font.name for font in fontManager.ttflist[known:]))
