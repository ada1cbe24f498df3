"""Sizes a system from a site's shaded light. `worker.design.run` has `run_design`.

This package's own names load none of the heavy libraries.
"""

from worker.design.request.design import DesignRequest, parse_design
from worker.design.result.design import DesignResult

__all__ = ["DesignRequest", "DesignResult", "parse_design"]
