"""Every file that a study offers, by name."""

from collections.abc import Callable, Sequence
from functools import cache, partial

import pandas as pd

from energy.assessment import Assessment
from energy.hourly import hourly_results
from energy.site import Site
from horizon.io.plain_csv import write_profile_csv
from horizon.io.write import EXPORTS, Export
from horizon.obstacles.metrology import Sizes
from horizon.panorama import OrientedPhoto
from horizon.skymap import SkyMap
from worker.reports import charts, plans
from worker.reports.geography import site_features, site_geojson
from worker.reports.overlay import draw_overlay, draw_panorama
from worker.reports.pdf import write_study_report
from worker.schemas.design_result import DesignResult
from worker.schemas.result import Result

#: The columns of hourly.csv, with their headings there.
_HOURLY_HEADINGS = {
    "ghi": "ghi_w_m2",
    "dni": "dni_w_m2",
    "dhi": "dhi_w_m2",
    "solar_azimuth": "sun_azimuth_deg",
    "apparent_elevation": "sun_altitude_deg",
    "sunlit": "sunlit_share",
    "poa_global_open": "poa_open_w_m2",
    "poa_global": "poa_w_m2",
    "temp_air": "temp_air_c",
    "temp_cell": "temp_cell_c",
    "p_mp": "dc_w",
    "p_ac": "ac_w",
}


def report_files(
    result: Result,
    sky: SkyMap,
    assessment: Assessment,
    photos: Sequence[OrientedPhoto],
    sizes: Sequence[Sizes],
    draw_sky: Callable[[], bytes],
    logo: bytes | None,
) -> dict[str, Callable[[], bytes]]:
    """List a study's files. Nothing is drawn until its function is called.

    Parameters
    ----------
    result
        The study's figures.
    sky, assessment
        The sky where the panels are, and the year under it.
    photos, sizes
        The photos, and the sizes of the obstacles whose feet are drawn on them.
    draw_sky, logo
        What the report needs besides: the picture under its sun paths, and the company's logo.

    Returns
    -------
    Each file's name, and a function that makes its bytes.
    """
    site = assessment.light.weather.site
    overlays = {
        f"overlay-{photo.file.number}.jpg" if index else "overlay.jpg": partial(
            draw_overlay, photo, site, () if photo.file.position else sizes, result.locale
        )
        for index, photo in enumerate(photos)
    }
    if joined := [photo for photo in photos if photo.registered and not photo.file.position]:
        overlays["panorama.jpg"] = partial(draw_panorama, joined, site, sizes, result.locale)
    files: dict[str, Callable[[], bytes]] = {
        "result.json": lambda: result.model_dump_json().encode(),
        "profile.csv": lambda: write_profile_csv(sky.profile()).encode(),
        "hourly.csv": partial(_hourly_csv, assessment),
        **{name: partial(_horizon_export, sky, site, export) for name, export in EXPORTS.items()},
        **overlays,
        "sun-paths.png": partial(charts.draw_sun_paths, result, sky, site),
        "orientations.png": partial(charts.draw_orientations, result, assessment.optimum.grid),
        "monthly-yield.png": partial(charts.draw_monthly_yield, result),
        "shade-table.png": partial(charts.draw_shade_table, result),
        **_plans(result),
    }
    # The report holds the pictures, which are drawn once for both.
    files = {name: cache(make) for name, make in files.items()}
    return files | {"report.pdf": lambda: write_study_report(result, draw_sky(), logo, files)}


def _plans(result: Result) -> dict[str, Callable[[], bytes]]:
    """The files that exist only where there is something in metres to show."""
    makers: dict[str, Callable[[Result], bytes]] = {}
    if site_features(result):
        makers |= {"site-plan.png": plans.draw_site_plan, "site.geojson": site_geojson}
    if result.roof:
        makers |= {"roof-shade.png": plans.draw_roof_shade, "modules.csv": _modules_csv}
    if result.design and (result.design["shadow"] or {}).get("outline"):
        makers["shadow.png"] = _shadow
    return {name: partial(make, result) for name, make in makers.items()}


def _shadow(result: Result) -> bytes:
    picture = plans.shadow_png(DesignResult.model_validate(result.design), result.locale)
    assert picture is not None
    return picture


def _horizon_export(sky: SkyMap, site: Site, export: Export) -> bytes:
    return export.write(sky, site.latitude, site.longitude).encode()


def _hourly_csv(assessment: Assessment) -> bytes:
    """Each row is the mean of the hour that starts at its time, in the site's standard time."""
    table = hourly_results(assessment)[list(_HOURLY_HEADINGS)].rename(columns=_HOURLY_HEADINGS)
    starts = (table.index - pd.Timedelta(minutes=30)).to_pydatetime()
    table.index = [start.isoformat(timespec="minutes") for start in starts]
    return table.round(3).to_csv(index_label="time", lineterminator="\n").encode()


def _modules_csv(result: Result) -> bytes:
    """Numbers only, so that nothing in it can be read as a formula."""
    assert result.roof is not None
    table = pd.DataFrame(module.model_dump(exclude={"corners"}) for module in result.roof.modules)
    table = table.rename(columns={name: f"{name}_m" for name in ("east", "north", "up")})
    return table.round(4).to_csv(index=False, lineterminator="\n").encode()
