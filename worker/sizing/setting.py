"""What the sections share: the site, its light and its air. Each is found when first needed."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from energy.assessment import Assessment
from energy.irradiance import gather_light
from energy.shading import no_shading
from energy.site import Site
from energy.sizing.resource import Plane, SolarResource, best_plane_for_year
from energy.sizing.temperatures import COLD_MARGIN, HEAT_MARGIN, Extremes, cautious_extremes
from energy.weather.monthly import weather_from_monthly
from horizon.errors import ShadelineError
from worker.provenance import Provenance
from worker.schemas.design_request import DesignRequest
from worker.schemas.design_result import FROM_THE_STUDY
from worker.schemas.result import Source
from worker.sizing.stored_study import StoredStudy, rebuild_hours

_STUDY_HAS = ("monthly_ghi", "monthly_unit", "monthly_solar_access", "lat", "lon", "elevation")


@dataclass
class Setting:
    request: DesignRequest
    study: StoredStudy | None
    assessment: Assessment | None = None
    notes: Provenance = field(default_factory=Provenance)
    #: Of the system that was sized first, for the sections that follow it.
    plane: Plane | None = None
    module_area_m2: float | None = None
    used_light: bool = False

    def __post_init__(self) -> None:
        for name in _STUDY_HAS:
            if self.study and getattr(self.request, name) is not None:
                message = f"A study brings its own site and light. Leave out {name}, or study."
                raise ShadelineError("invalid_field", message, name)

    @property
    def has_site(self) -> bool:
        return bool(self.study) or None not in (self.request.lat, self.request.lon)

    @property
    def has_light(self) -> bool:
        return bool(self.study or self.request.monthly_ghi)

    @property
    def knows_shade(self) -> bool:
        return bool(self.study or self.request.monthly_solar_access)

    @cached_property
    def site(self) -> Site:
        request = self.request
        if self.study:
            return Site(**self.study.site.model_dump())
        if request.lat is None or request.lon is None:
            message = "The site is unknown. Give `lat` and `lon` in degrees, or a `study`."
            raise ShadelineError("site_unknown", message, "lat" if request.lat is None else "lon")
        if request.elevation is not None:
            return Site(request.lat, request.lon, request.elevation)
        site = Site.on_the_ground(request.lat, request.lon)
        self.notes.record("elevation", site.elevation, "default")
        return site

    @cached_property
    def resource(self) -> SolarResource:
        light = self._light_of(self.study) if self.study else self._light_of_months()
        self.used_light = True
        for name in ("albedo", "losses"):
            if (given := getattr(self.request, name)) is not None:
                self.notes.record(name, given, "user")
                light = replace(light, array=replace(light.array, **{name: given}))
            self.notes.record(name, getattr(light.array, name), "file" if self.study else "default")
        return light

    @cached_property
    def air(self) -> Extremes:
        guess, study = cautious_extremes(self.site), self.study
        seen = (study.weather.coldest_c, study.weather.hottest_c) if study else (None, None)
        air = Extremes(
            self._extreme("coldest", guess.coldest, seen[0], -COLD_MARGIN),
            self._extreme("hottest", guess.hottest, seen[1], HEAT_MARGIN),
        )
        if air.coldest > air.hottest:
            message = (
                f"The coldest air, {air.coldest:g} °C, is above the hottest, {air.hottest:g} °C. "
                "Check `coldest_c` and `hottest_c`."
            )
            raise ShadelineError("invalid_field", message, "coldest_c")
        return air

    def plane_for(
        self, section: str, tilt: float | None, azimuth: float | None, usual: Plane | None = None
    ) -> Plane:
        """An angle that is not given is `usual`'s, else the study's, else the year's best."""
        source: Source = "derived" if usual else "file" if self.study else "best"
        if not usual and self.study:
            usual = self.study.array.tilt, self.study.array.azimuth
        usual = usual or best_plane_for_year(self.resource, tilt=tilt, azimuth=azimuth)
        return self.record_plane(section, (tilt, azimuth), usual, source)

    def record_plane(
        self, section: str, given: tuple[float | None, float | None], rest: Plane, source: Source
    ) -> Plane:
        tilt, azimuth = (
            self.notes.record(f"{section}.{name}", other, source) if angle is None else angle
            for name, angle, other in zip(("tilt", "azimuth"), given, rest, strict=True)
        )
        plane = tilt, azimuth % 360
        if self.study and not self.assessment and not self.is_studied(plane):
            self.notes.warn(
                "other_plane",
                f"The study was made for a tilt of {self.study.array.tilt:g}° and an azimuth of "
                f"{self.study.array.azimuth:g}°. The light on any other plane is modelled from "
                "its skyline, sunlit hours and monthly sums, and can be several per cent off, "
                "most of all in deep shade. To be sure, run the study on the plane you choose.",
            )
        return plane

    def is_studied(self, plane: Plane) -> bool:
        array = self.study and self.study.array
        return bool(array and plane == (array.tilt, array.azimuth % 360))

    def _extreme(self, name: str, guess: float, seen: float | None, margin: float) -> float:
        field = f"{name}_c"
        if (given := getattr(self.request, field)) is not None:
            return self.notes.record(field, given, "user")
        if seen is None:
            value = self.notes.record(field, guess, "default")
            basis = "a cautious guess from latitude and elevation"
        else:
            value = self.notes.record(field, round(min(max(seen + margin, -90), 60)), "weather")
            basis = f"{abs(margin):g} °C beyond the study's weather, which lacks rare extremes"
        risk = " A string over the voltage limit destroys the equipment." if margin < 0 else ""
        self.notes.warn(
            f"{name}_assumed",
            f"The site's {name} air was taken as {value:g} °C: {basis}. Give the local record as "
            f"`{field}`.{risk}",
        )
        return value

    def _light_of(self, study: StoredStudy) -> SolarResource:
        if not self.assessment:
            self.notes.warn(
                "hours_rebuilt",
                "A study keeps months, not hours, so the hours were modelled, with assumed air "
                "temperatures. They are scaled to give the study's shaded light and yield on its "
                "plane in every month. The shade is that at the study's one point.",
            )
        for warning in study.warnings:
            self.notes.warn(warning.code, FROM_THE_STUDY + warning.message)
        if found := self.assessment:
            return SolarResource(found.light, found.shade, found.array)
        return rebuild_hours(study)

    def _light_of_months(self) -> SolarResource:
        request = self.request
        if not request.monthly_ghi:
            message = (
                "The design needs the site's light. Give a `study`, or `monthly_ghi` with `lat` "
                "and `lon`."
            )
            raise ShadelineError("light_unknown", message, "study")
        weather = weather_from_monthly(self.site, request.monthly_ghi, unit=request.monthly_unit)
        self.notes.extend(weather.notices)
        if request.monthly_solar_access:
            message = "Each month's solar access was applied to all its hours, on every plane."
            self.notes.warn("shade_from_monthly", message)
        else:
            message = (
                "Nothing is known of the site's shade, so none was counted. Give a `study`, or "
                "`monthly_solar_access`."
            )
            self.notes.warn("shade_unknown", message)
        year = gather_light(weather)
        access = np.array(request.monthly_solar_access or [1.0] * 12)
        return SolarResource(year, no_shading(year), shade_scale=access)
