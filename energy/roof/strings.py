"""Wiring a roof's modules into strings: those that lose least to shade, or the user's."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from energy.arrays import Floats, Integers
from energy.errors import EnergyError
from energy.roof.layout import Layout
from energy.roof.shade import SUNLIT, CellShade
from energy.roof.system import RoofSystem, Strings
from energy.sizing.feasibility import InfeasibleError
from energy.sizing.strings import StringLimits
from horizon.text import Text

#: Wiring that is less plain must gain this share of the yield.
_WORTH_REWIRING = 0.001
#: What a metre of cable costs each year, about half in heat and half in its price.
_KWH_PER_METRE = 1.0
#: In grouping, how much the modules' places count against their shade.
_COMPACTNESS = 0.3
_COMPONENTS, _ROUNDS = 8, 6


def form_strings(system: RoofSystem, shade: CellShade, limits: StringLimits) -> Strings:
    """Form the fewest strings that the inverter allows, of modules that face one way.

    Four wirings are simulated: along the rows, up the columns, and two that group modules of like
    shade. The best after its cable is taken, or the plainest of those that are nearly as good.

    Raises
    ------
    InfeasibleError
        If the modules cannot be shared between strings of the lengths that the limits allow.
    """
    layout = system.layout
    plans: list[list[Integers]] = [[], [], [], []]
    for modules in layout.subarrays.values():
        lengths = limits.split(len(modules))
        rows, columns = layout.rows[modules], np.rint(layout.along[modules] - layout.along.min())
        by_row, by_column = (
            np.split(_zigzag(*axes), np.cumsum(lengths)[:-1])
            for axes in ((rows, columns), (columns, rows))
        )
        alike = _by_shade(system, shade, modules, by_row) if lengths[1:] else [by_row] * 2
        for plan, groups in zip(plans, (by_row, by_column, *alike), strict=True):
            plan += [np.sort(modules[group]) for group in groups]
    distinct = dict.fromkeys(tuple(sorted(tuple(each.tolist()) for each in plan)) for plan in plans)
    options = [tuple(_shortest_path(each, layout.centres) for each in plan) for plan in distinct]

    def worth(strings: Strings) -> float:
        steps = np.vstack([np.diff(layout.centres[list(each)], axis=0) for each in strings])
        kwh = replace(system, electronics="string", strings=strings).estimate_kwh(shade)
        return kwh - _KWH_PER_METRE * float(np.linalg.norm(steps, axis=1).sum())

    if len(options) == 1:
        return options[0]
    found = list(map(worth, options))
    enough = max(found) - _WORTH_REWIRING * abs(max(found))
    return next(strings for strings, kwh in zip(options, found, strict=True) if kwh >= enough)


def read_strings(numbers: Sequence[Sequence[int]], layout: Layout) -> Strings:
    """Check strings that name the modules from 1. Each module must be in exactly one."""
    count, named = len(layout), Counter(number for string in numbers for number in string)
    for index, string in enumerate(numbers):
        cause = ""
        if missing := [number for number in string if not 1 <= number <= count]:
            cause = Text(
                "names module {missing}, but the roof's are numbered from 1 to {count}",
                missing=missing[0],
                count=count,
            )
        elif twice := [number for number in string if named[number] > 1]:
            cause = Text("names module {twice}, which is wired more than once", twice=twice[0])
        elif len(set(layout.azimuths[np.subtract(string, 1)])) > 1:
            cause = Text("mixes modules that face opposite ways, which would hold each other back")
        if cause:
            message = Text(
                "String {number} {cause}. Take the numbers from a result's `roof.modules`.",
                number=index + 1,
                cause=cause,
            )
            raise EnergyError("invalid_field", message, f"roof.strings.{index}")
    if left := [str(number) for number in range(1, count + 1) if number not in named]:
        message = Text(
            "`roof.strings` leaves out {left} of the {count} modules: {names}{more}. Wire every "
            "one, or keep fewer with `roof.module_count`.",
            left=len(left),
            count=count,
            names=", ".join(left[:8]),
            more=Text(" and more") if len(left) > 8 else "",
        )
        raise EnergyError("invalid_field", message, "roof.strings")
    return tuple(tuple(number - 1 for number in string) for string in numbers)


def check_voltages(strings: Strings, limits: StringLimits) -> None:
    """Raise `InfeasibleError` if a string is longer or shorter than the inverter allows."""
    lengths = limits.lengths()
    for number, string in enumerate(strings, 1):
        if (count := len(string)) not in lengths:
            cold, hot = count * limits.voc_cold, count * limits.vmp_hot
            raise InfeasibleError(
                Text(
                    "String {number} does not fit. Its {count} modules reach {cold:.0f} V at "
                    "{coldest:g °C}, and work at {hot:.0f} V at {hottest:g °C}. The inverter "
                    "takes {shortest} to {longest} in series.",
                    number=number,
                    count=count,
                    cold=cold,
                    coldest=limits.coldest,
                    hot=hot,
                    hottest=limits.hottest,
                    shortest=lengths[0],
                    longest=lengths[-1],
                )
            )


def _shortest_path(modules: tuple[int, ...], centres: Floats) -> tuple[int, ...]:
    """An order that takes little cable: a stretch is reversed for as long as that shortens it."""
    places = centres[list(modules)]
    # A first point that is no distance from any other leaves the path's two ends free.
    apart, order = np.pad(cdist(places, places), (1, 0)), np.arange(len(modules) + 1)
    while True:
        after = np.roll(order, -1)
        links = apart[order, after]
        saved = links + links[:, None] - apart[np.ix_(order, order)] - apart[np.ix_(after, after)]
        first, last = np.unravel_index(np.triu(saved, 1).round(6).argmax(), saved.shape)
        if first == last:
            return tuple(modules[each - 1] for each in order[1:])
        order[first + 1 : last + 1] = order[last:first:-1]


def _zigzag(line: Floats | Integers, place: Floats | Integers) -> Integers:
    """The order that runs along each line, and back along the next."""
    rank = np.unique(line, return_inverse=True)[1]
    return np.lexsort((np.where(rank % 2, -place, place), rank))


def _by_shade(
    system: RoofSystem, shade: CellShade, modules: Integers, by_row: list[Integers]
) -> list[list[Integers]]:
    """Two groupings of modules that are shaded at the same times: of neighbours, and of any."""
    direct = system.open_poa[system.layout.azimuths[modules[0]]].direct
    lit = shade.beam[0][:, modules].mean(axis=2) / SUNLIT
    weighted = (lit - lit.mean(axis=1, keepdims=True)) * np.sqrt(direct @ shade.time)[:, None]
    variances, axes = np.linalg.eigh(weighted.T @ weighted)
    features = (axes * np.sqrt(np.maximum(variances, 0)))[:, ::-1][:, :_COMPONENTS]
    places = system.layout.centres[modules] - system.layout.centres[modules].mean(axis=0)
    places *= _COMPACTNESS * max(float(np.linalg.norm(features)), 1e-9) / np.linalg.norm(places)
    darkest_first = np.argsort(direct @ shade.time @ lit, stable=True)
    by_light = np.split(darkest_first, np.cumsum([len(each) for each in by_row])[:-1])
    near, anywhere = (np.hstack([features, places * weight]) for weight in (len(by_row), 1))
    return [_group(near, by_row), _group(anywhere, by_light)]


def _group(features: Floats, start: Sequence[Integers]) -> list[Integers]:
    """K-means from some first groups, whose sizes are kept."""
    sizes = [len(each) for each in start]
    slots = np.arange(len(sizes)).repeat(sizes)
    group = slots[np.concatenate(start).argsort()]
    for _ in range(_ROUNDS):
        means = [features[group == each].mean(axis=0) for each in range(len(sizes))]
        group = slots[linear_sum_assignment(cdist(features, means, "sqeuclidean")[:, slots])[1]]
    return [np.flatnonzero(group == each) for each in range(len(sizes))]
