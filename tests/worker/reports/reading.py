"""A report as its reader sees it, and the names and the logo that make one hard to set."""

import re
from io import BytesIO

from PIL import Image
from pypdf import PdfReader

MARKUP, FORMULA = "Peña & <Sol>", "=1+1"
#: None of these is a word in Spanish, or stands in a name or a unit.
ENGLISH = re.compile(r"\b(the|and|with|is|of|from|year|reading|shade|photo|not|for)\b", re.I)
#: What is for programs and surveyors, and no business of a customer's.
JARGON = re.compile(r"(?i)\.(csv|jpg|png|json|hor|npz)\b|equirect|projection|pixel|`|[a-z]_[a-z]")


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(pdf)).pages]


def words(pdf):
    return " ".join(pages(pdf))


def logo(size=(300, 100), mode="RGB", kind="PNG"):
    data = BytesIO()
    Image.new(mode, size).save(data, kind)
    return data.getvalue()
