"""Charts of the sky, the light and the yield. Each function returns a PNG."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from energy.site import Site
from energy.skypatches import PLANE_AZIMUTHS, PLANE_TILTS
from horizon.skymap import SHAPE, SkyMap
from worker.i18n.locale import Locale
from worker.reports import style
from worker.reports.sky_picture import coloured_sky
from worker.reports.sun_paths import (
    DASHES,
    SEASONS,
    broken_at_jumps,
    left_azimuth,
    obstacle_marks,
    path_on,
)
from worker.reports.wording import percent
from worker.schemas.result import Result, compass_point

_LEVELS = (0, 30, 40, 50, 60, 70, 80, 90, 95, 98, 100)
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def draw_sun_paths(result: Result, sky: SkyMap, site: Site) -> bytes:
    """The sky map under the sun's paths."""
    left, locale, say = left_azimuth(site.latitude), result.locale, result.locale.say
    title = say(
        "Sun paths and obstacles: solar access {access:.0%}", access=result.shading.solar_access
    )
    if (what_if := result.what_if) and what_if.today and what_if.is_applied:
        title += say(" with the changes, {access:.0%} today", access=what_if.today.solar_access)
    figure, axes = style.chart(title, locale)
    picture = np.roll(coloured_sky(sky), -left * SHAPE[1] // 360, axis=1)
    axes.imshow(picture, origin="lower", extent=(0, 360, 0, 90), aspect="auto")
    profile = np.roll(result.profile.altitude, -left)
    axes.plot(np.append(profile, profile[0]), color=style.INK, lw=0.8, label=say("Skyline"))
    if not sky.seen.all():
        axes.plot([], [], "s", color=style.UNSEEN, markersize=10, label=say("Not seen"))
    for name, day in SEASONS.items():
        path = path_on(site, day)
        x = (path.azimuth - left) % 360
        line = broken_at_jumps(x, span=360)
        axes.plot(
            line, path.altitude, DASHES[name], color=style.SUN, lw=2, label=locale.render(name)
        )
        for index, hour in path.hours.items():
            axes.plot(x[index], path.altitude[index], "o", color=style.TODAY, ms=3)
            where = x[index], path.altitude[index] + 1.5
            axes.annotate(str(hour), where, ha="center", fontsize=7, path_effects=_HALO)
    _number_obstacles(axes, result, left)
    _label_compass(axes, left, locale)
    axes.set(xlim=(0, 360), ylim=(0, 90), yticks=range(0, 91, 15), ylabel=say("Altitude (°)"))
    axes.set_xlabel(say("Azimuth. Hours are standard time, UTC{offset:+g}", offset=site.utc_offset))
    axes.grid(color=style.MUTED, alpha=0.2, lw=0.5)
    style.add_legend(figure, columns=6)
    return style.encoded(figure)


def _label_compass(axes: Axes, left: int, locale: Locale) -> None:
    """Ticks for an axis that runs from 0 to 360 and starts at the azimuth `left`."""
    ticks = np.arange(0, 361, 45)
    azimuths = ((ticks + left) % 360).tolist()
    axes.set_xticks(ticks, [f"{locale.render(compass_point(a))}\n{a}°" for a in azimuths])


def _number_obstacles(axes: Axes, result: Result, left: int) -> None:
    badge = {"boxstyle": "circle,pad=0.25", "facecolor": style.BLUE, "edgecolor": "white"}
    marks = obstacle_marks(result, left, result.obstacles)
    for rank, (x, y) in enumerate(marks, 1):
        axes.text(x, y, str(rank), ha="center", va="center", color="white", size=8, bbox=badge)
    if marks:
        axes.plot(
            [],
            [],
            "o",
            color=style.BLUE,
            markersize=9,
            label=result.locale.say("Costliest obstacles"),
        )


def draw_orientations(result: Result, grid: np.ndarray) -> bytes:
    """The shaded irradiation of every plane in `grid`, as a share of the best one's."""
    left, locale, say = left_azimuth(result.site.latitude), result.locale, result.locale.say
    best = result.optimum
    title = say(
        "Light by tilt and azimuth: at best {light:,.0f} kWh/m² a year", light=best.poa_kwh_m2
    )
    figure, axes = style.chart(title + _state(result), locale)
    turned = np.roll(grid[:, :-1], -left // 2, axis=1)
    shares = np.column_stack([turned, turned[:, 0]]) / (grid.max() or 1) * 100
    colours = colormaps["cividis"](np.linspace(0, 1, len(_LEVELS) - 1))
    bands = axes.contourf(PLANE_AZIMUTHS, PLANE_TILTS, shares.clip(0, 100), _LEVELS, colors=colours)
    figure.colorbar(bands, ticks=_LEVELS, label=say("Per cent of the best plane, shade included"))
    for name, plane, marker, fill, size in (
        (say("Best"), best, "*", style.TODAY, 17),
        (say("Best without shade"), result.optimum_open, "o", "white", 7),
        (say("This array"), result.array, "s", "none", 15),
    ):
        label = say(
            "{name}: {tilt:g}° facing {azimuth:g}°",
            name=name,
            tilt=plane.tilt,
            azimuth=plane.azimuth,
        )
        where = (plane.azimuth - left) % 360, plane.tilt
        axes.plot(*where, marker, mfc=fill, mec=style.INK, ms=size, label=label, clip_on=False)
    _label_compass(axes, left, locale)
    axes.set(yticks=range(0, 91, 15), ylabel=say("Tilt (°)"), xlabel=say("Azimuth"))
    style.add_legend(figure, columns=3)
    return style.encoded(figure)


def draw_monthly_yield(result: Result) -> bytes:
    """Each month's AC energy with and without shade, and in both states of a site with changes."""
    energy, months, locale, say = result.energy, np.arange(12), result.locale, result.locale.say
    figure, axes = style.chart(say("Monthly yield of {kwp:g} kWp", kwp=result.array.kwp), locale)
    series = [(say("Without shade"), energy.monthly_open_kwh, style.SUN)]
    if (what_if := result.what_if) and what_if.today and what_if.proposed:
        series.append((say("Today"), what_if.today.monthly_kwh, style.BLUE))
        series.append((say("With the changes"), what_if.proposed.monthly_kwh, style.TREE))
    else:
        series.append((say("With shade"), energy.monthly_kwh, style.BLUE))
    width = 0.8 / len(series)
    for index, (name, kwh, colour) in enumerate(series):
        label = say("{name}: {kwh:,.0f} kWh a year", name=name, kwh=sum(kwh))
        axes.bar(months - 0.4 + (index + 0.5) * width, kwh, width, color=colour, label=label)
    shares = [locale.render(percent(each, 0)) for each in result.shading.monthly_solar_access]
    axes.set_xticks(months, [f"{m}\n{s}" for m, s in zip(locale.months(), shares, strict=True)])
    axes.set(ylabel=say("AC energy (kWh)"), axisbelow=True)
    axes.set_xlabel(say("Month, and its solar access") + _state(result))
    axes.grid(axis="y", color=style.RULE)
    style.add_legend(figure, columns=len(series))
    return style.encoded(figure)


def draw_shade_table(result: Result) -> bytes:
    """The share of the time that the sun is in view, by month and hour."""
    sunlit = np.array(result.shading.beam_by_month_hour, float) * 100
    locale, say = result.locale, result.locale.say
    figure, axes = style.chart(
        say("Share of the time that the sun is in view (%)") + _state(result), locale
    )
    axes.pcolormesh(sunlit, cmap="cividis", vmin=0, vmax=100, edgecolors="white", linewidth=1)
    months, hours = np.nonzero(~np.isnan(sunlit))
    for month, hour in zip(months, hours, strict=True):
        share = sunlit[month, hour]
        colour = "white" if share < 55 else style.INK
        axes.text(
            hour + 0.5, month + 0.5, f"{share:.0f}", ha="center", va="center", c=colour, size=8
        )
    axes.set_yticks(np.arange(12) + 0.5, locale.months())
    axes.set(xticks=range(25), xlim=(hours.min(), hours.max() + 1), ylim=(12, 0))
    axes.set_xlabel(
        say("Hour of standard time, UTC{offset:+g}. Blank is night", offset=result.site.utc_offset)
    )
    return style.encoded(figure)


def _state(result: Result) -> str:
    """Ends the title of a chart that is not of the site as it stands."""
    return (
        result.locale.say(", with the changes")
        if result.what_if and result.what_if.is_applied
        else ""
    )
