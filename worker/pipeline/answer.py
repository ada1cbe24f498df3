"""The libraries' findings, put into the shape of a `Result`."""

from collections.abc import Sequence
from dataclasses import asdict

from energy.optimize import Optimum
from energy.weather.series import Weather
from worker.pipeline.aiming import AimedPhoto
from worker.pipeline.siting import Siting
from worker.provenance import Provenance
from worker.schemas import result


def build_result(
    name: str | None,
    weather: Weather,
    photos: Sequence[AimedPhoto],
    siting: Siting,
    notes: Provenance,
) -> result.Result:
    assessment, point = siting.assessment, siting.outlook.point
    site, array, profile = weather.site, assessment.array, siting.outlook.sky.profile()
    cameras = [_camera(photo) for photo in photos]
    return result.Result(
        name=name or None,
        site=result.Site(**asdict(site), timezone=site.timezone, utc_offset=site.utc_offset),
        camera=cameras[0] if cameras else None,
        cameras=cameras,
        viewpoint=result.Viewpoint(**point._asdict()) if any(point) else None,
        profile=result.Profile(
            azimuth=profile.azimuth.tolist(),
            altitude=profile.altitude.round(2).tolist(),
            observed=profile.observed.tolist(),
        ),
        obstacles=siting.obstacles,
        array=result.Array(tilt=array.tilt, azimuth=array.azimuth, kwp=array.kwp),
        shading=result.Shading(**vars(assessment.shading)),
        irradiation=result.Irradiation(**vars(assessment.irradiation)),
        energy=result.Energy(**vars(assessment.energy)),
        optimum=_optimum(assessment.optimum),
        optimum_open=_optimum(assessment.optimum_open),
        optimum_monthly=result.MonthlyOptimum(**vars(assessment.optimum_monthly)),
        peak_sun_hours=result.PeakSunHours(**vars(assessment.peak_sun_hours)),
        loss_breakdown=[result.LossStep(**vars(step)) for step in assessment.loss_breakdown],
        what_if=siting.what_if,
        roof=siting.roof,
        weather=_weather(weather),
        inputs=notes.inputs,
        warnings=notes.warnings,
    )


def _weather(weather: Weather) -> result.Weather:
    assumed = any(notice.code == "weather_air_assumed" for notice in weather.notices)
    return result.Weather(
        source=weather.source,
        ghi_kwh_m2=weather.ghi_kwh_m2,
        coldest_c=None if assumed else weather.temp_air.min(),
        hottest_c=None if assumed else weather.temp_air.max(),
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


def _optimum(optimum: Optimum) -> result.Optimum:
    return result.Optimum(tilt=optimum.tilt, azimuth=optimum.azimuth, poa_kwh_m2=optimum.poa_kwh_m2)
