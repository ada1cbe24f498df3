import json
import re
from pathlib import Path

import numpy as np
import pytest

import energy
import horizon

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "python.md").read_text()


def test_the_documented_example_finds_the_gardens_true_skyline(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    made = {}
    exec(re.search(r"```python\n(.+?)```", PAGE, re.DOTALL)[1], made)
    truth = json.loads((ROOT / "samples" / "garden.truth.json").read_text())["profile"]
    assert np.median(np.abs(made["sky"].profile().altitude - truth["altitude"])) < 0.3
    assert re.match(r"\d{4} kWh, solar access 0\.\d{3}\n", capsys.readouterr().out)


def test_the_public_names_are_the_documented_ones():
    public = {f"{each.__name__}.{name}" for each in (horizon, energy) for name in each.__all__}
    assert public == set(re.findall(r"`((?:horizon|energy)\.\w+)", PAGE))


@pytest.mark.parametrize(("heading", "field"), [(0, "photo"), (None, "heading"), (400, "heading")])
def test_input_that_cannot_be_used_names_its_field(heading, field):
    with pytest.raises(horizon.HorizonError) as refusal:
        horizon.map_photo(b"not a picture", heading=heading)
    assert refusal.value.field == field
