"""A survey's figures, from the results of its readings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import fsum
from typing import Any

from energy.site import Site
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.caveats import SEVERITIES
from worker.i18n.locale import Locale
from worker.schemas.report_request import Criteria
from worker.schemas.result import Result, Scenario
from worker.schemas.survey_request import ArrayRequest, SurveyRequest
from worker.schemas.survey_result import (
    ArrayResult,
    Figures,
    ReadingError,
    ReadingResult,
    SurveyCaveat,
    SurveyResult,
)

_YIELDS = ("annual_kwh", "p90_kwh", "monthly_kwh")
_ONE_SITE_KM = 5
_RATIOS = ("solar_access", "tsrf", "monthly_solar_access")


@dataclass(frozen=True, eq=False)
class Reading:
    """One point of an array, with its study's result or the reason why it has none.

    `sky` is the picture that the report shows under the sun's paths.
    """

    name: str
    result: Result | None = None
    error: ShadelineError | None = None
    sky: bytes | None = None


#: For each array, its readings.
Readings = Sequence[Sequence[Reading]]


def reading_name(given: str | None, number: int, locale: Locale) -> str:
    return given or locale.say("Reading {number}", number=number)


def array_name(given: str | None, number: int, locale: Locale) -> str:
    return given or locale.say("Array {number}", number=number)


def summarise_survey(request: SurveyRequest, readings: Readings) -> SurveyResult:
    """Average each array's readings, and add up the arrays.

    The P90s are added up too. The arrays share their weather and their model, so their errors do
    not cancel.
    """
    arrays = [
        _array(asked, own, number, request)
        for number, (asked, own) in enumerate(zip(request.arrays, readings, strict=True), 1)
    ]
    usable = [array for array in arrays if array.kwp]
    powers = [array.kwp or 0.0 for array in usable]
    return SurveyResult(
        name=request.name or None,
        language=request.language,
        units=request.units,
        report=request.report,
        kwp=fsum(powers) or None,
        **_combined(usable, [1.0] * len(usable), powers),
        passes=_all_pass([array.passes for array in arrays]),
        arrays=arrays,
        warnings=_warnings(arrays, request.locale),
    )


def _array(
    asked: ArrayRequest, readings: Sequence[Reading], number: int, survey: SurveyRequest
) -> ArrayResult:
    criteria = asked.criteria or survey.criteria or Criteria.model_validate({})
    described = [_reading(each, criteria, survey.locale) for each in readings]
    usable = [each for each in described if not each.error]
    planes = [each.result.array for each in readings if each.result]
    shares = [1 / len(usable)] * len(usable) if usable else []
    figures = _combined(usable, shares, shares)
    is_whole = bool(usable) and len(usable) == len(described)
    for state in ("today", "proposed"):
        if figures.get(state) and criteria.limits and not is_whole:
            figures[state] = figures[state].model_copy(update={"passes": False})
    angles = {(plane.tilt, plane.azimuth) for plane in planes}
    tilt, azimuth = angles.pop() if len(angles) == 1 else (None, None)
    return ArrayResult(
        name=array_name(asked.name, number, survey.locale),
        tilt=tilt,
        azimuth=azimuth,
        kwp=fsum(plane.kwp for plane in planes) / len(planes) if planes else None,
        **figures,
        criteria=criteria if criteria.limits else None,
        passes=is_whole and all(each.passes for each in usable) if criteria.limits else None,
        worst_reading=min(usable, key=lambda each: each.tsrf or 0).name if usable else None,
        readings=described,
    )


def _reading(reading: Reading, criteria: Criteria, locale: Locale) -> ReadingResult:
    if not (result := reading.result):
        assert reading.error is not None
        said = vars(reading.error) | {"message": locale.render(reading.error.message)}
        passes = False if criteria.limits else None
        return ReadingResult(name=reading.name, passes=passes, error=ReadingError(**said))
    figures = dict(result.energy) | dict(result.shading)
    what_if = result.what_if
    return ReadingResult(
        name=reading.name,
        **{name: figures[name] for name in (*_YIELDS, *_RATIOS, "tof")},
        passes=criteria.are_met(result.shading),
        today=what_if.today if what_if else None,
        proposed=what_if.proposed if what_if else None,
        site=result.site,
        taken_at=result.camera.taken_at if result.camera else None,
        module_count=result.roof.module_count if result.roof else None,
        changes=what_if.proposals if what_if else [],
        warnings=result.warnings,
    )


def _combined(
    parts: Sequence[Figures], yield_shares: Sequence[float], weights: Sequence[float]
) -> dict[str, Any]:
    """Yields as a sum of their shares, and ratios as a weighted mean, in each state of the site."""

    def total(states: Sequence[Any]) -> dict[str, Any]:
        kwh = {
            n: _mean([getattr(s, n) for s in states], yield_shares, fsum(yield_shares))
            for n in _YIELDS
        }
        return kwh | {n: _mean([getattr(s, n) for s in states], weights) for n in _RATIOS}

    if not parts:
        return {}
    figures = total(parts) | {"tof": _mean([part.tof for part in parts], weights)}
    for state in ("today", "proposed") if any(part.today for part in parts) else ():
        # A part with no changes is the same in both states.
        states = [getattr(part, state) or part for part in parts]
        figures[state] = Scenario(**total(states), passes=_all_pass([s.passes for s in states]))
    return figures


def _mean(values: Sequence[Any], weights: Sequence[float], scale: float = 1.0) -> Any:
    """A weighted mean, times `scale`, of numbers or of months. A month with no sun is left out."""
    if isinstance(values[0], list):
        return [_mean(month, weights, scale) for month in zip(*values, strict=True)]
    known = [pair for pair in zip(values, weights, strict=True) if pair[0] is not None]
    if not known:
        return None
    return scale * fsum(value * weight for value, weight in known) / fsum(w for _, w in known)


def _all_pass(verdicts: Sequence[bool | None]) -> bool | None:
    judged = [verdict for verdict in verdicts if verdict is not None]
    return all(judged) if judged else None


def _warnings(arrays: Sequence[ArrayResult], locale: Locale) -> list[SurveyCaveat]:
    found = [each for array in arrays for each in _about_array(array, locale)]
    found += _about_distance(arrays, locale)
    shared: dict[tuple[str, str], SurveyCaveat] = {}
    for array in arrays:
        for reading in array.readings:
            for warning in (each for each in reading.warnings if each.severity != "note"):
                first = SurveyCaveat(**dict(warning), readings=[])
                labels = shared.setdefault((warning.code, warning.severity), first).readings
                labels.append(f"{array.name}: {reading.name}")
    return sorted([*found, *shared.values()], key=lambda each: SEVERITIES.index(each.severity))


def _about_distance(arrays: Sequence[ArrayResult], locale: Locale) -> list[SurveyCaveat]:
    """Readings that take their sites from their photos may be of different places."""
    placed = [
        (f"{a.name}: {each.name}", each.site) for a in arrays for each in a.readings if each.site
    ]
    if not placed:
        return []
    first = Site(placed[0][1].latitude, placed[0][1].longitude)
    away = {
        label: float(first.distance_km(site.latitude, site.longitude)) for label, site in placed
    }
    if not (far := [label for label, distance in away.items() if distance > _ONE_SITE_KM]):
        return []
    message = Text(
        "Check that the readings are all of one site, since they lie up to {distance:,.0f km} "
        "apart.",
        distance=max(away.values()),
    )
    return [
        SurveyCaveat(
            code="readings_apart", severity="action", message=locale.render(message), readings=far
        )
    ]


def _about_array(array: ArrayResult, locale: Locale) -> Iterator[SurveyCaveat]:
    for reading in array.readings:
        if reading.error:
            label = f"{array.name}: {reading.name}"
            message = Text(
                "Mend or replace the reading “{name}”, which could not be used.", name=label
            )
            yield SurveyCaveat(
                code="reading_failed",
                severity="action",
                message=locale.render(message),
                detail=reading.error.message,
                readings=[label],
            )
    if not array.readings:
        message = Text("Add a reading to “{name}”, since the totals leave it out.", name=array.name)
        yield SurveyCaveat(code="array_empty", severity="action", message=locale.render(message))
    if array.kwp and array.tilt is None:
        message = Text(
            "The readings of “{name}” are not all on one plane. Give the array its `tilt` and "
            "`azimuth`.",
            name=array.name,
        )
        yield SurveyCaveat(code="planes_differ", message=locale.render(message))
