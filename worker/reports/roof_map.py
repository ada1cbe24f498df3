"""The roof's modules, as a shade map and as a table."""

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.patches import Polygon

from worker.reports import style
from worker.reports.site_plan import label_map
from worker.schemas.result import Result, compass_point

#: More modules than this leave no room for a figure on each.
_MOST_LABELLED = 120
#: The colours span at least this many points, so that a trifle does not look like deep shade.
_LEAST_SPAN = 15


def draw_roof_shade(result: Result) -> bytes:
    """Seen from above, with north up."""
    roof, array = result.roof, result.array
    assert roof is not None
    width, depth = np.ptp(roof.outline, axis=0)
    figure, axes = style.chart(
        f"Solar access of {roof.module_count} modules: {roof.annual_kwh:,.0f} kWh a year",
        height=float(np.clip(8 * depth / width + 1.8, 4, 9.5)),
    )
    axes.add_patch(Polygon(roof.outline, facecolor=style.SKY, edgecolor=style.INK, label="Roof"))
    for index, outline in enumerate(roof.keep_outs):
        label = None if index else "Keep-out"
        axes.add_patch(Polygon(outline, fill=False, hatch="///", color=style.MUTED, label=label))
    access = 100 * np.array([module.solar_access for module in roof.modules])
    lowest = min(5 * (access.min() // 5), 100 - _LEAST_SPAN)
    corners = [module.corners for module in roof.modules]
    cells = PolyCollection(corners, array=access, cmap="cividis", edgecolors="white", lw=0.8)
    cells.set_clim(lowest, 100)
    axes.add_collection(cells)
    figure.colorbar(cells, ax=axes, label="Solar access (%)", shrink=0.8)
    label = f"Worst: no. {roof.worst_module}, TSRF {roof.worst_tsrf:.0%}"
    worst = corners[roof.worst_module - 1]
    axes.add_patch(Polygon(worst, fill=False, color=style.TODAY, lw=2.2, label=label, zorder=3))
    if roof.module_count <= _MOST_LABELLED:
        for module, share in zip(roof.modules, access, strict=True):
            ink = style.INK if share > (lowest + 100) / 2 else "white"
            where = module.east, module.north
            axes.text(*where, f"{share:.0f}", ha="center", va="center", size=8, color=ink)
    axes.autoscale_view()
    label_map(axes)
    axes.set_xlabel(
        f"{axes.get_xlabel()}\nTilt {array.tilt:g}°, facing {array.azimuth:g}° "
        f"({compass_point(array.azimuth)}). Electrical mismatch is not modelled."
    )
    style.add_legend(figure, columns=3)
    return style.encoded(figure)


def modules_csv(result: Result) -> bytes:
    """Numbers only, so that nothing in it can be read as a formula."""
    assert result.roof is not None
    table = pd.DataFrame(module.model_dump(exclude={"corners"}) for module in result.roof.modules)
    table = table.rename(columns={name: f"{name}_m" for name in ("east", "north", "up")})
    return table.round(4).to_csv(index=False, lineterminator="\n").encode()
