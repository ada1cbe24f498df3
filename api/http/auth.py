"""Who may call the service: the holder of an API key or, until a key is made, this machine."""

from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from flask import g, request

from api.http.backend import LOCAL_OWNER, backend
from api.http.problems import RateLimited
from horizon.errors import ShadelineError
from worker.failures import StoreFull

_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")


def require_key() -> None:
    """Set `g.owner` from the bearer key, or raise. Blueprints that serve users' data run this."""
    if request.method == "OPTIONS":  # A browser's preflight carries no key, and gets no data.
        return
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer" and secret.strip():
        g.owner = _identify(secret.strip())
        enforce_rate_limit(g.owner)
    elif is_keyless():
        g.owner = LOCAL_OWNER
    else:
        message = "Send `Authorization: Bearer KEY`. `shadeline keys create` makes a key."
        raise ShadelineError("key_required", message, "Authorization")


def _identify(secret: str) -> str:
    key_id = backend().store.keys.identify(secret)
    if key_id is None:
        message = "This API key is unknown, or was revoked. `shadeline keys create` makes another."
        raise ShadelineError("key_invalid", message, "Authorization")
    return key_id


def enforce_rate_limit(key_id: str) -> None:
    """Count this request, and raise `RateLimited` if the key has made too many this minute."""
    limit = backend().settings.requests_per_minute
    with suppress(StoreFull):  # Reading and deleting must still work when the disk is full.
        requests, seconds_left = backend().store.keys.count_request(key_id)
        if requests > limit:
            raise RateLimited(limit, seconds_left)


def is_keyless() -> bool:
    """Whether the service can be used without a key."""
    # Revoked keys count, so that revoking the last one cannot open a service behind a proxy.
    return backend().on_loopback and not backend().store.keys.any_ever_made()


def guard_keyless_service() -> None:
    """While there are no keys, refuse other machines, and other sites' pages in a browser."""
    error = _host_or_origin_error()
    if error and is_keyless():
        raise error


def _host_or_origin_error() -> ShadelineError | None:
    host = request.headers.get("Host", "").lower()
    try:
        is_direct = is_loopback(urlsplit(f"//{host}").hostname) and "@" not in host
    except ValueError:
        is_direct = False
    if not is_direct or any(header in request.headers for header in _PROXY_HEADERS):
        message = (
            "With no API keys, the service answers only at localhost, and not through a proxy. "
            "Use that address, or make a key with `shadeline keys create`."
        )
        return ShadelineError("host_not_allowed", message, "Host")
    origin = request.headers.get("Origin")
    trusted = {f"http://{host}", *backend().settings.cors_origins} - {"*"}
    if origin is not None and origin.lower() not in trusted:
        message = "Other sites' pages may not call the service. See SHADELINE_CORS_ORIGINS."
        return ShadelineError("origin_not_allowed", message, "Origin")
    return None


def is_loopback(host: str | None) -> bool:
    """Whether `host` is `localhost` or a loopback address.

    Names are not resolved, since any web site can point its own name at 127.0.0.1.
    """
    try:
        return host == "localhost" or ip_address(host or "").is_loopback
    except ValueError:
        return False
