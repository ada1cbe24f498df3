"""The report's pages, bound as a PDF."""

from io import BytesIO

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Frame, KeepInFrame

from worker.reports.pdf.pages import Pictures, pages
from worker.reports.pdf.typeset import MARGIN, MUTED, REGULAR, RULE, WIDTH, printable
from worker.schemas.result import Result


def write_report(result: Result, pictures: Pictures) -> bytes:
    """`pictures` makes the study's charts by file name. The same study gives the same bytes."""
    buffer = BytesIO()
    canvas = Canvas(buffer, A4, invariant=True, initialFontName=REGULAR.fontName, lang="en")
    canvas.setTitle(printable(result.name or "Shade report"))
    canvas.setAuthor("Shadeline")
    canvas.setSubject("Shade report")
    content, height = pages(result, pictures), A4[1] - 2 * MARGIN
    for number, page in enumerate(content, 1):
        # An overfull page is set smaller, so that nothing is cut and the page count holds.
        frame = Frame(MARGIN, MARGIN, WIDTH, height, 0, 0, 0, 0)
        frame.add(KeepInFrame(WIDTH, height, page, mode="shrink", hAlign="CENTER"), canvas)
        _footer(canvas, f"Page {number} of {len(content)}")
        canvas.showPage()
    canvas.save()
    return buffer.getvalue()


def _footer(canvas: Canvas, place: str) -> None:
    line = 0.8 * MARGIN
    canvas.setStrokeColor(RULE)
    canvas.line(MARGIN, line, MARGIN + WIDTH, line)
    canvas.setFont(REGULAR.fontName, 7.5)
    canvas.setFillColor(MUTED)
    canvas.drawString(MARGIN, line - 11, "Shadeline shade report")
    canvas.drawRightString(MARGIN + WIDTH, line - 11, place)
