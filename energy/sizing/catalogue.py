"""Modules and inverters by name, from the California Energy Commission's tables in pvlib."""

import re
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from pvlib.pvsystem import retrieve_sam

from energy.equipment import Inverter, Module
from energy.errors import EnergyError
from horizon.text import Text

_SUGGESTIONS, _SHORTLIST = 5, 200

TYPICAL_MODULE = Module(
    400, 37.2, 13.7, 31.0, 12.9, None, -0.37, 1.722, 1.134, voc_coefficient=-0.28
)
TYPICAL_INVERTER = Inverter(max_voltage=600, mppt_min=120, mppt_max=550)


def typical_module(pmax: float, width: float, length: float) -> Module:
    """`TYPICAL_MODULE` at another power and size, in W and metres. Its volts follow its area."""
    like, area = TYPICAL_MODULE, width * length
    power = pmax / like.pmax
    # Whatever size was given, the volts and amperes must be those that a module could have.
    volts = float(
        np.clip(area / (like.area_m2 or area), max(power / 2.5, 0.1), np.clip(2 * power, 0.1, 4))
    )
    amperes = power / volts
    figures = pmax, like.voc * volts, like.isc * amperes, like.vmp * volts, like.imp * amperes
    sheet: dict[str, Any] = dict(zip(("pmax", "voc", "isc", "vmp", "imp"), figures, strict=True))
    return replace(like, **sheet, length=None, width=None, area_m2=area, name="typical")


def find_module(name: str) -> Module:
    """The one module that a name means. Otherwise raises `EnergyError`, with the nearest names."""
    row = _find("CECMod", name, "module")
    return Module(
        pmax=float(row["STC"]),
        voc=float(row["V_oc_ref"]),
        isc=float(row["I_sc_ref"]),
        vmp=float(row["V_mp_ref"]),
        imp=float(row["I_mp_ref"]),
        area_m2=float(row["A_c"] if pd.isna(row["Length"]) else row["Length"] * row["Width"]),
        voc_coefficient=float(100 * row["beta_oc"] / row["V_oc_ref"]),
        power_coefficient=float(row["gamma_r"]),
        noct=float(row["T_NOCT"]),
        name=row.name,
    )


def find_inverter(name: str) -> Inverter:
    """As `find_module`. The table's DC current is not a limit, so it is left out."""
    row = _find("CECInverter", name, "inverter")
    return Inverter(
        rated_kw=float(row["Paco"]) / 1000,
        max_voltage=float(row["Vdcmax"]),
        mppt_min=float(row["Mppt_low"]),
        mppt_max=float(row["Mppt_high"]),
        name=row.name,
    )


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+", name.lower())


@cache
def _table(table: str) -> tuple[pd.DataFrame, list[str]]:
    """The table, and each name as its words between spaces."""
    frame = retrieve_sam(table)
    return frame, [f" {' '.join(_words(name))} " for name in frame.columns]


def _find(table: str, name: str, field: str) -> Any:
    """Match the whole name in any spelling, or else words that only one entry has."""
    frame, keys = _table(table)
    words = _words(name)
    joined = "".join(words)
    spaced = [f" {' '.join(_words(part))} " for part in name.split() if _words(part)]
    hits = [at for at, known in enumerate(frame.columns) if known == name]
    hits = hits or [at for at, key in enumerate(keys) if key.replace(" ", "") == joined]
    if not hits and any(word.isdigit() for word in words):
        hits = [at for at, key in enumerate(keys) if all(word in key for word in spaced)]
        # "CS6K-275M" is the whole of one model's name, and only the start of others'.
        hits = [at for at in hits if keys[at].replace(" ", "").endswith(joined)] or hits
    if len(hits) == 1:
        return frame.iloc[:, hits[0]]
    found = Text("fits {count} entries of", count=len(hits)) if hits else Text("is not in")
    near = [frame.columns[at] for at in (hits or _nearest(words, keys))[:_SUGGESTIONS]]
    cure = (
        Text("Did you mean {names}? Give the whole name, or", names=Text(" or ").join(near))
        if near
        else Text("Give")
    )
    message = Text(
        "{field} {name!r} {found} the CEC table of 2019. {cure} the data sheet's figures.",
        field=field,
        name=name,
        found=found,
        cure=cure,
    )
    raise EnergyError("equipment_unknown", message, field)


def _nearest(words: list[str], keys: list[str]) -> list[int]:
    """Comparing every name letter by letter takes seconds, so shared words make a shortlist."""
    distinct = list(dict.fromkeys(words))[:12]
    shared = [sum(len(word) for word in distinct if word in key) for key in keys]
    best = sorted(range(len(keys)), key=lambda at: -shared[at])[:_SHORTLIST]
    shortlist = {keys[at]: at for at in best if shared[at]}
    close = get_close_matches(f" {' '.join(words)} ", shortlist, _SUGGESTIONS, 0.35)
    return [shortlist[key] for key in close]
