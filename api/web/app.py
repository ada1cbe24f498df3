"""Puts the pages together, with their headers, their errors and what their templates may use."""

import re
from http import HTTPStatus

from flask import Blueprint, Flask, Response, redirect, render_template, request, url_for

from api.web import figures
from api.web.check import check
from api.web.design import design
from api.web.pictures import pictures
from api.web.result import result
from api.web.session import csrf_token, require_visitor, send_cookie
from api.web.settings import settings
from api.web.sign_in import sign_in
from api.web.studies import studies
from api.web.upload import upload
from api.web.wording import plain

_OWN_FILES_ONLY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_FOR_PROGRAMS = re.compile(r"/(v1|healthz|readyz|metrics|openapi\.json|docs)(/|$)")
_FOR_PEOPLE = {
    "not_found": "There is no page at this address.",
    "method_not_allowed": "This page cannot be opened that way.",
    "study_not_found": "There is no such study. It may have been deleted.",
    "request_entity_too_large": "The files are too large. Go back and choose fewer or smaller.",
}

web = Blueprint("web", __name__, static_folder="static", template_folder="templates")
web.register_blueprint(sign_in)
for _pages in (upload, studies, result, check, settings, design, pictures):
    _pages.before_request(require_visitor)
    web.register_blueprint(_pages)


def add_web_app(app: Flask) -> None:
    app.register_blueprint(web)
    app.jinja_env.globals["csrf_token"] = csrf_token
    app.jinja_env.filters |= {"plain": plain, **figures.FILTERS}
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.after_request(_finish)


def _finish(response: Response) -> Response:
    if response.mimetype == "application/problem+json" and _wants_a_page():
        _put_on_a_page(response)
    if response.mimetype == "text/html" and _wants_a_page():
        response.headers["Content-Security-Policy"] = _OWN_FILES_ONLY
    return send_cookie(response)


def _wants_a_page() -> bool:
    """The app's scripts ask for JSON by name. At an unknown address, only browsers get a page."""
    if "web" in request.blueprints:
        return request.accept_mimetypes.best != "application/json"
    return "text/html" in request.headers.get("Accept", "") and not _FOR_PROGRAMS.match(
        request.path
    )


def _put_on_a_page(response: Response) -> None:
    problem = response.get_json()
    if problem["code"] == "key_required":
        onward = request.path if request.method == "GET" and request.path != "/" else None
        detour = redirect(url_for("web.sign_in.form", next=onward), 303)
        response.status_code, response.location = detour.status_code, detour.location
        response.set_data(detour.get_data())
        del response.headers["WWW-Authenticate"]
    else:
        message = _FOR_PEOPLE.get(problem["code"], problem["detail"])
        title = HTTPStatus(response.status_code).phrase.capitalize()
        response.set_data(render_template("error.html", title=title, message=message))
    response.content_type = "text/html; charset=utf-8"
