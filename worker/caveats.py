"""How grave each warning is, and which warnings share a cause.

A notice with an `action` is one. Otherwise it is a note if it is listed as one, or else a caution.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

from horizon.errors import Notice
from horizon.text import Plural, Text, sentences
from worker.i18n.locale import Locale
from worker.schemas.result import Candidate, Caveat, Severity

SEVERITIES: tuple[Severity, ...] = get_args(Severity)
#: Widths of the range of solar access. What widens it by less than the first is no cause for
#: caution, and what widens it by the second needs action.
NARROW_RANGE, _WIDE_RANGE = 0.03, 0.15
#: What widens it within the photo. The first of these that a study has is held to account for it.
_UNCLEAR = ("surfaces_unseen", "circle_estimated", "lens_assumed", "sky_doubtful")
NARROWED_BY = {
    "sky_unseen": Text("Add photos of the sky that was not seen"),
    "surfaces_unseen": Text("Take a photo where the panels will go"),
    "circle_estimated": Text("Give the fisheye's `circle` and `lens`"),
    "lens_assumed": Text("Give the fisheye's `lens`"),
    "sky_doubtful": Text("Settle the unclear sky with `corrections`"),
}


class AccessRange(NamedTuple):
    """The range of solar access, and the share of it that is due to sky that no photo shows."""

    low: float = 0.0
    high: float = 0.0
    unseen: float = 0.0


#: These say what was done. None of them puts the yield in more doubt than its P90 allows for.
_NOTES = """
    camera_height_assumed circle_found clocks_disagree earlier_release gps_blank gps_invalid
    gps_unsigned ground_level heading_magnetic heading_placeholder heading_ref_assumed
    heading_unreliable horizon_from_reference horizon_list horizon_row_corrected hours_rebuilt
    level_assumed levelled line_loses_overhang module_half_cut no_foot_found photos_registered
    projection_inferred sky_above_frame stereo_pair tags_damaged tilt_tags_ignored tilt_unreliable
    time_unusable time_zone_assumed top_above_foot upside_down weather_air_assumed
    weather_clock_found weather_derived weather_estimated weather_filled weather_from_monthly
    weather_mean_year weather_part_year weather_repeats weather_split weather_summer_time
    weather_unit_inferred what_if_compared
"""


class Cause(NamedTuple):
    """Warnings that come from one thing, the most telling first, and how a customer is told."""

    codes: str
    summary: Text


CAUSES = (
    Cause(
        "heading_shared heading_unconfirmed compass_unreliable heading_disagrees time_ambiguous "
        "heading_rough heading_needs_site sun_altitude_mismatch",
        Text("North is not certain, so the shade may fall at other hours than those shown."),
    ),
    Cause(
        "not_level level_disagrees horizon_row_assumed",
        Text("The photo may not be level, so obstacles may be higher or lower than shown."),
    ),
    Cause(
        "hfov_disagrees crop_tags_stale hfov_assumed hfov_estimated sphere_stretched",
        Text("How wide the camera sees is not known exactly, which affects every angle."),
    ),
    Cause(
        "circle_estimated circle_assumed lens_assumed",
        Text("The camera's lens is not known exactly, so the skyline may be a few degrees off."),
    ),
    Cause(
        "photo_dark taken_at_night", Text("The photo seems to have been taken at night or indoors.")
    ),
    Cause(
        "little_sky sun_never_visible", Text("Very little sun or sky can be seen from this point.")
    ),
    Cause("photos_disagree photo_unmatched", Text("The photos do not all fit together.")),
    Cause(
        "sky_unseen",
        Text("Part of the sky is outside the photo, and its shade had to be estimated."),
    ),
    Cause(
        "sky_doubtful sobel_method",
        Text("In part of the photo it is not clear what is sky and what is an obstacle."),
    ),
    Cause(
        "site_differs horizon_elsewhere readings_apart site_at_sea site_from_weather",
        Text("The site's position is in doubt."),
    ),
    Cause("site_open", Text("Nothing around the site was recorded, so its shade is not counted.")),
    Cause(
        "horizon_convention_assumed",
        Text("The skyline came from another tool, and its north had to be assumed."),
    ),
    Cause(
        "horizon_gap", Text("The recorded skyline has gaps, which were filled with straight lines.")
    ),
    Cause(
        "horizon_skylines_merged",
        Text("Several recorded skylines were merged by taking the highest."),
    ),
    Cause(
        "weather_far weather_other_elevation",
        Text("The weather data is for another place, whose climate may differ."),
    ),
    Cause(
        "weather_inconsistent weather_unusual weather_column_assumed",
        Text("The sunlight in the weather data may have been recorded or read wrongly."),
    ),
    Cause(
        "weather_blank_days",
        Text("The weather data has days with no light, so the yield may be too low."),
    ),
    Cause(
        "weather_clock_drifts weather_clock_shifted",
        Text("The clock of the weather data does not agree with the sun."),
    ),
    Cause(
        "weather_mean_day",
        Text("Every day of a month was given the same weather, which overstates the shade."),
    ),
    Cause(
        "weather_includes_horizon",
        Text("The weather data holds the shade of hills already, and solar access leaves it out."),
    ),
    Cause(
        "photographed_leafless trees_look_bare",
        Text("Some trees were photographed without leaves, and will cast more shade in summer."),
    ),
    Cause(
        "viewpoint_hidden",
        Text("The panels lie behind an obstacle, where the photo shows nothing."),
    ),
    Cause(
        "obstacles_taken_as_far distances_estimated surfaces_unseen",
        Text("The shade was worked out from the obstacles' distances, which are partly estimated."),
    ),
    Cause(
        "sizes_disagree no_parallax position_unmatched",
        Text("The measurements of the obstacles could not be confirmed."),
    ),
    Cause(
        "string_limits_assumed no_string_fits",
        Text("The strings' voltages must be checked against the equipment before wiring."),
    ),
    Cause("reading_failed", Text("A reading could not be used, and the means leave it out.")),
    Cause("array_empty", Text("An array has no readings, and the totals leave it out.")),
    Cause(
        "planes_differ",
        Text("No tilt and direction were set, so each reading is on its own best plane."),
    ),
)
_CAUSE_OF = {code: cause for cause in CAUSES for code in cause.codes.split()}


def cause_of(code: str) -> Cause | None:
    """None for a warning that stands alone, such as one about a request field."""
    return _CAUSE_OF.get(code)


def severity_of(code: str) -> Severity:
    """For a warning with no action, or one that was stored before warnings had a severity."""
    return "note" if code in _NOTES.split() else "caution"


def grade(
    notices: Iterable[Notice], locale: Locale, access: AccessRange | None = None
) -> list[Caveat]:
    """Turn notices into a result's warnings, the gravest first.

    Of those that share a cause, the gravest stands for all, and the others become notes. Their
    codes stay in the list, for programs that look for them.

    Parameters
    ----------
    notices, locale
        What was found, and the language and units to say it in.
    access
        It shows how much the sky that was guessed matters.
    """
    folded, access = _once_for_all_photos(notices), access or AccessRange()
    widths = _widths(folded, access)
    graded = [_graded(notice, widths, access) for notice in folded]
    by_cause: dict[Cause, list[int]] = defaultdict(list)
    for index, (notice, _) in enumerate(graded):
        if cause := cause_of(notice.code):
            by_cause[cause].append(index)
    for cause, indices in by_cause.items():
        order = cause.codes.split()
        indices.sort(key=lambda i: (SEVERITIES.index(graded[i][1]), order.index(graded[i][0].code)))
        for index in indices[1:]:
            graded[index] = graded[index][0], "note"
    return gravest_first(_caveat(notice, severity, locale) for notice, severity in graded)


def gravest_first(warnings: Iterable[Caveat]) -> list[Caveat]:
    """Actions, then cautions, then notes, each in the order that they came."""
    return sorted(warnings, key=lambda warning: SEVERITIES.index(warning.severity))


def _widths(notices: Sequence[Notice], access: AccessRange) -> dict[str, float]:
    """How much of the range of solar access is due to each kind of notice."""
    codes, width = {notice.code for notice in notices}, access.high - access.low
    unclear = next((code for code in _UNCLEAR if code in codes), "")
    return {
        "sky_doubtful": 0.0,
        unclear: width * (1 - access.unseen),
        "sky_unseen": width * access.unseen,
    }


def _graded(
    notice: Notice, widths: dict[str, float], access: AccessRange
) -> tuple[Notice, Severity]:
    width = widths.get(notice.code, 0.0)
    if width < NARROW_RANGE and notice.code in ("sky_unseen", "sky_doubtful"):
        return notice, "note"
    if width >= _WIDE_RANGE:
        action = Text(
            "{cure}, since the solar access could be anything from {low:.0%} to {high:.0%}.",
            cure=NARROWED_BY[notice.code],
            low=access.low,
            high=access.high,
        )
        notice = replace(notice, action=action)
    return notice, "action" if notice.action else severity_of(notice.code)


def _caveat(notice: Notice, severity: Severity, locale: Locale) -> Caveat:
    message, detail = locale.render(notice.message), None
    if severity == "action" and notice.action:
        message, detail = locale.render(notice.action), message
    candidates = tuple(
        Candidate.model_validate(each._asdict() | {"label": locale.render(each.label)})
        for each in notice.candidates
    )
    return Caveat(
        code=notice.code, severity=severity, message=message, detail=detail, candidates=candidates
    )


def _once_for_all_photos(notices: Iterable[Notice]) -> list[Notice]:
    """Fold the notices that differ only in the photo that they name."""
    alike: dict[tuple[str, str], list[Notice]] = defaultdict(list)
    for notice in notices:
        name = notice.message.values.get("name", "")
        alike[notice.code, notice.message.replace(name, "")].append(notice)
    return [_folded(each) for each in alike.values()]


def _folded(notices: Sequence[Notice]) -> Notice:
    first, *others = notices
    more = Plural(
        "The same goes for {count} other photo.",
        "The same goes for {count} other photos.",
        count=len(others),
    )
    return replace(first, message=sentences(first.message, more)) if others else first
