"""What the sections of a design share: the site, its solar resource and its air temperatures."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from energy.equipment import Mount
from energy.irradiance import gather_light
from energy.roof.system import RoofYear, simulate_roof
from energy.shading import no_shading
from energy.site import Site
from energy.sizing.resource import Plane, SolarResource, search_plane
from energy.sizing.strings import COLD_MARGIN, HEAT_MARGIN, assumed_air
from energy.weather import climate
from energy.weather.monthly import weather_from_monthly
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.provenance import Provenance
from worker.schemas.design_request import DesignRequest
from worker.schemas.result import Source
from worker.sizing.hours import HOURS_FILE, StudyHours
from worker.sizing.stored_study import StoredStudy, rebuild_hours

_SET_BY_STUDY = ("monthly_ghi", "monthly_unit", "monthly_solar_access", "lat", "lon", "elevation")
_AIR = {"coldest": Text("The site's coldest air"), "hottest": Text("The site's hottest air")}
_CLIMATE_BASIS = {
    "coldest": Text(
        "{margin:g Δ°C} below the lowest of an ordinary year", margin=climate.COLD_MARGIN
    ),
    "hottest": Text(
        "{margin:g Δ°C} above an afternoon of the warmest month", margin=climate.HEAT_MARGIN
    ),
}


@dataclass
class PartialAnswer:
    """The figures and notes of a section so far. They are kept if it turns out infeasible."""

    figures: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, **figures: Any) -> None:
        self.figures.update(figures)


@dataclass
class DesignContext:
    """Each value is found when it is first needed, so a design is warned only of what it uses."""

    request: DesignRequest
    study: StoredStudy | None
    hours: StudyHours | None
    provenance: Provenance = field(default_factory=Provenance)
    #: The plane and the module of the first system sized, as defaults for later sections.
    plane: Plane | None = None
    module_area_m2: float | None = None
    used_light: bool = False

    def __post_init__(self) -> None:
        for name in _SET_BY_STUDY:
            if self.study and getattr(self.request, name) is not None:
                message = Text(
                    "A study brings its own site and light. Leave out {name}, or study.", name=name
                )
                raise ShadelineError("invalid_field", message, name)

    @property
    def has_site(self) -> bool:
        return bool(self.study) or None not in (self.request.lat, self.request.lon)

    @cached_property
    def site(self) -> Site:
        request = self.request
        if self.study:
            return Site(**self.study.site.model_dump())
        if request.lat is None or request.lon is None:
            message = Text("The site is unknown. Give `lat` and `lon` in degrees, or a `study`.")
            raise ShadelineError("site_unknown", message, "lat" if request.lat is None else "lon")
        if request.elevation is not None:
            return Site(request.lat, request.lon, request.elevation)
        site = Site.on_the_ground(request.lat, request.lon)
        self.provenance.record("elevation", site.elevation, "default")
        return site

    @cached_property
    def resource(self) -> SolarResource:
        """The study's light or the monthly means, with the request's albedo, losses and mount."""
        resource = self._study_resource(self.study) if self.study else self._monthly_resource()
        self.used_light = True
        given = self.request.model_dump(include={"albedo", "losses"}, exclude_none=True)
        array = replace(resource.array, **given, mount=self.mount)
        for name, value in (("albedo", array.albedo), ("losses", array.system_losses)):
            source: Source = "user" if name in given else "file" if self.study else "default"
            self.provenance.record(name, value, source)
        roof = self.roof
        if roof and (array.albedo, array.mount) != (resource.array.albedo, resource.array.mount):
            roof = simulate_roof(replace(roof.system, array=array), roof.shade)
        return replace(resource, array=array, roof=roof.hours if roof else None)

    @property
    def roof(self) -> RoofYear | None:
        """The study's roof, if its hours are at hand."""
        return self.hours.roof if self.hours else None

    @cached_property
    def mount(self) -> Mount:
        if self.request.mount:
            return self.provenance.record("mount", self.request.mount, "user")
        if self.study:
            return self.provenance.record("mount", self.study.options.mount, "file")
        return self.provenance.record("mount", "open_rack", "default")

    @cached_property
    def air_extremes(self) -> tuple[float, float]:
        """The coldest and the hottest air that the design must stand, in °C."""
        study = self.study
        seen = (study.weather.coldest_c, study.weather.hottest_c) if study else (None, None)
        usual = assumed_air(self.site, *seen)
        coldest = self._extreme("coldest", usual[0], seen[0], -COLD_MARGIN)
        hottest = self._extreme("hottest", usual[1], seen[1], HEAT_MARGIN)
        if coldest > hottest:
            message = Text(
                "The coldest air, {coldest:g °C}, is above the hottest, {hottest:g °C}. Check "
                "`coldest_c` and `hottest_c`.",
                coldest=coldest,
                hottest=hottest,
            )
            raise ShadelineError("invalid_field", message, "coldest_c")
        return coldest, hottest

    def choose_plane(self, section: str, tilt: float | None, azimuth: float | None) -> Plane:
        """Take a missing angle from the system sized before, else the study, else the best."""
        if self.plane:
            return self.record_plane(section, (tilt, azimuth), self.plane, "derived")
        if self.study:
            studied = self.study.array.tilt, self.study.array.azimuth
            return self.record_plane(section, (tilt, azimuth), studied, "file")
        best = search_plane(self.resource, tilt, azimuth)
        return self.record_plane(section, (tilt, azimuth), best, "best")

    def record_plane(
        self, section: str, given: tuple[float | None, ...], default: Plane, source: Source
    ) -> Plane:
        """Take a missing angle from `default`, and warn if the plane's light is an estimate."""
        tilt, azimuth = (
            self.provenance.record(f"{section}.{name}", other, source) if angle is None else angle
            for name, angle, other in zip(("tilt", "azimuth"), given, default, strict=True)
        )
        plane = tilt, azimuth % 360
        if self.study and not self.hours and plane != self.study.plane:
            self.provenance.warn(
                "other_plane",
                Text(
                    "The study was made for a tilt of {tilt:g}° and an azimuth of {azimuth:g}°. "
                    "The light on any other plane is modelled from its skyline, sunlit hours and "
                    "monthly sums, and can be several per cent off, most of all in deep shade. To "
                    "be sure, run the study on the plane you choose.",
                    tilt=self.study.array.tilt,
                    azimuth=self.study.array.azimuth,
                ),
            )
        return plane

    def _extreme(self, name: str, value: float, seen: float | None, margin: float) -> float:
        field, record = f"{name}_c", self.provenance.record
        if (given := getattr(self.request, field)) is not None:
            return record(field, given, "user")
        if self.study and isinstance(given := self.study.given(f"roof.{field}"), int | float):
            return record(field, float(np.clip(given, -90, 60)), "file")
        record(field, value, "default" if seen is None else "weather")
        if seen is None:
            basis = Text("{basis}, by the offline climate", basis=_CLIMATE_BASIS[name])
        else:
            basis = Text(
                "{margin:g Δ°C} beyond the study's weather, which lacks rare extremes",
                margin=abs(margin),
            )
        risk = (
            Text(" A string over the voltage limit destroys the equipment.") if margin < 0 else ""
        )
        self.provenance.warn(
            f"{name}_assumed",
            Text(
                "{air} was taken as {value:g °C}: {basis}. Give the local record as "
                "`{field}`.{risk}",
                air=_AIR[name],
                value=value,
                basis=basis,
                field=field,
                risk=risk,
            ),
        )
        return value

    def _study_resource(self, study: StoredStudy) -> SolarResource:
        if found := self.hours:
            resource = SolarResource(found.light, found.shade, found.array)
        else:
            resource = rebuild_hours(study)
            self.provenance.warn(
                "hours_rebuilt",
                Text(
                    "The study's own hours, {hours_file}, were not with its result or did not "
                    "match it. So hours were modelled, in the offline climate's air, and scaled "
                    "to give the study's shaded light and yield on its plane in every month.",
                    hours_file=HOURS_FILE,
                ),
            )
        return resource

    def _monthly_resource(self) -> SolarResource:
        request = self.request
        if not request.monthly_ghi:
            message = Text(
                "The design needs the site's light. Give a `study`, or `monthly_ghi` with `lat` "
                "and `lon`."
            )
            raise ShadelineError("light_unknown", message, "study")
        weather = weather_from_monthly(self.site, request.monthly_ghi, unit=request.monthly_unit)
        self.provenance.extend(weather.notices)
        if request.monthly_solar_access:
            message = Text(
                "Each month's solar access was applied to all its hours, on every plane."
            )
            self.provenance.warn("shade_from_monthly", message)
        else:
            message = Text(
                "Nothing is known of the site's shade, so none was counted. Give a `study`, or "
                "`monthly_solar_access`."
            )
            self.provenance.warn("shade_unknown", message)
        light = gather_light(weather)
        access = np.array(request.monthly_solar_access or [1.0] * 12)
        return SolarResource(light, no_shading(light), shade_scale=access)
