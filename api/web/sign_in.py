"""Signing in with an API key, and out again."""

import re

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from api.http.access import is_keyless
from api.http.backend import backend
from api.http.bodies import MAX_JSON_BYTES
from api.web.session import presented_token, refuse_forgery
from worker.storage.keys import new_token

sign_in = Blueprint("sign_in", __name__)


@sign_in.before_request
def _check_form() -> None:
    request.max_content_length = MAX_JSON_BYTES  # Strangers get this far.
    refuse_forgery()


@sign_in.get("/sign-in")
def form() -> ResponseReturnValue:
    return redirect(_onward()) if is_keyless() else render_template("sign_in.html", next=_onward())


@sign_in.post("/sign-in")
def enter() -> ResponseReturnValue:
    store = backend().store
    key_id = store.keys.identify(request.form.get("key", "").strip())
    if key_id is None:
        error = "This key is unknown, or was revoked."
        return render_template("sign_in.html", next=_onward(), error=error), 422
    store.sessions.close(presented_token())
    g.new_token = store.sessions.open(key_id)
    return redirect(_onward(), 303)


@sign_in.post("/sign-out")
def leave() -> ResponseReturnValue:
    backend().store.sessions.close(presented_token())
    g.new_token = new_token()
    return redirect(url_for(".form"), 303)


def _onward() -> str:
    """Only ever one of the app's own pages."""
    asked = request.values.get("next", "")
    return asked if re.fullmatch(r"/studies(/[0-9a-z]+)*", asked) else url_for("web.upload.form")
