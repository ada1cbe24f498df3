"""From a design request to its result."""

from collections.abc import Callable, Mapping
from typing import Any

from energy.sizing.feasibility import InfeasibleError
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.caveats import grade, gravest_first, severity_of
from worker.i18n.locale import ENGLISH, Locale
from worker.provenance import Provenance
from worker.schemas import design_result
from worker.schemas.design_request import DesignRequest
from worker.schemas.design_result import FROM_THE_STUDY, Answer, DesignResult, units_in
from worker.schemas.fields import Section
from worker.schemas.result import Caveat, Result, Site
from worker.sizing.components import answer_battery, answer_cable, answer_wind
from worker.sizing.context import DesignContext, PartialAnswer
from worker.sizing.grid import answer_grid
from worker.sizing.hours import StudyHours, read_hours
from worker.sizing.offgrid import answer_off_grid
from worker.sizing.shading import answer_limits, answer_rows, answer_shadow
from worker.sizing.stored_study import read_study

#: The order matters: `wind` and `limits` default to the plane of the system sized before them.
_SECTIONS: dict[str, tuple[Callable[[Any, DesignContext, PartialAnswer], None], type[Answer]]] = {
    "grid": (answer_grid, design_result.GridDesign),
    "off_grid": (answer_off_grid, design_result.OffGridDesign),
    "battery": (answer_battery, design_result.BatteryDesign),
    "cables": (answer_cable, design_result.CableDesign),
    "rows": (answer_rows, design_result.RowsDesign),
    "shadow": (answer_shadow, design_result.ShadowDesign),
    "wind": (answer_wind, design_result.WindDesign),
    "limits": (answer_limits, design_result.LimitsDesign),
}
#: Too long to repeat among the inputs.
_TABLES = {"loads", "loads_csv", "profile", "profile_csv"}


def run_design(
    request: DesignRequest,
    study: Result | Mapping[str, Any] | None = None,
    hours: StudyHours | bytes | None = None,
    locale: Locale = ENGLISH,
) -> DesignResult:
    """Answer each section of a design request.

    Parameters
    ----------
    study
        The result that `request.study` names, as a model or as stored JSON.
    hours
        That study's own hours, or the file that holds them. Without them, a year is rebuilt from
        the result's monthly sums.
    locale
        The language and units of the notes and warnings.

    Raises
    ------
    ShadelineError
        For input that cannot be used. A design that cannot be built is not an error: its section
        has `feasible` false.
    """
    found = request.study if study is None else study
    if isinstance(found, str):
        message = Text(
            "There is no study {found!r}. Give its result.json as `study`.", found=found[:80]
        )
        raise ShadelineError("study_unknown", message, "study")
    stored = None if found is None else read_study(found)
    if isinstance(hours, bytes):
        hours = read_hours(hours, sum(stored.energy.monthly_kwh)) if stored else None
    context = DesignContext(request, stored, hours)
    answers: dict[str, Any] = {}
    for name in _SECTIONS:
        section = getattr(request, name)
        if isinstance(section, list):
            answers[name] = [_answer(name, each, context, locale) for each in section]
        elif section is not None:
            answers[name] = _answer(name, section, context, locale)
            _record_fields(section, name, context.provenance)
    return DesignResult(
        site=Site.model_validate(context.site, from_attributes=True) if context.has_site else None,
        light=None if not context.used_light else "study" if context.study else "monthly",
        **answers,
        units=dict(unit for name, answer in answers.items() for unit in units_in(answer, name)),
        inputs=context.provenance.inputs,
        warnings=gravest_first(
            [*grade(context.provenance.notices, locale), *_passed_on(context, locale)]
        ),
    )


def _answer(name: str, section: Section, context: DesignContext, locale: Locale) -> Answer:
    fill, model = _SECTIONS[name]
    answer = PartialAnswer()
    try:
        fill(section, context, answer)
    except InfeasibleError as reason:
        answer.add(feasible=False, reason=locale.render(reason.reason))
    return model(**answer.figures, notes=list(map(locale.render, answer.notes)))


def _passed_on(context: DesignContext, locale: Locale) -> list[Caveat]:
    """The study's warnings, which hold for a design that uses its light."""
    return [
        Caveat(
            code=each.code,
            severity=each.severity or severity_of(each.code),
            message=locale.render(FROM_THE_STUDY) + each.message,
        )
        for each in (context.study.warnings if context.study and context.used_light else ())
    ]


def _record_fields(section: Section, path: str, provenance: Provenance) -> None:
    """Record every field that was given, or left at its default."""
    for name, value in section.model_dump(mode="json", exclude=_TABLES).items():
        if isinstance(inner := getattr(section, name), Section):
            _record_fields(inner, f"{path}.{name}", provenance)
        elif value not in (None, ""):
            is_given = name in section.model_fields_set
            provenance.record(f"{path}.{name}", value, "user" if is_given else "default")
