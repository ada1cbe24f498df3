"""The language and the units of a page: those of its study or survey, or else the browser's."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from flask import Flask, g, request
from markupsafe import Markup

from horizon.text import Plural, Text
from worker.i18n.locale import LANGUAGES, Locale

_STATIC = Path(__file__).with_name("static")


def init_app(app: Flask) -> None:
    """Give templates `_` and `ngettext`, and have any `Text` that they print translated."""
    app.jinja_env.finalize = _translated
    app.jinja_env.globals |= {
        "_": lambda template, **values: _markup(Text(template, **values)),
        "ngettext": lambda one, several, **values: _markup(Plural(one, several, **values)),
        "page_locale": page_locale,
        "script_messages": script_messages,
    }


def use_locale_of(fields: Mapping[str, Any]) -> None:
    """A study that names a language has its warnings in that, and so its pages too."""
    language = fields.get("language") if fields.get("language") in LANGUAGES else browser_language()
    g.locale = Locale(str(language), fields.get("units", "metric"))


def page_locale() -> Locale:
    if "locale" not in g:
        g.locale = Locale(browser_language())
    return g.locale


def browser_language() -> str:
    wanted = (re.split("[-_]", name.lower())[0] for name in request.accept_languages.values())
    return next((name for name in wanted if name in LANGUAGES), "en")


def script_messages() -> dict[str, str]:
    """What the scripts say, in the page's language. static/text.js looks it up."""
    found = {template: page_locale().translate(template) for template in script_templates()}
    return {template: text for template, text in found.items() if text != template}


@cache
def script_templates() -> list[str]:
    scripts = (path.read_text(encoding="utf-8") for path in sorted(_STATIC.rglob("*.js")))
    return [template for script in scripts for template in re.findall(r'\bsay\("([^"]+)"', script)]


def _translated(value: Any) -> Any:
    return page_locale().render(value) if isinstance(value, Text) else value


def _markup(text: Text) -> Markup:
    """Everything is escaped but the values that are markup already."""
    return Markup().join(page_locale().pieces(text))
