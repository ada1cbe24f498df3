"""Every file that a study offers, by name."""

from collections.abc import Callable
from functools import cache, partial

from horizon.io.plain_csv import write_profile_csv
from horizon.io.write import EXPORTS, Export
from worker.pipeline.study import Study
from worker.reports.energy_charts import draw_monthly_yield, draw_orientations, draw_shade_table
from worker.reports.footprints import footprints
from worker.reports.geojson import site_geojson
from worker.reports.hourly import hourly_csv
from worker.reports.overlay import draw_overlay
from worker.reports.pdf.document import write_report
from worker.reports.roof_map import draw_roof_shade, modules_csv
from worker.reports.shadow_plan import shadow_png
from worker.reports.site_plan import draw_site_plan
from worker.reports.sky_chart import draw_sun_paths
from worker.schemas.design_result import DesignResult
from worker.schemas.result import Result


def study_files(study: Study) -> dict[str, Callable[[], bytes]]:
    """Each file's name, and how to make it. Nothing is drawn until it is asked for."""
    overlays = {
        "overlay.jpg" if number == 1 else f"overlay-{number}.jpg": partial(
            draw_overlay, photo, study.site, study.sizes
        )
        for number, photo in enumerate(study.photos, 1)
    }
    files: dict[str, Callable[[], bytes]] = {
        "result.json": lambda: study.result.model_dump_json().encode(),
        "profile.csv": lambda: write_profile_csv(study.sky.profile()).encode(),
        "hourly.csv": partial(hourly_csv, study),
        **{name: partial(_horizon_export, study, export) for name, export in EXPORTS.items()},
        **overlays,
        "sun-paths.png": partial(draw_sun_paths, study),
        "orientations.png": partial(draw_orientations, study),
        "monthly-yield.png": partial(draw_monthly_yield, study),
        "shade-table.png": partial(draw_shade_table, study),
        **_plans(study.result),
    }
    # The report holds the pictures, which are drawn once for both.
    files = {name: cache(make) for name, make in files.items()}
    return files | {"report.pdf": partial(write_report, study.result, files)}


def _plans(result: Result) -> dict[str, Callable[[], bytes]]:
    """Only where there is something in metres to show."""
    makers: dict[str, Callable[[Result], bytes]] = {}
    if footprints(result):
        makers |= {"site-plan.png": draw_site_plan, "site.geojson": site_geojson}
    if result.roof:
        makers |= {"roof-shade.png": draw_roof_shade, "modules.csv": modules_csv}
    if result.design and (result.design["shadow"] or {}).get("outline"):
        makers["shadow.png"] = _shadow
    return {name: partial(make, result) for name, make in makers.items()}


def _shadow(result: Result) -> bytes:
    picture = shadow_png(DesignResult.model_validate(result.design))
    assert picture is not None
    return picture


def _horizon_export(study: Study, export: Export) -> bytes:
    return export.write(study.sky, study.site.latitude, study.site.longitude).encode()
