"""Who a browser is, by its one cookie, and proof that a form came from our own page."""

import hashlib
import hmac
import re

from flask import Response, g, request

from api.http.access import LOCAL, count_request, is_keyless
from api.http.backend import backend
from horizon.errors import ShadelineError
from worker.storage.keys import SESSION_SECONDS, new_token

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def require_visitor() -> None:
    """Sets `g.owner`, or refuses. The API never takes the cookie, so it needs no CSRF check."""
    if is_keyless():
        g.owner = LOCAL
    elif key_id := backend().store.sessions.key_of(presented_token()):
        g.owner, g.signed_in = key_id, True
        count_request(key_id)
    else:
        raise ShadelineError("key_required", "You are signed out. Reload the page to sign in.")
    refuse_forgery()


def refuse_forgery() -> None:
    if request.method in _SAFE_METHODS:
        return
    is_own_page = request.headers.get("Sec-Fetch-Site", "same-origin") in ("same-origin", "none")
    if is_own_page and (token := presented_token()):
        proof = request.headers.get("X-CSRF-Token") or request.form.get("csrf", "")
        if hmac.compare_digest(proof.encode(), _proof_of(token).encode()):
            return
    message = (
        "This form is out of date, or did not come from this site. Go back, reload the page and "
        "try again. Cookies must be allowed."
    )
    raise ShadelineError("origin_not_allowed", message)


def csrf_token() -> str:
    """A browser with no cookie gets one that signs nobody in."""
    if not presented_token():
        g.setdefault("new_token", new_token())
    return _proof_of(g.get("new_token") or presented_token())


def presented_token() -> str:
    token = request.cookies.get(_cookie_name(), "")
    return token if re.fullmatch(r"[\w-]{43}", token, re.ASCII) else ""


def send_cookie(response: Response) -> Response:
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


def _proof_of(token: str) -> str:
    return hmac.new(token.encode(), b"csrf", hashlib.sha256).hexdigest()


def _is_https() -> bool:
    # Believed from anyone, since a false claim only costs the claimant the cookie.
    proxied = request.headers.get("X-Forwarded-Proto", ""), request.headers.get("Forwarded", "")
    return request.is_secure or any(re.search(r'(^|proto="?)https', each, re.I) for each in proxied)


def _cookie_name() -> str:
    """With this prefix, a browser lets no other host and no plain HTTP page set it."""
    return "__Host-shadeline" if _is_https() else "shadeline"
