"""Rendered scenes as `horizon` would read them if it found the sky and classes without fault."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest

from horizon.camera import lenses
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.mapping import fill_unseen, to_skymap
from horizon.obstacles.identity import regroup
from horizon.obstacles.measure import measure_obstacles
from horizon.obstacles.metrology import Uncertainty
from horizon.obstacles.split import split_obstacles
from horizon.obstacles.surroundings import Picture, Surroundings
from horizon.obstacles.unmarked import Station, sight
from horizon.obstacles.walls import depth_steps
from horizon.photo.decode import Photo
from horizon.provenance import Sourced
from horizon.segmentation.mask import UNSEEN, SkyMask
from samples import renderer


def lens_of(shot):
    size = shot.width, shot.height, shot.field_of_view
    row = shot.height / 2 if shot.horizon_row is None else shot.horizon_row
    if shot.projection == "equirectangular":
        return lenses.Equirectangular(*size, row, shot.field_of_view * shot.height / shot.width)
    if shot.projection == "cylindrical":
        return lenses.Cylindrical(*size, row)
    if shot.projection == "fisheye":
        return lenses.Fisheye(*size, shot.image_circle[:2], shot.image_circle[2])
    return lenses.Perspective(*size)


@dataclass
class Shot:
    scene: renderer.Scene
    taken: renderer.Camera

    def __post_init__(self):
        taken = self.taken
        picture, valid = renderer.render(self.scene, taken), taken.exposed()
        self.camera = Camera(lens_of(taken), Pose(taken.heading, taken.pitch, taken.roll))
        self.photo = Photo("shot", picture.rgb, valid, taken.width, taken.height)
        self.mask = SkyMask(picture.sky * np.uint8(255), np.zeros_like(valid), valid)
        self.sky = fill_unseen(to_skymap(self.mask, self.camera))[0]
        self.classes = np.where(valid, picture.classes, UNSEEN).astype(np.uint8)
        self._rays = taken.rays().reshape(3, -1)

    def pixel(self, east, north, up):
        """Where a point of the scene shows, by the renderer's own rays, to a fifth of a pixel."""
        towards = np.subtract((east, north, up), self.taken.position)
        towards /= np.linalg.norm(towards)
        nearest = (towards.astype(np.float32) @ self._rays).argmax()
        centre = self._rays[:, nearest]
        steps = self._rays[:, [nearest + 1, nearest + self.taken.width]] - centre[:, None]
        within = np.linalg.lstsq(steps, towards - centre)[0]
        row, column = divmod(nearest, self.taken.width)
        return tuple(np.round((np.array([column, row]) + 0.5 + within) * 5) / 5)

    @cached_property
    def site(self):
        return Surroundings.of([Picture(self.camera, self.photo.rgb, self.classes)])

    def survey(self, *entries, camera_height=1.5, search=False, others=(), **grouping):
        """Unless it is to `search` for feet, the photo has no classes, and only marks measure."""
        precision = Uncertainty(1 / self.camera.lens.pixels_per_degree, 0.2)
        height = None if camera_height is None else Sourced(camera_height, "user", 0.03)
        site = self.site if search else None
        station = Station(self.sky, [self.camera], precision, height, site, others).with_walls()
        classes = station.site.above if search else None
        found = split_obstacles(self.sky, classes, depth_steps(station.walls))
        found = regroup(self.sky, found, site.pictures if site else (), [self.camera], **grouping)
        return measure_obstacles({each: sight(each, station) for each in found}, entries, station)


@pytest.fixture(scope="session")
def shoot():
    def shot(things, *camera, ground=None, **options):
        scene = renderer.Scene(things, **({"ground": ground} if ground else {}))
        return Shot(scene, renderer.Camera(*camera, **options))

    return shot
