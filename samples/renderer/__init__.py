"""A small ray caster whose pictures come with exact truth. It shares no code with `horizon`."""

from samples.renderer.geometry.camera import Camera
from samples.renderer.geometry.shapes import Finish, Patch, box
from samples.renderer.look.sky import Sky
from samples.renderer.picture import Picture, render
from samples.renderer.scene import Scene
from samples.renderer.scenes.variety import random_scene
from samples.renderer.things.buildings import Building
from samples.renderer.truth import is_sky, true_profile

__all__ = [
    "Building",
    "Camera",
    "Finish",
    "Patch",
    "Picture",
    "Scene",
    "Sky",
    "box",
    "is_sky",
    "random_scene",
    "render",
    "true_profile",
]
