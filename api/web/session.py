"""Signing in with an API key, the session cookie, and the CSRF check of every form.

The HTTP API never accepts the cookie, so only the pages need the CSRF check.
"""

import hashlib
import hmac
import re

from flask import Blueprint, Response, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from api.http.auth import enforce_rate_limit, is_keyless
from api.http.backend import LOCAL_OWNER, backend
from api.http.bodies import MAX_JSON_BYTES
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.storage.keys import SESSION_SECONDS, new_token

sign_in = Blueprint("sign_in", __name__)


@sign_in.get("/sign-in")
def form() -> ResponseReturnValue:
    if is_keyless():
        return redirect(_next_page())
    return render_template("sign_in.html", next=_next_page())


@sign_in.post("/sign-in")
def open_session() -> ResponseReturnValue:
    store = backend().store
    key_id = store.keys.identify(request.form.get("key", "").strip())
    if key_id is None:
        error = Text("This key is unknown, or was revoked.")
        return render_template("sign_in.html", next=_next_page(), error=error), 422
    store.sessions.close(_cookie_token())
    g.new_token = store.sessions.open(key_id)
    return redirect(_next_page(), 303)


@sign_in.post("/sign-out")
def close_session() -> ResponseReturnValue:
    backend().store.sessions.close(_cookie_token())
    g.new_token = new_token()
    return redirect(url_for(".form"), 303)


def _next_page() -> str:
    """Where to go after signing in. Anything but one of the app's own pages is ignored."""
    path = request.values.get("next", "")
    return (
        path
        if re.fullmatch(r"/(studies|surveys)(/[0-9a-z]+)*", path)
        else url_for("web.upload.form")
    )


def require_session() -> None:
    """Set `g.owner` from the session cookie and check the form's CSRF token, or raise."""
    if is_keyless():
        g.owner = LOCAL_OWNER
    elif key_id := backend().store.sessions.key_of(_cookie_token()):
        g.owner, g.signed_in = key_id, True
        enforce_rate_limit(key_id)
    else:
        raise ShadelineError(
            "key_required", Text("You are signed out. Reload the page to sign in.")
        )
    _check_csrf()


def check_sign_in_form() -> None:
    """Anyone may send this form, so it is not allowed the size of an upload."""
    request.max_content_length = MAX_JSON_BYTES
    _check_csrf()


def csrf_token() -> str:
    """The token for a page's forms. A browser with no cookie gets one that is not signed in."""
    if not _cookie_token():
        g.setdefault("new_token", new_token())
    return _derive_csrf(g.get("new_token") or _cookie_token())


def set_cookie(response: Response) -> Response:
    """Send the cookie, if this request made a new token."""
    if token := g.get("new_token"):
        response.set_cookie(
            _cookie_name(),
            token,
            SESSION_SECONDS,
            secure=_is_https(),
            httponly=True,
            samesite="Lax",
        )
    return response


def _check_csrf() -> None:
    if request.method in ("GET", "HEAD", "OPTIONS"):
        return
    is_own_page = request.headers.get("Sec-Fetch-Site", "same-origin") in ("same-origin", "none")
    if is_own_page and (token := _cookie_token()):
        sent = request.headers.get("X-CSRF-Token") or request.form.get("csrf", "")
        if hmac.compare_digest(sent.encode(), _derive_csrf(token).encode()):
            return
    message = Text(
        "This form is out of date, or did not come from this site. Go back, reload the page and "
        "try again. Cookies must be allowed."
    )
    raise ShadelineError("origin_not_allowed", message)


def _derive_csrf(cookie_token: str) -> str:
    return hmac.new(cookie_token.encode(), b"csrf", hashlib.sha256).hexdigest()


def _cookie_token() -> str:
    token = request.cookies.get(_cookie_name(), "")
    return token if re.fullmatch(r"[\w-]{43}", token, re.ASCII) else ""


def _cookie_name() -> str:
    # Browsers let neither another host nor a plain HTTP page set a cookie with this prefix.
    return "__Host-shadeline" if _is_https() else "shadeline"


def _is_https() -> bool:
    # These headers can be trusted from anyone: a client that lies only loses its own cookie.
    proxied = request.headers.get("X-Forwarded-Proto", ""), request.headers.get("Forwarded", "")
    return request.is_secure or any(re.search(r'(^|proto="?)https', each, re.I) for each in proxied)
