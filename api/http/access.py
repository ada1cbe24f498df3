"""Who is calling: the holder of a key or, until one has been made, this machine's own user."""

from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from flask import g, request

from api.http.backend import backend
from api.http.problems import RateLimited
from horizon.errors import ShadelineError
from worker.storage.errors import StoreFull

#: The owner of the studies that were made with no key.
LOCAL = "local"
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")


def is_loopback(host: str | None) -> bool:
    """By its spelling alone. Another name that resolves here may be a stranger's web site."""
    try:
        return host == "localhost" or ip_address(host or "").is_loopback
    except ValueError:
        return False


def require_caller() -> None:
    """Sets `g.owner`, or refuses. A blueprint that serves users' data runs this first."""
    if request.method == "OPTIONS":  # A browser's preflight carries no key, and gets no data.
        return
    if secret := _presented_secret():
        g.owner = _key_of(secret)
        count_request(g.owner)
    elif is_keyless():
        g.owner = LOCAL
    else:
        message = "Send `Authorization: Bearer KEY`. `shadeline keys create` makes a key."
        raise ShadelineError("key_required", message, "Authorization")


def guard_keyless_service() -> None:
    """Without keys, keep out other machines, and the web pages open in this one's browser."""
    refusal = _reason_to_distrust()
    if refusal and is_keyless():
        raise refusal


def is_keyless() -> bool:
    # Revoked keys count, so revoking the last one cannot open a service behind a proxy.
    return backend().on_loopback and not backend().store.keys.any_ever_made()


def _reason_to_distrust() -> ShadelineError | None:
    host = request.headers.get("Host", "").lower()
    try:
        is_direct = is_loopback(urlsplit(f"//{host}").hostname) and "@" not in host
    except ValueError:
        is_direct = False
    if not is_direct or any(header in request.headers for header in _PROXY_HEADERS):
        message = (
            "With no API keys, the service answers only at localhost, with no proxy between. "
            "Use that address, or make a key with `shadeline keys create`."
        )
        return ShadelineError("host_not_allowed", message, "Host")
    origin = request.headers.get("Origin")
    trusted = {f"http://{host}", *backend().settings.cors_origins} - {"*"}
    if origin is not None and origin.lower() not in trusted:
        message = "Other sites' pages may not call the service. See SHADELINE_CORS_ORIGINS."
        return ShadelineError("origin_not_allowed", message, "Origin")
    return None


def _presented_secret() -> str:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else ""


def _key_of(secret: str) -> str:
    key_id = backend().store.keys.identify(secret)
    if key_id is None:
        message = "This API key is unknown, or was revoked. `shadeline keys create` makes another."
        raise ShadelineError("key_invalid", message, "Authorization")
    return key_id


def count_request(key_id: str) -> None:
    limit = backend().settings.requests_per_minute
    with suppress(StoreFull):  # Reading and deleting must go on when the disk is full.
        requests, seconds_left = backend().store.keys.count_request(key_id)
        if requests > limit:
            raise RateLimited(limit, seconds_left)
