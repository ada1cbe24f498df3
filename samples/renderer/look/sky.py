"""The sky's light: blue, haze, clouds and the sun. Made to look right, not to be measured."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from samples.renderer.geometry.camera import direction
from samples.renderer.geometry.shapes import Colour
from samples.renderer.look.noise import linear, noise, ramp


@dataclass(frozen=True)
class Sky:
    """`cloud` runs from clear (0) to overcast (1), `haze` from crisp (0) to milky (1).

    `glare` scales the sun's disc and halo, and 0 hides them. `cloud_shade` (0 to 1) darkens
    the clouds' undersides.
    """

    sun_azimuth: float = 180.0
    sun_altitude: float = 45.0
    cloud: float = 0.0
    haze: float = 0.2
    glare: float = 1.0
    blue: Colour = (78, 130, 212)
    cloud_size: float = 1.0
    cloud_shade: float = 0.0
    seed: int = 0

    @cached_property
    def sun(self) -> np.ndarray:
        return direction(self.sun_azimuth, self.sun_altitude)

    @cached_property
    def overcast(self) -> float:
        return float(ramp(np.array(self.cloud), 0.6, 0.95))

    @cached_property
    def _warmth(self) -> np.ndarray:
        air = 1 / (max(float(self.sun[2]), 0) + 0.08)
        return np.exp(-air * np.array([[0.0], [0.05], [0.13]], np.float32))

    @cached_property
    def sunlight(self) -> np.ndarray:
        """Light on a surface that faces the sun."""
        return self._warmth * 1.9 * (1 - self.overcast)

    @cached_property
    def skylight(self) -> np.ndarray:
        """Light from the rest of the sky on open, level ground."""
        return linear((182, 194, 216)) * (1 - self.overcast) + 1.05 * self.overcast

    @cached_property
    def mist(self) -> np.ndarray:
        """The colour of the horizon, into which far things fade."""
        clear = linear((222, 236, 255)) * self._warmth**0.4 * 1.15
        return clear * (1 - self.overcast) + linear((232, 235, 240)) * self.overcast

    def radiance(self, rays: np.ndarray) -> np.ndarray:
        """Linear light, 3 × N, along rays given as 3 × N."""
        up = np.abs(rays[2])
        from_sun = np.sqrt(np.maximum(2 - 2 * (self.sun @ rays), 0))
        pale = np.exp(up * (3.2 * self.haze - 5.5)) * (0.9 - 0.2 * self.haze) + 0.2 * self.haze
        light = linear(self.blue) + (self.mist - linear(self.blue)) * pale
        halo = (0.3 + 0.5 * self.haze) * np.exp(-3.5 * from_sun) + 2.5 * np.exp(-22 * from_sun)
        glow = halo + 30 * np.exp(-(np.minimum(from_sun / 0.02, 6) ** 2))
        if self.cloud:
            cover, cloud = self._clouds(rays, up, from_sun)
            light += (cloud - light) * cover
            glow *= (1 - 0.9 * cover) * (1 - self.overcast)
        return light + self._warmth**0.5 * (glow * self.glare)

    def _clouds(
        self, rays: np.ndarray, up: np.ndarray, from_sun: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        scale = 0.11 / self.cloud_size / (up + 0.2)
        u = rays[0] * scale + self.seed * 0.618 % 1
        v = rays[1] * scale + self.seed * 0.377 % 1
        thickness = noise(u, v, falloff=1.75) + (4.4 * self.cloud - 2.0)
        # Clouds are lit from above, so one is dark where there is more of it farther on.
        beyond = noise(u + rays[0] * 0.008, v + rays[1] * 0.008, falloff=2.3)
        core = ramp(0.35 * thickness + 0.65 * beyond + 1.2 * self.cloud - 1.2, -0.3, 2.6)
        core += (1 - core) * self.cloud_shade * ramp(thickness + 0.4 * beyond, 0.3, 2.2)
        bright = self._warmth**0.3 * (1.7 - 0.55 * self.overcast + 0.8 * np.exp(-3 * from_sun))
        cloud = bright + (linear((172, 180, 196)) - bright) * core
        cloud += (self.mist - cloud) * np.exp(-9 * up)
        return ramp(thickness, -0.1, 0.55 + self.haze), cloud
