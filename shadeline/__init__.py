"""Shading, best orientation and yearly solar yield from one panorama. See docs/python.md."""

from api.python import analyze, design, survey
from horizon.errors import ShadelineError
from worker.pipeline.reports import Study
from worker.pipeline.survey import Survey

__all__ = ["ShadelineError", "Study", "Survey", "analyze", "design", "survey"]
