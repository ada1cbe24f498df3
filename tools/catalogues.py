"""`python -m tools.catalogues [LANGUAGE]`: bring the catalogues up to date, or start a new one."""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from string import Formatter

import jinja2
from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2.ext import extract_from_ast

from api.web.forms.design import design_texts
from api.web.language import script_templates
from horizon.text import Text
from worker.i18n.locale import CATALOGUES, LANGUAGES

ROOT = Path(__file__).parents[1]
#: The calls that take templates, with how many of them each takes.
_CALLS = {"Text": 1, "say": 1, "figure": 1, "Plural": 2}
_HEADER = """\
# Shadeline's text. Keep each {value} and `field` as it is, and put them in any order."""

#: One template, or those for a count of one and of several.
Key = tuple[str, ...]


def extract() -> dict[Key, str]:
    """Every template that needs translating, with the first file that uses it."""
    found: dict[Key, str] = {}
    for templates, place in (*_from_python(), *_from_pages()):
        words = "".join(words for words, *_ in Formatter().parse(templates[0]))
        if re.search(r"[^\W\d]|“", words):
            found.setdefault(tuple(each.strip() for each in templates), place)
    return found


def _from_python() -> Iterator[tuple[Key, str]]:
    for package in ("horizon", "energy", "worker", "api"):
        for path in sorted((ROOT / package).rglob("*.py")):
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            for call in sorted(
                (n for n in nodes if isinstance(n, ast.Call)), key=lambda n: n.lineno
            ):
                name = getattr(call.func, "id", getattr(call.func, "attr", ""))
                arguments = call.args[: _CALLS.get(name, 0)]
                if key := tuple(str(a.value) for a in arguments if isinstance(a, ast.Constant)):
                    yield key, path.relative_to(ROOT).as_posix()
    for text in design_texts():
        if isinstance(text, Text):
            parts = (part for part in (text, *text.values.values()) if isinstance(part, Text))
            yield from (((part.template,), "api/web/forms/design.py") for part in parts)


def _from_pages() -> Iterator[tuple[Key, str]]:
    for path in sorted((ROOT / "api/web/templates").glob("*.html")):
        tree = jinja2.Environment().parse(path.read_text(encoding="utf-8"))
        for *_, templates in extract_from_ast(tree, ("_", "ngettext"), babel_style=False):
            yield tuple(map(str, templates or ())), path.relative_to(ROOT).as_posix()
    yield from (((template,), "api/web/static") for template in script_templates())


def read_catalogue(language: str) -> Catalog:
    """A language's catalogue as it stands, or an empty one."""
    if not (path := CATALOGUES / f"{language}.po").exists():
        return Catalog(language)
    with path.open("rb") as file:
        return read_po(file, language)


def update(language: str) -> int:
    """Add the new templates and drop the unused ones. Return how many lack a translation."""
    old = read_catalogue(language)
    new = Catalog(language, fuzzy=False)
    new.mime_headers = [("Plural-Forms", old.plural_forms)]
    for key, place in extract().items():
        name = key if key[1:] else key[0]
        new.add(name, old[name].string if name in old else None, [(place, 0)]).flags.clear()
    # Babel's own header has dates and made-up addresses, and would change with every run.
    header = f'{_HEADER}\nmsgid ""\nmsgstr ""\n"Language: {language}\\n"\n'
    header += (
        f'"Plural-Forms: {new.plural_forms}\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n'
    )
    with (CATALOGUES / f"{language}.po").open("wb") as file:
        file.write(header.encode())
        write_po(file, new, width=100, omit_header=True, include_lineno=False)
    return sum(not (each.string and all(each.string)) for each in new if each.id)


if __name__ == "__main__":
    for name in sys.argv[1:] or LANGUAGES[1:]:
        print(f"{name}.po has {update(name)} texts left to translate.")
