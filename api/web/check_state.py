"""A revision as the check page's script sees it: its figures, steps, cameras and obstacles."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import shapely

from api.web.filters import headline, with_labels
from api.web.forms import study as study_form
from api.web.forms.controls import in_units
from api.web.language import page_locale
from api.web.revisions import (
    Revision,
)
from api.web.steps import is_step, steps
from horizon.text import Text
from worker.reports.wording import costs_today, describe_change, describe_sizes, format_size, kwh
from worker.schemas.parsing import parse_request
from worker.schemas.request import Viewpoint
from worker.schemas.result import Caveat, Obstacle, Result

#: The tools' fields that are typed in the page's units.
LENGTHS = dict.fromkeys(
    (
        "camera_height",
        "distance_m",
        "height_m",
        "foot_height_m",
        "trim_to_m",
        *Viewpoint.model_fields,
    ),
    "m",
)
#: An obstacle gets a label if it costs at least this share of what the costliest does.
_NOTABLE = 0.02


def describe_state(study: Revision) -> dict[str, Any]:
    """What the script shows of a revision, apart from the preview."""
    result, fields = study.result, study.record.fields
    given, locale = parse_request(fields), page_locale()
    photos = [given.fields_of_photo(index) for index in range(len(study.photo_names))]
    return {
        "revision": study.record.id,
        "is_over": study.job.is_over,
        "can_undo": study.can_undo,
        "lacks": study.lacks,
        "photo_names": study.photo_names,
        "error": study.error and with_labels(study.error.message),
        "marks": [photo.model_dump(include=study_form.MARK_FIELDS) for photo in photos],
        "optics": [[p.projection, p.hfov, p.horizon_row, p.method, p.taken_at] for p in photos],
        "site": [given.lat, given.lon],
        "corrections": [correction.model_dump() for correction in given.corrections],
        "entries": [in_units(each, LENGTHS, locale) for each in fields.get("obstacles", [])],
        "camera_height": in_units(fields, LENGTHS, locale).get("camera_height"),
        "figures": headline(result) if result else [],
        "cameras": _cameras(result, len(photos)) if result else None,
        "positions": [in_units(dict(photo.position or {}), LENGTHS, locale) for photo in photos],
        "steps": steps(study, result) if result else [],
        "obstacles": [_obstacle(each, result) for each in result.obstacles] if result else [],
        "other_state": _other_state(result) if result else "",
        "warnings": [
            _warning(each) for each in (result.warnings if result else ()) if not is_step(each)
        ],
    }


def _other_state(result: Result) -> str:
    """The yield of the site as it stands, or with its changes, to stand under the main one."""
    if not ((what_if := result.what_if) and what_if.proposals):
        return ""
    if what_if.is_applied:
        said = Text("With the changes. Today: {kwh} a year.", kwh=kwh(what_if.annual_kwh_without))
    else:
        said = Text("With the changes: {kwh} a year.", kwh=kwh(what_if.annual_kwh_with))
    return page_locale().render(said)


def _warning(warning: Caveat) -> dict[str, str]:
    return {"severity": warning.severity, "message": with_labels(warning.message)}


def _cameras(result: Result, count: int) -> list[dict[str, Any] | None]:
    """Each photo's camera, or None for one that was left out."""
    found = {
        each.number or n: each.model_dump(mode="json") for n, each in enumerate(result.cameras, 1)
    }
    return [found.get(number) for number in range(1, count + 1)]


def _obstacle(obstacle: Obstacle, result: Result) -> dict[str, Any]:
    cost, render = Text("Costs {kwh} a year", kwh=kwh(obstacle.loss_kwh)), page_locale().render
    is_costly = obstacle.loss_kwh >= _NOTABLE * result.obstacles[0].loss_kwh
    return obstacle.model_dump(include={"name", "id", "distance_m", "entry", "outline"}) | {
        "inside": _inside(obstacle),
        "facts": render(Text("; ").join(filter(None, [cost, describe_sizes(obstacle)])) + "."),
        "label": [render(line) for line in _label(obstacle, result) if line],
        "is_notable": is_costly or obstacle.entry is not None,
        "effects": [render(each) for each in _effects(obstacle, result)],
    }


def _inside(obstacle: Obstacle) -> tuple[float, float]:
    """A direction in its largest part. It stands in for a tap when the list is used."""
    rings = (shapely.make_valid(shapely.Polygon(ring)).buffer(0) for ring in obstacle.outline)
    parts = shapely.get_parts(reduce(shapely.symmetric_difference, rings))
    largest = max(parts, key=shapely.area, default=None) or shapely.MultiPoint(obstacle.outline[0])
    return largest.representative_point().coords[0]


def _label(obstacle: Obstacle, result: Result) -> tuple[Text, Text]:
    """Its name and its cost, which follows today's if it is cut, and then its sizes."""
    cost = kwh(obstacle.loss_kwh)
    today = next((lost for each, lost in costs_today(result) if each is obstacle), 0)
    if round(today) > round(obstacle.loss_kwh):
        cost = Text(" → ").join([Text("{kwh:,.0f}", kwh=today), cost])
    height, distance = (format_size(obstacle, n, brief=True) for n in ("height_m", "distance_m"))
    sizes = (
        height and Text("{size} high", size=height),
        distance and Text("{size} away", size=distance),
    )
    return Text(" · ").join([obstacle.name, cost]), Text(", ").join(filter(None, sizes))


def _effects(obstacle: Obstacle, result: Result) -> Iterator[Text]:
    """The yield with each change to this obstacle, beside the yield without it."""
    if not (what_if := result.what_if):
        return
    today = what_if.annual_kwh_without
    for change in (each for each in what_if.changes if each.name == obstacle.name):
        name = describe_change(change)
        if change in what_if.proposals:
            yield Text(
                "{change}: {changed} a year, against {today} today.",
                change=name,
                changed=kwh(today + change.kwh),
                today=kwh(today),
            )
        else:
            yield Text(
                "{change}: {changed} a year, against {before} as photographed.",
                change=name,
                changed=kwh(today),
                before=kwh(today - change.kwh),
            )
