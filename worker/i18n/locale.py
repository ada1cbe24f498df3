"""Writing text, numbers and dates in a reader's language and units.

Babel is imported on first use, so that a study in English and metric units never waits for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from gettext import GNUTranslations, NullTranslations
from io import BytesIO
from pathlib import Path
from string import Formatter
from typing import Any, LiteralString

from horizon.text import Plural, Text
from worker.i18n.units import Conversion, Units, conversion

CATALOGUES = Path(__file__).with_name("catalogues")
LANGUAGES = ("en", *sorted(path.stem for path in CATALOGUES.glob("*.po")))


@dataclass(frozen=True)
class Locale:
    """One of `LANGUAGES`, and a system of units."""

    language: str = "en"
    units: Units = "metric"

    def say(self, template: LiteralString, /, **values: Any) -> str:
        """Translate a template and fill it in, as `Text` does in English."""
        return self.render(Text(template, **values))

    def render(self, text: str) -> str:
        """A `Text` in this locale. Any other string, such as a user's, is returned as it is."""
        if not isinstance(text, Text):
            return text
        return str(text) if self == ENGLISH else "".join(self.pieces(text))

    def pieces(self, text: Text) -> Iterator[str]:
        """The words and the values of a text in turn, for a caller that must escape them."""
        plural = (text.several, text.values["count"]) if isinstance(text, Plural) else ()
        for words, name, spec, quoted in Formatter().parse(self.translate(text.template, *plural)):
            yield words
            if name is None:
                continue
            value = text.values[name]
            if isinstance(value, str):
                yield repr(self.render(value)) if quoted else self.render(value)
            elif isinstance(value, date):
                yield self._time(value, spec or "date")
            else:
                yield self.number(value, spec or "")

    def number(self, value: float, spec: str = "g") -> str:
        """A number by Python's format `spec`, which may end in a metric unit, as `.1f m` does."""
        from babel.numbers import format_decimal

        digits, _, unit = spec.partition(" ")
        if unit:
            new = self.unit(unit)
            # A figure that was exact in metres has no more digits to show in feet.
            digits = ",.4g" if digits == "g" and new.factor != 1 else digits
            return f"{self.number(new.from_metric(value), digits)} {new.unit}"
        written = format(value, digits).replace(",", "").removesuffix("%")
        if not (exact := Decimal(written)).is_finite():
            return written
        decimals = "0" * max(-int(exact.as_tuple().exponent), 0)
        pattern = ("#,##0" if "," in digits else "0") + (decimals and f".{decimals}")
        if digits.endswith("%"):
            pattern, exact = (
                self._cldr.percent_formats[None].pattern.replace("#,##0", pattern),
                exact / 100,
            )
        return "+" * written.startswith("+") + format_decimal(exact, pattern, self._cldr)

    def unit(self, metric: str) -> Conversion:
        """What a metric unit is shown as."""
        return conversion(metric, self.units)

    @property
    def language_name(self) -> str:
        """The language's name in itself, such as Español."""
        return _parse_locale(self.language).display_name.capitalize()

    def country_name(self, code: str) -> str:
        """For an ISO 3166 code."""
        return _parse_locale(self.language).territories.get(code, code)

    def months(self, width: Any = "abbreviated") -> list[str]:
        """The months' names from January, `abbreviated` or `wide`."""
        names = _parse_locale(self.language).months["stand-alone"][width]
        return [names[month] for month in range(1, 13)]

    @property
    def _cldr(self) -> Any:
        """English dates put the month first only where the units are the US's."""
        english = "en_US" if self.units == "us" else "en_001"
        return _parse_locale(english if self.language == "en" else self.language)

    def _time(self, when: date, spec: str) -> str:
        from babel.dates import format_date, format_skeleton, format_time

        if spec in ("month", "mon"):
            return self.months("wide" if spec == "month" else "abbreviated")[when.month - 1]
        if spec == "day":
            day = datetime(when.year, when.month, when.day)
            return format_skeleton("MMMMd", day, locale=self._cldr)
        if spec == "clock" and isinstance(when, datetime):
            pattern = "short" if self.units == "us" else "HH:mm"
            return format_time(when.time(), pattern, locale=self._cldr)
        return format_date(when, "long", self._cldr)

    def translate(self, template: str, several: str | None = None, count: int = 1) -> str:
        """A template in this language. The spaces around one are no part of its key."""
        catalogue, key = _catalogue(self.language), template.strip()
        if not key:
            return template
        found = (
            catalogue.ngettext(key, several.strip(), count) if several else catalogue.gettext(key)
        )
        return template.replace(key, found, 1)


ENGLISH = Locale()


@cache
def _parse_locale(name: str) -> Any:
    import babel

    return babel.Locale.parse(name)


@cache
def _catalogue(language: str) -> NullTranslations:
    """A catalogue is compiled as it is read, so that it needs no build step."""
    if language == "en":
        return NullTranslations()
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = BytesIO()
    with (CATALOGUES / f"{language}.po").open("rb") as file:
        write_mo(compiled, read_po(file, language))
    return GNUTranslations(BytesIO(compiled.getvalue()))
