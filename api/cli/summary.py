"""A result in a screenful of text."""

import shutil
import textwrap
from pathlib import Path

import click

from api.cli.terminal import for_terminal
from worker.schemas.result import Array, Obstacle, Optimum, Result, WhatIf, compass_point

_LISTED_OBSTACLES = 5
_FATES = {"remove": ", removed", "trim": ", trimmed", "leafless": ", leafless"}
_NORTH = {"user": "as given", "sun": "from the sun", "metadata": "from the photo's compass tag"}


def summarise(result: Result, out: Path | None) -> str:
    sections = [_table(_figures(result)), _table(_setting(result))]
    if result.obstacles:
        sections.append(f"{_bold('Costliest obstacles')}\n{_table(_obstacles(result), indent=2)}")
    if result.what_if:
        sections.append(f"{_bold('What if')}\n{_table(_changes(result.what_if), indent=2)}")
    if result.warnings:
        lines = [_bullet(warning.message) for warning in result.warnings]
        sections.append("\n".join([_bold("Warnings"), *lines]))
    if out:
        sections.append(f"The result and its pictures are in {click.format_filename(out)}")
    return "\n\n".join(sections)


def _figures(result: Result) -> list[tuple[str, str]]:
    energy, shading = result.energy, result.shading
    low, high = shading.solar_access_range
    spread = f" (between {low:.1%} and {high:.1%})" if high - low >= 0.001 else ""
    kwh = _bold(f"{energy.annual_kwh:,.0f} kWh")
    return [
        ("Yearly yield", f"{kwh} ({energy.annual_open_kwh:,.0f} without shade)"),
        ("Solar access", _bold(f"{shading.solar_access:.1%}") + spread),
        ("TOF, TSRF", f"{shading.tof:.1%}, {shading.tsrf:.1%}"),
        ("Array", f"{result.array.kwp:g} kWp, {_plane(result.array)}"),
        ("Best plane", f"{_plane(result.optimum)}; without shade {_plane(result.optimum_open)}"),
        *_placement(result),
    ]


def _placement(result: Result) -> list[tuple[str, str]]:
    rows = []
    if point := result.viewpoint:
        offsets = f"{point.east:.1f} m east, {point.north:.1f} m north, {point.up:.1f} m up"
        rows.append(("Viewpoint", f"{offsets} from the camera"))
    if roof := result.roof:
        total = f"{roof.module_count} modules, {roof.annual_kwh:,.0f} kWh in all"
        rows.append(
            ("Roof", f"{total}; worst TSRF {roof.worst_tsrf:.1%} (no. {roof.worst_module})")
        )
    return rows


def _setting(result: Result) -> list[tuple[str, str]]:
    site, weather = result.site, result.weather
    photos = [
        f"{c.photo}: {c.projection}, heading {c.heading:.1f}° {_NORTH[c.heading_source]}"
        for c in result.cameras
    ]
    return [
        ("Site", f"{site.latitude:.5f}, {site.longitude:.5f} ({site.timezone})"),
        *(("Photo", for_terminal(photo)) for photo in photos),
        ("Weather", for_terminal(f"{weather.source}: {weather.ghi_kwh_m2:,.0f} kWh/m²")),
    ]


def _obstacles(result: Result) -> list[tuple[str, str]]:
    return [
        (
            for_terminal(obstacle.name),
            f"{obstacle.loss_kwh:6,.0f} kWh a year   azimuth {obstacle.azimuth_from:.0f}° to "
            f"{obstacle.azimuth_to:.0f}°, up to {obstacle.altitude:.0f}°{_sizes(obstacle)}",
        )
        for obstacle in result.obstacles[:_LISTED_OBSTACLES]
    ]


def _sizes(obstacle: Obstacle) -> str:
    sizes = {"away": obstacle.distance_m, "high": obstacle.height_m, "wide": obstacle.width_m}
    return "".join(f", {metres:.1f} m {word}" for word, metres in sizes.items() if metres)


def _changes(what_if: WhatIf) -> list[tuple[str, str]]:
    return [
        (
            for_terminal(change.name) + _FATES.get(change.kind, ""),
            f"{change.kwh:+6,.0f} kWh a year   {'' if change.in_headline else 'not '}in the "
            "figures above",
        )
        for change in what_if.changes
    ]


def _plane(plane: Array | Optimum) -> str:
    return f"tilt {plane.tilt:g}° facing {plane.azimuth:g}° ({compass_point(plane.azimuth)})"


def _table(rows: list[tuple[str, str]], *, indent: int = 0) -> str:
    width = max(12, *(len(label) for label, _ in rows))
    return "\n".join(f"{'':{indent}}{label:{width}}  {text}" for label, text in rows)


def _bullet(text: str) -> str:
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    return textwrap.fill(
        for_terminal(text),
        width,
        initial_indent="  - ",
        subsequent_indent="    ",
        break_on_hyphens=False,
    )


def _bold(text: str) -> str:
    return click.style(text, bold=True)
