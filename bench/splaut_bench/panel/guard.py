"""Access control: who may reach the panel, in which role, and how often.

Every request passes the `Guard` before it reaches a route. The guard checks that the request is
addressed to this machine and does not come from another site's page. It then gives the request a
role, from the token in its cookie, and leaves that in `scope["role"]` for the routes. A browser
gets the cookie by opening the page once with `?token=`.
"""

import hmac
import ipaddress
import socket
import time
from enum import StrEnum
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from splaut.words import LANGUAGES

REQUESTS_PER_S = 30
MAX_BURST_REQUESTS = 200
TOKEN_COOKIE = "splaut_token"
SECURITY_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


class Role(StrEnum):
    """What a browser may do. An operator may do anything, and a visitor only send a train."""

    OPERATOR = "operator"
    VISITOR = "visitor"


class Access(NamedTuple):
    """The tokens that give each role. With none, whoever reaches the panel is its operator."""

    operators_token: str | None = None
    visitors_token: str | None = None
    trusts_own_screen: bool = False
    """Whether a browser on this machine is the operator, with no token."""


def _parse_ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """Return a host as an IP address, or None if it is a name."""
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    """Return whether a host is `localhost` or a loopback address."""
    if host == "localhost":
        return True
    address = _parse_ip_address(host)
    return address is not None and address.is_loopback


class RateLimit:
    """A token bucket that allows a burst of requests, and then a steady number each second."""

    def __init__(self) -> None:
        self._allowance = float(MAX_BURST_REQUESTS)
        self._refilled_at_s = time.monotonic()

    def allow_request(self) -> bool:
        """Return whether another request is allowed now, and count it if it is."""
        now_s = time.monotonic()
        refill = (now_s - self._refilled_at_s) * REQUESTS_PER_S
        self._allowance = min(MAX_BURST_REQUESTS, self._allowance + refill)
        self._refilled_at_s = now_s
        if self._allowance < 1:
            return False
        self._allowance -= 1
        return True


class Guard:
    """ASGI middleware that checks each request's host, origin, token and rate."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access
        hostname = socket.gethostname().lower()
        self._own_names = {hostname, f"{hostname}.local"}
        # Each has its own allowance, so strangers and visitors cannot use up the operator's.
        self._rate_limits = {role: RateLimit() for role in (Role.OPERATOR, Role.VISITOR, None)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_security_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(SECURITY_HEADERS)
            await send(message)

        own_response = self._admit(HTTPConnection(scope))
        if not self._rate_limits[scope.get("role")].allow_request():
            own_response = PlainTextResponse("Too many requests.", 429, {"Retry-After": "1"})
        responder = self._app if own_response is None else own_response
        await responder(scope, receive, send_with_security_headers)

    def _admit(self, request: HTTPConnection) -> Response | None:
        """Give a request its role and return None, or return the refusal or redirect to send."""
        host = request.headers.get("host", "")
        if not self._is_own_host(host):
            return PlainTextResponse("This Host is not the panel's.", 403)
        own_origin = f"http://{host}"
        if request.headers.get("origin", own_origin) != own_origin:
            return PlainTextResponse("Another site may not use the panel.", 403)

        url_token = request.query_params.get("token", "")
        if self._role_for_token(url_token):
            return _move_token_to_cookie(url_token, request.query_params.get("lang"))

        role = self._role_for_request(request)
        request.scope["role"] = role
        if role is None:
            advice = "Open the address with its ?token=..., or scan the code again."
            return PlainTextResponse(advice, 401)
        return None

    def _role_for_request(self, request: HTTPConnection) -> Role | None:
        """Return the role that a request's cookie gives it, or that it has without a token."""
        if role := self._role_for_token(request.cookies.get(TOKEN_COOKIE, "")):
            return role
        if self._access.operators_token is None:
            return Role.OPERATOR
        is_local = request.client is not None and is_loopback(request.client.host)
        if is_local and self._access.trusts_own_screen:
            return Role.OPERATOR
        return None

    def _role_for_token(self, given_token: str) -> Role | None:
        tokens = {
            Role.OPERATOR: self._access.operators_token,
            Role.VISITOR: self._access.visitors_token,
        }
        for role, token in tokens.items():
            if token and hmac.compare_digest(given_token.encode(), token.encode()):
                return role
        return None

    def _is_own_host(self, host_header: str) -> bool:
        """Return whether a Host header names this machine. With no token, it must be loopback.

        A stranger's name that resolves to us must not make its pages our own origin.
        """
        try:
            parts = urlsplit(f"//{host_header}")
        except ValueError:
            return False
        if parts.netloc != host_header or "@" in host_header:
            return False
        name = parts.hostname or ""
        if is_loopback(name):
            return True
        if not self._access.operators_token:
            return False
        return name in self._own_names or _parse_ip_address(name) is not None


def _move_token_to_cookie(token: str, lang: str | None) -> Response:
    """Return a redirect to the page that sets the cookie, so the token leaves the address bar."""
    redirect = RedirectResponse(f"/?lang={lang}" if lang in LANGUAGES else "/", 303)
    redirect.set_cookie(TOKEN_COOKIE, token, httponly=True, samesite="lax")
    return redirect
