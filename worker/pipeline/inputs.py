"""Stage 1, inputs: the request and its files, checked."""

from worker.pipeline.checks import check_study
from worker.pipeline.glance import find_site

__all__ = ["check_study", "find_site"]
