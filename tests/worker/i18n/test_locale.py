import json
import pickle
from datetime import datetime

import numpy as np
import pytest

from horizon.text import Plural, Text, from_data, sentences, to_data
from worker.i18n import locale as locales
from worker.i18n.locale import ENGLISH, Locale

WHEN = datetime(2026, 6, 21, 14, 30)
US, SPANISH = Locale("en", "us"), Locale("es")


@pytest.mark.parametrize(
    ("template", "value", "english", "us", "spanish"),
    [
        ("{x:,.1f}", 12345.67, "12,345.7", "12,345.7", "12.345,7"),
        ("{x:.1%}", np.float32(0.931), "93.1%", "93.1%", "93,1\xa0%"),
        ("{x:+z,.0f}", -0.2, "+0", "+0", "+0"),
        ("{x:+g}", -3.5, "-3.5", "-3.5", "-3,5"),
        ("{x}", 2026, "2026", "2026", "2026"),
        ("{x:.1f m}", 30.48, "30.5 m", "100.0 ft", "30,5 m"),
        ("{x:g m}", 1.6, "1.6 m", "5.249 ft", "1,6 m"),
        ("{x:,.0f km}", 1609.344, "1,609 km", "1,000 mi", "1.609 km"),
        ("{x:.0f m²}", 9.290304, "9 m²", "100 ft²", "9 m²"),
        ("{x:g °C}", -40, "-40 °C", "-40 °F", "-40 °C"),
        ("{x:g Δ°C}", 10, "10 °C", "18 °F", "10 °C"),
        ("{x:date}", WHEN, "21 June 2026", "June 21, 2026", "21 de junio de 2026"),
        ("{x:day}", WHEN, "21 June", "June 21", "21 de junio"),
        ("{x:clock}", WHEN, "14:30", "2:30\u202fPM", "14:30"),
    ],
)
def test_numbers_dates_and_units_are_each_readers_own(template, value, english, us, spanish):
    text = Text(template, x=value)
    assert [text, "".join(ENGLISH.pieces(text))] == [english] * 2
    assert [US.render(text), SPANISH.render(text)] == [us, spanish]


def test_parts_are_translated_and_a_users_words_are_not():
    joined = sentences(Text("Tree"), "Tree {x}") + Text(" and ") + Text("Wall")
    assert SPANISH.render(joined) == "Árbol Tree {x} y Muro"
    counts = [Plural("{count} reading", "{count} readings", count=n) for n in (1, 2)]
    assert [SPANISH.render(each) for each in counts] == ["1 medición", "2 mediciones"]


def test_text_can_be_stored_and_still_be_translated():
    count = Plural("{count} reading", "{count} readings", count=2)
    text = sentences(count, Text("{at:date} {height:.0f m}", at=WHEN, height=3.048))
    for copy in (
        from_data(json.loads(json.dumps(to_data(text)))),
        pickle.loads(pickle.dumps(text)),
    ):
        assert Locale("es", "us").render(copy) == "2 mediciones 21 de junio de 2026 10 ft"


def test_a_third_language_needs_only_a_catalogue(tmp_path, monkeypatch):
    (tmp_path / "de.po").write_text('msgid "{size} away"\nmsgstr "{size} entfernt"\n')
    monkeypatch.setattr(locales, "CATALOGUES", tmp_path)
    size = Text("{size:,.1f m}", size=1234.5)
    assert Locale("de").say("{size} away", size=size) == "1.234,5 m entfernt"
    assert Locale("de").say("Tree, {at:date}", at=WHEN) == "Tree, 21. Juni 2026"
