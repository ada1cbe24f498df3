"""The samples: where, when and with what camera each is taken."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from pvlib.solarposition import get_solarposition

from samples.renderer.geometry.camera import Camera
from samples.renderer.look.sky import Sky
from samples.renderer.scene import Scene, Thing
from samples.renderer.scenes import garden, town


@dataclass(frozen=True)
class Sample:
    """A made-up place, set down at real coordinates and a real time."""

    name: str
    things: Callable[[], Iterable[Thing]]
    latitude: float
    longitude: float
    elevation: float
    taken_at: datetime
    camera: Camera
    sky: Sky

    def scene(self) -> Scene:
        """The place, with the sun where it appears at that time (refraction included)."""
        sun = get_solarposition(self.taken_at, self.latitude, self.longitude, self.elevation)
        azimuth, altitude = sun[["azimuth", "apparent_elevation"]].iloc[0]
        sky = replace(self.sky, sun_azimuth=azimuth, sun_altitude=altitude)
        return Scene(list(self.things()), sky)


SAMPLES = (
    Sample(
        "garden",
        garden.garden,
        latitude=47.9812,  # Freiburg
        longitude=7.8034,
        elevation=240,
        taken_at=datetime.fromisoformat("2025-05-17T16:20:00+02:00"),
        camera=Camera("equirectangular", 3600, 1800, heading=168),
        sky=Sky(
            cloud=0.33, haze=0.12, blue=(66, 128, 208), cloud_size=0.8, cloud_shade=0.6, seed=12
        ),
    ),
    Sample(
        "street",
        town.street,
        latitude=45.7561,  # Lyon
        longitude=4.8672,
        elevation=175,
        taken_at=datetime.fromisoformat("2025-06-24T18:30:00+02:00"),
        camera=Camera("cylindrical", 3200, 1200, heading=185, hfov=240, horizon_row=880),
        sky=Sky(cloud=0.4, haze=0.2, blue=(70, 132, 208), cloud_shade=0.6, seed=5),
    ),
    Sample(
        "courtyard",
        town.courtyard,
        latitude=-33.8893,  # Sydney
        longitude=151.2021,
        elevation=25,
        taken_at=datetime.fromisoformat("2025-11-08T10:45:00+11:00"),
        camera=Camera("fisheye", 1600, 1600, heading=20),
        sky=Sky(cloud=0.36, haze=0.1, blue=(62, 124, 208), cloud_size=0.7, cloud_shade=0.6, seed=8),
    ),
    Sample(
        "roof",
        town.roof,
        latitude=37.1702,  # Granada
        longitude=-3.6045,
        elevation=680,
        taken_at=datetime.fromisoformat("2025-09-20T10:30:00+02:00"),
        camera=Camera(
            "perspective", 1800, 1350, heading=192, pitch=9, roll=2, hfov=80, position=(0, 0, 10.5)
        ),
        sky=Sky(cloud=0.36, haze=0.15, blue=(66, 128, 208), cloud_shade=0.6, seed=1),
    ),
)


def _corners(
    array: str, east: tuple[float, float], edges: list[tuple[float, float]]
) -> Iterator[Sample]:
    """A small sphere at each corner of an array in the garden. `edges` are as (north, up)."""
    garden_photo = SAMPLES[0]
    for side, (north, up) in zip("sn", edges, strict=True):
        for end, x in zip("we", east, strict=True):
            camera = replace(garden_photo.camera, width=1536, height=768, position=(x, north, up))
            yield replace(garden_photo, name=f"survey/{array}-{side}{end}", camera=camera)


#: The readings of survey.json.
SURVEY = (
    *_corners("roof", (-4.5, 3.5), [(9.3, 6.7), (11.8, 8.7)]),
    *_corners("pergola", (-2.5, 2.5), [(1, 2.6), (4, 3.1)]),
)
