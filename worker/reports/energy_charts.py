"""Charts of the light and the yield: by plane, by month, and by month and hour."""

import numpy as np
from matplotlib import colormaps

from energy.skypatches import PLANE_AZIMUTHS, PLANE_TILTS
from worker.pipeline.study import Study
from worker.reports import style
from worker.reports.sky_chart import label_compass

_LEVELS = (0, 30, 40, 50, 60, 70, 80, 90, 95, 98, 100)


def draw_orientations(study: Study) -> bytes:
    """The shaded irradiation of every plane, as a share of the best one's."""
    result, grid = study.result, study.assessment.optimum.grid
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
    label_compass(axes, left)
    axes.set(yticks=range(0, 91, 15), ylabel="Tilt (°)", xlabel="Azimuth")
    style.add_legend(figure, columns=3)
    return style.encoded(figure)


def draw_monthly_yield(study: Study) -> bytes:
    energy, months = study.result.energy, np.arange(12)
    figure, axes = style.chart(f"Monthly yield of {study.result.array.kwp:g} kWp")
    open_label = f"Without shade: {energy.annual_open_kwh:,.0f} kWh a year"
    axes.bar(months - 0.2, energy.monthly_open_kwh, 0.4, color=style.SUN, label=open_label)
    shaded_label = f"With shade: {energy.annual_kwh:,.0f} kWh a year"
    axes.bar(months + 0.2, energy.monthly_kwh, 0.4, color=style.BLUE, label=shaded_label)
    shares = ["–" if s is None else f"{s:.0%}" for s in study.result.shading.monthly_solar_access]
    axes.set_xticks(months, [f"{m}\n{s}" for m, s in zip(style.MONTHS, shares, strict=True)])
    axes.set(ylabel="AC energy (kWh)", xlabel="Month, and its solar access", axisbelow=True)
    axes.grid(axis="y", color=style.RULE)
    style.add_legend(figure, columns=2)
    return style.encoded(figure)


def draw_shade_table(study: Study) -> bytes:
    sunlit = np.array(study.result.shading.beam_by_month_hour, float) * 100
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
    axes.set_xlabel(f"Hour of standard time, UTC{study.result.site.utc_offset:+g}. Blank is night")
    return style.encoded(figure)
