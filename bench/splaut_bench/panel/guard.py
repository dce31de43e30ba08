"""Who may reach the panel, and how hard they may push it."""

import hmac
import ipaddress
import socket
import time
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from splaut.words import LANGUAGES

REQUESTS_PER_S, BURST = 30, 200
COOKIE = "splaut_token"
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def address_of(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    return host == "localhost" or bool((address := address_of(host)) and address.is_loopback)


class Access(NamedTuple):
    """Who may do what. With no token, whoever reaches the panel is its operator."""

    token: str | None = None
    visitors_token: str | None = None
    own_screen: bool = False
    """A browser on this machine is the operator, with no token."""


class RateLimit:
    def __init__(self) -> None:
        self._left, self._counted_s = float(BURST), time.monotonic()

    def take(self) -> bool:
        before_s, self._counted_s = self._counted_s, time.monotonic()
        self._left = min(BURST, self._left + (self._counted_s - before_s) * REQUESTS_PER_S)
        allowed = self._left >= 1
        self._left -= allowed
        return allowed


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access
        name = socket.gethostname().lower()
        self._own_names = {name, f"{name}.local"} if access.token else set()
        # Each has its own allowance, so strangers and visitors cannot use up the operator's.
        self._rate_limits = {role: RateLimit() for role in ("operator", "visitor", None)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        answer = self._in_place_of_the_page(HTTPConnection(scope))
        if not self._rate_limits[scope.get("role")].take():
            answer = PlainTextResponse("Too many requests.", 429, {"Retry-After": "1"})
        await (answer or self._app)(scope, receive, send_with_headers)

    def _in_place_of_the_page(self, request: HTTPConnection) -> Response | None:
        host = request.headers.get("host", "")
        if not self._is_ours(host):
            return PlainTextResponse("This Host is not the panel's.", 403)
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("Another site may not use the panel.", 403)
        if self._role_for(given := request.query_params.get("token", "")):
            lang = request.query_params.get("lang")
            # The token leaves the address bar.
            welcome = RedirectResponse(f"/?lang={lang}" if lang in LANGUAGES else "/", 303)
            welcome.set_cookie(COOKIE, given, httponly=True, samesite="lax")
            return welcome
        on_the_box = self._access.own_screen and request.client and is_loopback(request.client.host)
        trusted = "operator" if on_the_box or self._access.token is None else None
        request.scope["role"] = self._role_for(request.cookies.get(COOKIE, "")) or trusted
        if request.scope["role"]:
            return None
        return PlainTextResponse(
            "Open the address with its ?token=..., or scan the code again.", 401
        )

    def _role_for(self, given: str) -> str | None:
        tokens = {"operator": self._access.token, "visitor": self._access.visitors_token}
        for role, token in tokens.items():
            if token and hmac.compare_digest(given.encode(), token.encode()):
                return role
        return None

    def _is_ours(self, host: str) -> bool:
        """A stranger's name that resolves to us must not make its pages our own origin."""
        try:
            parts = urlsplit(f"//{host}")
        except ValueError:
            return False
        name = parts.hostname or ""
        if parts.netloc != host or "@" in host:
            return False
        return (
            is_loopback(name)
            or name in self._own_names
            or bool(self._access.token and address_of(name))
        )
