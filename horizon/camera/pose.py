"""Directions as unit vectors (X east, Y north, Z up), and how a camera is turned among them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating]


def to_vectors(azimuth: ArrayLike, altitude: ArrayLike) -> Floats:
    """Unit vectors, along a new last axis, for directions in degrees."""
    turn, lift = np.radians(azimuth), np.radians(altitude)
    level = np.cos(lift)
    parts = np.sin(turn) * level, np.cos(turn) * level, np.sin(lift)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def to_angles(vectors: Floats) -> tuple[Floats, Floats]:
    """Azimuth (0 to 360) and altitude in degrees, for vectors of any length."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.degrees(np.arctan2(x, y)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))


def signed_angle(degrees: ArrayLike) -> Floats:
    """The same angle, from -180 to 180."""
    return (np.asarray(degrees) + 180) % 360 - 180


@dataclass(frozen=True)
class Pose:
    """Heading, pitch and roll in degrees, as Google's Photo Sphere defines them."""

    heading: float = 0.0
    pitch: float = 0.0
    roll: float = 0.0

    @property
    def matrix(self) -> Floats:
        """Camera to world: Rz(-heading) · Rx(pitch) · Ry(roll)."""
        angles = np.radians([self.heading, self.pitch, self.roll])
        (ch, cp, cr), (sh, sp, sr) = np.cos(angles), np.sin(angles)
        turn = np.array([[ch, sh, 0], [-sh, ch, 0], [0, 0, 1]])
        lift = np.array([[1, 0, 0], [0, cp, -sp], [0, sp, cp]])
        lean = np.array([[cr, 0, sr], [0, 1, 0], [-sr, 0, cr]])
        return turn @ lift @ lean

    @classmethod
    def from_matrix(cls, matrix: Floats) -> "Pose":
        """The inverse of `matrix`."""
        heading = np.degrees(np.arctan2(matrix[0, 1], matrix[1, 1])) % 360
        return cls.from_up(matrix[2], float(heading))

    @classmethod
    def from_up(cls, up: Floats, heading: float = 0.0) -> "Pose":
        """The pose of a camera that sees the zenith along `up`, a vector in its own frame."""
        x, y, z = up
        pitch, roll = np.degrees([np.arctan2(y, np.hypot(x, z)), np.arctan2(-x, z)])
        return cls(heading, float(pitch), float(roll))
