"""The libraries' findings, put into the shape of a `Result`."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import shapely

from energy.assessment import Assessment
from energy.light.optimum import Optimum
from energy.weather.series import Weather
from horizon.obstacles.split import Obstacle
from horizon.skymap import SkyMap
from worker import result
from worker.compass import compass_point
from worker.pipeline.aiming import AimedPhoto
from worker.pipeline.notes import Notes

#: Square degrees. Smaller holes in an outline are gaps between leaves.
_LEAST_RING = 1.0


def build_result(
    weather: Weather,
    photos: Sequence[AimedPhoto],
    sky: SkyMap,
    obstacles: Sequence[tuple[Obstacle, float]],
    assessment: Assessment,
    notes: Notes,
) -> result.Result:
    """`obstacles` pairs each with the kWh that it costs."""
    site, array, profile = weather.site, assessment.array, sky.profile()
    cameras = [_camera(photo) for photo in photos]
    ranked = sorted(obstacles, key=lambda pair: -pair[1])
    return result.Result(
        site=result.Site(**asdict(site), timezone=site.timezone, utc_offset=site.utc_offset),
        camera=cameras[0] if cameras else None,
        cameras=cameras,
        profile=result.Profile(
            azimuth=profile.azimuth.tolist(),
            altitude=profile.altitude.round(2).tolist(),
            observed=profile.observed.tolist(),
        ),
        obstacles=[_obstacle(rank, *pair) for rank, pair in enumerate(ranked, 1)],
        array=result.Array(tilt=array.tilt, azimuth=array.azimuth, kwp=array.kwp),
        shading=result.Shading(**vars(assessment.shading)),
        irradiation=result.Irradiation(**vars(assessment.irradiation)),
        energy=result.Energy(**vars(assessment.energy)),
        optimum=_optimum(assessment.optimum),
        optimum_open=_optimum(assessment.optimum_open),
        optimum_monthly=result.MonthlyOptimum(**vars(assessment.optimum_monthly)),
        peak_sun_hours=result.PeakSunHours(**vars(assessment.peak_sun_hours)),
        loss_breakdown=[result.LossStep(**vars(step)) for step in assessment.loss_breakdown],
        weather=result.Weather(source=weather.source, ghi_kwh_m2=weather.ghi_kwh_m2),
        inputs=notes.inputs,
        warnings=notes.warnings,
    )


def _camera(photo: AimedPhoto) -> result.Camera:
    lens = photo.camera.lens
    return result.Camera(
        photo=photo.upload.name,
        width=lens.width,
        height=lens.height,
        projection=lens.projection,
        hfov=lens.hfov,
        **asdict(photo.camera.pose),
        heading_source=photo.orientation.heading_source,
        taken_at=photo.taken_at,
        sun_pixel=photo.orientation.sun_pixel,
    )


def _obstacle(rank: int, obstacle: Obstacle, loss_kwh: float) -> result.Obstacle:
    rings = shapely.get_rings(shapely.get_parts(obstacle.outline))
    width = (obstacle.azimuth_to - obstacle.azimuth_from) % 360
    where = compass_point(obstacle.azimuth_from + width / 2) if width else "all round"
    return result.Obstacle(
        name=f"{'Overhang' if obstacle.overhang else 'Obstacle'} {rank} ({where})",
        azimuth_from=obstacle.azimuth_from,
        azimuth_to=obstacle.azimuth_to,
        altitude=round(obstacle.altitude, 2),
        loss_kwh=loss_kwh,
        outline=[
            np.round(ring.coords, 2).tolist()
            for index, ring in enumerate(rings)
            if index == 0 or shapely.Polygon(ring).area >= _LEAST_RING
        ],
    )


def _optimum(optimum: Optimum) -> result.Optimum:
    return result.Optimum(tilt=optimum.tilt, azimuth=optimum.azimuth, poa_kwh_m2=optimum.poa_kwh_m2)
