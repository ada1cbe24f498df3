import re
from string import Formatter

import pytest

from tools.catalogues import extract, read_catalogue
from worker.i18n.locale import LANGUAGES


def fixed_parts(template):
    """What a translation must keep: each value with its format, and each field's name."""
    values = {parts[1:] for parts in Formatter().parse(template) if parts[1] is not None}
    return values, set(re.findall(r"`[^`]+`", template))


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_catalogue_has_every_text_of_the_code_with_its_values_and_fields(language):
    found = {}
    for message in filter(lambda each: each.id, read_catalogue(language)):
        plural = message.pluralizable
        key, said = (tuple(each) if plural else (each,) for each in (message.id, message.string))
        found[key] = said
    assert found.keys() == extract().keys(), "run `python -m tools.catalogues`"
    wrong = [
        key[0]
        for key, said in found.items()
        if not all(said)
        or (fixed_parts(said[0]), fixed_parts(said[-1]))
        != (fixed_parts(key[0]), fixed_parts(key[-1]))
    ]
    assert wrong == []
