"""The tool or the page that settles each warning."""

from typing import Any, NamedTuple

from api.web.filters import with_labels
from api.web.language import page_locale
from api.web.revisions import Revision
from horizon.text import Text
from worker.schemas.result import Caveat, Result


class Remedy(NamedTuple):
    """`place` is a tool of the check page, or else a control of the settings."""

    label: Text
    place: str
    codes: str


_TOOLS = ("north", "horizon", "paint", "obstacles")
#: A reading has these from its survey, so they are mended there.
_SURVEY_WIDE = ("lat", "weather")
REMEDIES = (
    Remedy(
        Text("Set north"),
        "north",
        "heading_shared heading_unconfirmed compass_unreliable heading_disagrees time_ambiguous "
        "photos_disagree",
    ),
    Remedy(Text("Set the horizon"), "horizon", "not_level horizon_row_assumed"),
    Remedy(Text("Paint the sky"), "paint", "little_sky sky_doubtful"),
    Remedy(Text("Choose the obstacle"), "obstacles", "photographed_leafless viewpoint_hidden"),
    Remedy(Text("Add or replace photos"), "photo", "sky_unseen surfaces_unseen photo_dark"),
    Remedy(Text("Describe the lens"), "lens", "circle_estimated lens_assumed"),
    Remedy(Text("Check the time"), "taken_at", "taken_at_night"),
    Remedy(Text("Check the site"), "lat", "site_differs horizon_elsewhere"),
    Remedy(Text("Choose the weather"), "weather", "weather_far"),
)
_REMEDY_OF = {code: remedy for remedy in REMEDIES for code in remedy.codes.split()}
_SETTINGS = Remedy(Text("Open the settings"), "", "")


def is_step(warning: Caveat) -> bool:
    """Whether it needs doing, or leaves a choice that one tap can make."""
    return warning.severity == "action" or (
        warning.severity == "caution" and bool(warning.candidates)
    )


def steps(study: Revision, result: Result) -> list[dict[str, Any]]:
    """Each has its `message`, and a `label` for the `tool` or the `address` that settles it."""
    return [_step(study, warning) for warning in result.warnings if is_step(warning)]


def _step(study: Revision, warning: Caveat) -> dict[str, Any]:
    remedy = _REMEDY_OF.get(warning.code, _SETTINGS)
    if is_tool := remedy.place in _TOOLS:
        address = study.url("check.page", _anchor=None if warning.candidates else remedy.place)
    elif remedy.place in _SURVEY_WIDE and study.record.survey_id:
        address = study.survey_url("visit.settings", _anchor=remedy.place)
    else:
        address = study.url("settings.form", _anchor=remedy.place or None)
    return {
        "message": with_labels(warning.message),
        "detail": with_labels(warning.detail or ""),
        "is_action": warning.severity == "action",
        "label": page_locale().render(remedy.label),
        "tool": remedy.place if is_tool else None,
        "address": address,
        "candidates": [
            dict(each) | {"label": with_labels(each.label)} for each in warning.candidates
        ],
    }
