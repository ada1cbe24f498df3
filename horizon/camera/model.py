"""A lens and a pose together: pixels to compass directions and back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from horizon.camera.lenses import Lens
from horizon.camera.pose import Floats, Pose, to_angles, to_vectors


@dataclass(frozen=True)
class Camera:
    """Where each pixel of one photo looks."""

    lens: Lens
    pose: Pose

    def to_directions(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Azimuth and altitude in degrees, for pixels at the photo's full size."""
        return to_angles(self.lens.to_rays(x, y) @ self.pose.matrix.T)

    def to_pixels(self, azimuth: ArrayLike, altitude: ArrayLike) -> tuple[Floats, Floats]:
        """The pixel that shows each direction, or NaN where the picture does not."""
        vectors = to_vectors(azimuth, altitude)
        x, y = self.lens.to_pixels(vectors @ self.pose.matrix.astype(vectors.dtype))
        inside = self.lens.holds(x, y)
        return np.where(inside, x, np.nan), np.where(inside, y, np.nan)
