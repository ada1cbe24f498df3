"""Rendered scenes as `horizon` would read them if it found the sky without fault."""

from dataclasses import dataclass

import numpy as np
import pytest

from horizon.camera import lenses
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.mapping import fill_unseen, to_skymap
from horizon.obstacles.colours import Colours
from horizon.obstacles.measure import Station, measure_obstacles
from horizon.obstacles.metrology import Uncertainty
from horizon.obstacles.split import split_obstacles
from horizon.photo.decode import Photo
from horizon.segmentation.mask import SkyMask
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
        self.found = split_obstacles(self.sky)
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

    def survey(self, *entries, camera_height=1.5, search=False):
        precision = Uncertainty(1 / self.camera.lens.pixels_per_degree, 0.2, 0.03)
        colours = [Colours.of(self.photo, self.camera)] if search else []
        station = Station([self.camera], precision, camera_height, colours)
        return measure_obstacles(self.sky, self.found, entries, station)


@pytest.fixture(scope="session")
def shoot():
    def shot(things, *camera, ground=None, **options):
        scene = renderer.Scene(things, **({"ground": ground} if ground else {}))
        return Shot(scene, renderer.Camera(*camera, **options))

    return shot
