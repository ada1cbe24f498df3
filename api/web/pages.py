"""Register the pages, with their access check, template filters, headers and error page."""

import json
import re

from apiflask import APIBlueprint
from flask import Flask, Response, g, redirect, render_template, request, url_for

from api.http import problems
from api.web import charts, language, session
from api.web.check import check
from api.web.design import design
from api.web.drafts import is_script
from api.web.filters import FILTERS, with_labels
from api.web.offline import offline, static_version
from api.web.plan import plan
from api.web.settings import settings
from api.web.site import locate, site
from api.web.studies import studies
from api.web.surveys import surveys
from api.web.upload import upload
from api.web.visit import visit
from horizon.text import Text
from worker.reports import wording
from worker.storage.keys import new_token

_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "manifest-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_API_PATH = re.compile(r"/(v1|healthz|readyz|metrics|openapi\.json|docs)(/|$)")
#: By error code, for the errors whose own message is written for programmers.
_MESSAGES = {
    "not_found": Text("There is no page at this address."),
    "method_not_allowed": Text("This page cannot be opened that way."),
    "study_not_found": Text("There is no such study. It may have been deleted."),
    "survey_not_found": Text("There is no such survey. It may have been deleted."),
    "request_entity_too_large": Text("The files are too large. Go back and choose smaller ones."),
}

web = APIBlueprint(
    "web", __name__, enable_openapi=False, static_folder="static", template_folder="templates"
)
for _blueprint in (
    session.sign_in,
    offline,
    site,
    upload,
    settings,
    studies,
    check,
    plan,
    design,
    surveys,
    visit,
):
    web.register_blueprint(_blueprint)


def init_app(app: Flask) -> None:
    """Add the web app to `app`."""
    app.register_blueprint(web)
    app.jinja_env.globals |= {
        "csrf_token": session.csrf_token,
        "new_token": new_token,
        "locate": locate,
        "wording": wording,
    }
    app.jinja_env.filters |= FILTERS | charts.FILTERS
    language.init_app(app)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.after_request(_finish_page)


@web.before_request
def _check_access() -> None:
    if request.blueprint == "web.sign_in":
        session.check_sign_in_form()
    elif request.endpoint != "web.static" and request.blueprint != "web.offline":
        session.require_session()


def _finish_page(response: Response) -> Response:
    if response.mimetype == problems.MEDIA_TYPE and _wants_html():
        _problem_to_html(response)
    elif response.mimetype == problems.MEDIA_TYPE and "web" in request.blueprints:
        detail = with_labels(_MESSAGES.get(response.get_json()["code"], g.error_message))
        response.set_data(json.dumps(response.get_json() | {"detail": detail}))
    if response.mimetype == "text/html" and _wants_html():
        response.headers["Content-Security-Policy"] = _PAGE_POLICY
        response.headers["X-Static-Version"] = static_version()
    return session.set_cookie(response)


def _wants_html() -> bool:
    """The app's routes give HTML unless a script asks for JSON. Unknown ones, only to browsers."""
    if "web" in request.blueprints:
        return not is_script()
    is_browser = "text/html" in request.headers.get("Accept", "")
    return is_browser and not _API_PATH.match(request.path)


def _problem_to_html(response: Response) -> None:
    """Turn a problem document into the error page, or into a redirect to the sign-in page."""
    problem = response.get_json()
    if problem["code"] == "key_required":
        next_page = request.path if request.method == "GET" and request.path != "/" else None
        to_sign_in = redirect(url_for("web.sign_in.form", next=next_page), 303)
        response.status_code, response.location = to_sign_in.status_code, to_sign_in.location
        response.set_data(to_sign_in.get_data())
        del response.headers["WWW-Authenticate"]
    else:
        message = _MESSAGES.get(problem["code"], g.error_message)
        title = Text("Not found") if response.status_code == 404 else Text("That did not work")
        response.set_data(render_template("error.html", title=title, message=message))
    response.content_type = "text/html; charset=utf-8"
