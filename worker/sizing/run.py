"""A design's request in, its result out."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from energy.assessment import Assessment
from energy.sizing.feasibility import InfeasibleError
from horizon.errors import ShadelineError
from worker.provenance import Provenance
from worker.schemas import design_result
from worker.schemas.design_request import DesignRequest
from worker.schemas.design_result import Answer, DesignResult, units_in
from worker.schemas.fields import Section
from worker.schemas.result import Result, Site
from worker.sizing.draft import Draft
from worker.sizing.grid import size_grid
from worker.sizing.limits import check_limits
from worker.sizing.off_grid import size_off_grid
from worker.sizing.parts import load_by_wind, size_battery, size_one_cable
from worker.sizing.rows import space_rows
from worker.sizing.setting import Setting
from worker.sizing.shadow import cast_shadow
from worker.sizing.stored_study import StoredStudy, read_study

#: In order: `wind` and `limits` follow the plane of the system before them.
_SECTIONS: dict[str, tuple[Callable[[Any, Setting, Draft], None], type[Answer]]] = {
    "grid": (size_grid, design_result.GridDesign),
    "off_grid": (size_off_grid, design_result.OffGridDesign),
    "battery": (size_battery, design_result.BatteryDesign),
    "cables": (size_one_cable, design_result.CableDesign),
    "rows": (space_rows, design_result.RowsDesign),
    "shadow": (cast_shadow, design_result.ShadowDesign),
    "wind": (load_by_wind, design_result.WindDesign),
    "limits": (check_limits, design_result.LimitsDesign),
}


def run_design(
    request: DesignRequest,
    study: Result | Mapping[str, Any] | None = None,
    assessment: Assessment | None = None,
) -> DesignResult:
    """Answer each section of a design request.

    Parameters
    ----------
    request
        The checked request.
    study
        The result that `request.study` names, as a model or as stored JSON.
    assessment
        That study's own hours, shade and array, which make every plane exact. Without it, a year
        is rebuilt from the result's monthly sums.

    Returns
    -------
    The answers. A design that cannot be built is an answer with `feasible` false, not an error.

    Raises
    ------
    ShadelineError
        For input that cannot be used.
    """
    setting = Setting(request, _study(request, study), assessment)
    if assessment and not setting.study:
        raise TypeError("an assessment must come with its study's result")
    answers: dict[str, Any] = {}
    for name in _SECTIONS:
        asked = getattr(request, name)
        if isinstance(asked, list):
            answers[name] = [_answer(name, each, setting) for each in asked]
        elif asked is not None:
            answers[name] = _answer(name, asked, setting)
            _record(asked, name, setting.notes)
    return DesignResult(
        site=_site(setting),
        light=None if not setting.used_light else "study" if setting.study else "monthly",
        **answers,
        units=dict(unit for name, answer in answers.items() for unit in units_in(answer, name)),
        inputs=setting.notes.inputs,
        warnings=setting.notes.warnings,
    )


def _study(request: DesignRequest, found: Result | Mapping[str, Any] | None) -> StoredStudy | None:
    if found is not None:
        return read_study(found)
    if isinstance(request.study, str):
        message = f"There is no study {request.study[:80]!r}. Give its result.json as `study`."
        raise ShadelineError("study_unknown", message, "study")
    return None if request.study is None else read_study(request.study)


def _answer(name: str, asked: Section, setting: Setting) -> Answer:
    work, model = _SECTIONS[name]
    draft = Draft()
    try:
        work(asked, setting, draft)
    except InfeasibleError as reason:
        draft.add(feasible=False, reason=str(reason))
    return model(**draft.figures, notes=draft.notes)


def _record(asked: Section, path: str, notes: Provenance) -> None:
    """Every field that was given, or left at a default."""
    for name, value in asked.model_dump(mode="json", exclude={"loads", "loads_csv"}).items():
        if isinstance(inner := getattr(asked, name), Section):
            _record(inner, f"{path}.{name}", notes)
        elif value not in (None, ""):
            notes.record(
                f"{path}.{name}", value, "user" if name in asked.model_fields_set else "default"
            )


def _site(setting: Setting) -> Site | None:
    if not setting.has_site:
        return None
    site = setting.site
    return Site(**asdict(site), timezone=site.timezone, utc_offset=site.utc_offset)
