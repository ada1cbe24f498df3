"""Shading, best orientation and yearly solar yield from one panorama. See docs/python.md."""

from api.python import analyze, design
from horizon.errors import ShadelineError
from worker.pipeline.reports import Study

__all__ = ["ShadelineError", "Study", "analyze", "design"]
