"""The one look of every picture. The colours are Okabe and Ito's, safe for colour-blind readers."""

from io import BytesIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

INK, MUTED, RULE = "#1f2933", "#5f6b76", "#d9dee3"
OBSTACLE, SKY, UNSEEN = "#55616d", "#f3f8fc", "#e3ddcf"
SUN, TODAY, BLUE, DOUBT = "#e69f00", "#d55e00", "#0072b2", "#cc79a7"
TREE = "#009e73"
DPI = 150
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def chart(title: str, *, height: float = 4.6) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(10, height), dpi=DPI, layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(title, loc="left", color=INK, fontsize=13, fontweight="bold", pad=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(color=MUTED, labelcolor=INK)
    return figure, axes


def add_legend(figure: Figure, *, columns: int) -> None:
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, labelcolor=INK)


def encoded(figure: Figure) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()


def printable(text: str) -> str:
    """A user's text, with a mark in place of each character that the font lacks."""
    known = get_font(findfont(FontProperties())).get_charmap()
    return "".join(each if each == "\n" or ord(each) in known else "\ufffd" for each in text)
