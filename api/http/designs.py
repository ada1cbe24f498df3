"""/v1/designs: sizing a system. It is quick and is not stored, so it is answered at once."""

import json
from threading import Semaphore
from typing import Any

from flask import Blueprint, Response, request

from api.http.access import require_caller
from api.http.bodies import json_body
from api.http.studies import jobs_of, own_study, stored_result
from horizon.errors import ShadelineError
from worker.reports.shadow_plan import shadow_png
from worker.schemas.design_request import parse_design
from worker.schemas.design_result import DesignResult
from worker.sizing.run import run_design
from worker.storage.jobs import RESULT

#: Designs are worked out in this process, and must leave it time for its other requests.
_ONE_AT_A_TIME = Semaphore()
_JSON, _PNG = "application/json", "image/png"

designs = Blueprint("designs", __name__, url_prefix="/v1/designs")
designs.before_request(require_caller)


@designs.post("")
def create() -> Response:
    asked = parse_design(json_body())
    study = _finished_study(asked.study) if isinstance(asked.study, str) else None
    with _ONE_AT_A_TIME:
        design = run_design(asked, study)
        if request.accept_mimetypes.best_match([_JSON, _PNG]) == _PNG:
            return _picture(design)
    return Response(design.model_dump_json(), mimetype=_JSON)


def _finished_study(study_id: str) -> dict[str, Any]:
    """Text is only ever an id here, never a path."""
    try:
        status = jobs_of(own_study(study_id).id)[RESULT].status
    except ShadelineError as error:
        raise ShadelineError(error.code, error.message, "study") from None
    if status == "failed":
        raise ShadelineError("study_failed", "The study failed. See its `error`.", "study")
    if status != "done":
        raise ShadelineError(
            "study_unfinished", "The study has no result yet. Wait for it.", "study"
        )
    return json.loads(stored_result(study_id))


def _picture(design: DesignResult) -> Response:
    if picture := shadow_png(design):
        return Response(picture, mimetype=_PNG)
    reason = design.shadow and design.shadow.reason
    message = f"There is no picture. {reason or 'Give a `shadow` section, or accept JSON.'}"
    raise ShadelineError("invalid_field", message, "shadow")
