"""Charts of the sky, the light and the yield. Each function returns a PNG."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patheffects import withStroke

from energy.site import Site
from energy.skypatches import PLANE_AZIMUTHS, PLANE_TILTS
from horizon.skymap import SHAPE, SkyMap
from worker.reports import style
from worker.reports.sun_paths import DASHES, SEASONS, broken_at_jumps, path_on
from worker.schemas.result import Result, compass_point

_NUMBERED_OBSTACLES = 6
_LEVELS = (0, 30, 40, 50, 60, 70, 80, 90, 95, 98, 100)
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def draw_sun_paths(result: Result, sky: SkyMap, site: Site) -> bytes:
    """The sky map under the sun's paths, centred on noon so that the paths are unbroken."""
    left = 0 if result.site.latitude >= 0 else 180
    figure, axes = style.chart(
        f"Sun paths and obstacles: solar access {result.shading.solar_access:.0%}"
    )
    picture = np.roll(_coloured(sky), -left * SHAPE[1] // 360, axis=1)
    axes.imshow(picture, origin="lower", extent=(0, 360, 0, 90), aspect="auto")
    profile = np.roll(result.profile.altitude, -left)
    axes.plot(np.append(profile, profile[0]), color=style.INK, lw=0.8, label="Profile")
    if not sky.seen.all():
        axes.plot([], [], "s", color=style.UNSEEN, markersize=10, label="Not seen")
    for name, day in SEASONS.items():
        path = path_on(site, day)
        x = (path.azimuth - left) % 360
        line = broken_at_jumps(x, span=360)
        axes.plot(line, path.altitude, DASHES[name], color=style.SUN, lw=2, label=name)
        for index, hour in path.hours.items():
            axes.plot(x[index], path.altitude[index], "o", color=style.TODAY, ms=3)
            where = x[index], path.altitude[index] + 1.5
            axes.annotate(str(hour), where, ha="center", fontsize=7, path_effects=_HALO)
    _number_obstacles(axes, result, left)
    _label_compass(axes, left)
    axes.set(xlim=(0, 360), ylim=(0, 90), yticks=range(0, 91, 15), ylabel="Altitude (°)")
    axes.set_xlabel(f"Azimuth. Hours are standard time, UTC{result.site.utc_offset:+g}")
    axes.grid(color=style.MUTED, alpha=0.2, lw=0.5)
    style.add_legend(figure, columns=6)
    return style.encoded(figure)


def _label_compass(axes: Axes, left: int) -> None:
    """Ticks for an axis that runs from 0 to 360 and starts at the azimuth `left`."""
    ticks = np.arange(0, 361, 45)
    axes.set_xticks(ticks, [f"{compass_point(a)}\n{a}°" for a in ((ticks + left) % 360).tolist()])


def _coloured(sky: SkyMap) -> np.ndarray:
    openness = sky.openness[..., None]
    rgb = openness * to_rgb(style.SKY) + (1 - openness) * to_rgb(style.OBSTACLE)
    return np.where(sky.seen[..., None], rgb, 0.3 * rgb + 0.7 * np.array(to_rgb(style.UNSEEN)))


def _number_obstacles(axes: Axes, result: Result, left: int) -> None:
    badge = {"boxstyle": "circle,pad=0.25", "facecolor": style.BLUE, "edgecolor": "white"}
    # Outlines are the camera's, and would miss their obstacles from another point.
    costliest = [] if result.viewpoint else result.obstacles[:_NUMBERED_OBSTACLES]
    for rank, obstacle in enumerate(costliest, 1):
        azimuth, altitude = np.array(max(obstacle.outline, key=len)).T
        x = np.clip(((azimuth.min() + azimuth.max()) / 2 - left) % 360, 5, 355)
        y = np.clip(altitude.min() + 0.3 * np.ptp(altitude), 3, 87)
        axes.text(x, y, str(rank), ha="center", va="center", color="white", size=8, bbox=badge)
    if costliest:
        axes.plot([], [], "o", color=style.BLUE, markersize=9, label="Costliest obstacles")


def draw_orientations(result: Result, grid: np.ndarray) -> bytes:
    """The shaded irradiation of every plane in `grid`, as a share of the best one's."""
    left = 0 if result.site.latitude >= 0 else 180
    best = result.optimum
    figure, axes = style.chart(
        f"Light by tilt and azimuth: at best {best.poa_kwh_m2:,.0f} kWh/m² a year"
    )
    turned = np.roll(grid[:, :-1], -left // 2, axis=1)
    percent = np.column_stack([turned, turned[:, 0]]) / (grid.max() or 1) * 100
    colours = colormaps["cividis"](np.linspace(0, 1, len(_LEVELS) - 1))
    bands = axes.contourf(
        PLANE_AZIMUTHS, PLANE_TILTS, percent.clip(0, 100), _LEVELS, colors=colours
    )
    figure.colorbar(bands, ticks=_LEVELS, label="Per cent of the best plane, shade included")
    for name, plane, marker, fill, size in (
        ("Best", best, "*", style.TODAY, 17),
        ("Best without shade", result.optimum_open, "o", "white", 7),
        ("This array", result.array, "s", "none", 15),
    ):
        label = f"{name}: {plane.tilt:g}° facing {plane.azimuth:g}°"
        where = (plane.azimuth - left) % 360, plane.tilt
        axes.plot(*where, marker, mfc=fill, mec=style.INK, ms=size, label=label, clip_on=False)
    _label_compass(axes, left)
    axes.set(yticks=range(0, 91, 15), ylabel="Tilt (°)", xlabel="Azimuth")
    style.add_legend(figure, columns=3)
    return style.encoded(figure)


def draw_monthly_yield(result: Result) -> bytes:
    """Each month's AC energy, with and without shade."""
    energy, months = result.energy, np.arange(12)
    figure, axes = style.chart(f"Monthly yield of {result.array.kwp:g} kWp")
    open_label = f"Without shade: {energy.annual_open_kwh:,.0f} kWh a year"
    axes.bar(months - 0.2, energy.monthly_open_kwh, 0.4, color=style.SUN, label=open_label)
    shaded_label = f"With shade: {energy.annual_kwh:,.0f} kWh a year"
    axes.bar(months + 0.2, energy.monthly_kwh, 0.4, color=style.BLUE, label=shaded_label)
    shares = ["–" if s is None else f"{s:.0%}" for s in result.shading.monthly_solar_access]
    axes.set_xticks(months, [f"{m}\n{s}" for m, s in zip(style.MONTHS, shares, strict=True)])
    axes.set(ylabel="AC energy (kWh)", xlabel="Month, and its solar access", axisbelow=True)
    axes.grid(axis="y", color=style.RULE)
    style.add_legend(figure, columns=2)
    return style.encoded(figure)


def draw_shade_table(result: Result) -> bytes:
    """The share of the time that the sun is in view, by month and hour."""
    sunlit = np.array(result.shading.beam_by_month_hour, float) * 100
    figure, axes = style.chart("Share of the time that the sun is in view (%)")
    axes.pcolormesh(sunlit, cmap="cividis", vmin=0, vmax=100, edgecolors="white", linewidth=1)
    months, hours = np.nonzero(~np.isnan(sunlit))
    for month, hour in zip(months, hours, strict=True):
        share = sunlit[month, hour]
        colour = "white" if share < 55 else style.INK
        axes.text(
            hour + 0.5, month + 0.5, f"{share:.0f}", ha="center", va="center", c=colour, size=8
        )
    axes.set_yticks(np.arange(12) + 0.5, style.MONTHS)
    axes.set(xticks=range(25), xlim=(hours.min(), hours.max() + 1), ylim=(12, 0))
    axes.set_xlabel(f"Hour of standard time, UTC{result.site.utc_offset:+g}. Blank is night")
    return style.encoded(figure)
