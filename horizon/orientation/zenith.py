"""An estimate of the zenith in the camera's frame, and how further clues are weighed into it."""

from dataclasses import dataclass

import numpy as np

from horizon.camera.pose import Floats
from horizon.orientation.view import Ray, as_ray, step_from, tangents


@dataclass(frozen=True)
class Zenith:
    """A unit vector, and its covariance in square degrees along the camera's three axes."""

    up: Ray
    covariance: tuple[Ray, Ray, Ray]

    @classmethod
    def of(cls, up: Floats | Ray, covariance: Floats | float) -> "Zenith":
        """From a 3 × 3 covariance, or from one variance that holds in every direction."""
        ray = as_ray(np.array(up))
        across = np.eye(3) - np.outer(ray, ray)
        x, y, z = (across @ np.dot(covariance, across)).tolist()
        return cls(ray, (tuple(x), tuple(y), tuple(z)))

    @property
    def error(self) -> float:
        """One standard deviation in degrees, in the direction that is least well known."""
        return float(np.sqrt(np.linalg.eigvalsh(self.covariance)[-1]))

    def with_altitude(self, ray: Ray, altitude: float, error: float) -> "Zenith":
        """Weigh in a ray whose true altitude is known, to `error` degrees."""
        up, covariance = np.array(self.up), np.array(self.covariance)
        towards = np.array(ray) - np.dot(ray, up) * up
        towards /= max(float(np.linalg.norm(towards)), 1e-9)
        gain = covariance @ towards / (towards @ covariance @ towards + error**2)
        moved = step_from(up, tangents(up) @ gain * (altitude - altitude_of(ray, up)))
        return Zenith.of(moved, covariance - np.outer(gain, towards @ covariance))

    def combined(self, other: "Zenith") -> "Zenith":
        """The mean of two independent estimates, weighted by their inverse covariances."""
        variances, axes = np.linalg.eigh(other.covariance)
        joint = self
        for variance, axis in zip(variances[1:], axes.T[1:], strict=True):
            joint = joint.with_altitude(as_ray(axis), 0.0, np.sqrt(variance))
        return joint


def altitude_of(ray: Floats | Ray, up: Floats | Ray) -> float:
    """A ray's altitude in degrees, if the zenith is `up`."""
    return float(np.degrees(np.arcsin(np.clip(np.dot(ray, up), -1, 1))))


def zenith_grid(centre: Floats, radius: float, step: float) -> Floats:
    """Trial zeniths, as rows, `step` degrees apart and up to `radius` degrees from a centre."""
    steps = np.arange(-radius, radius + step / 2, step)
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    return step_from(centre, offsets[np.hypot(*offsets.T) <= radius])
