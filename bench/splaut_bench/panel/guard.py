"""Who may reach the panel, and how hard they may push it."""

import hmac
import ipaddress
import socket
import time
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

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


class Allowance:
    def __init__(self) -> None:
        self._left, self._counted_s = float(BURST), time.monotonic()

    def take(self) -> bool:
        before_s, self._counted_s = self._counted_s, time.monotonic()
        self._left = min(BURST, self._left + (self._counted_s - before_s) * REQUESTS_PER_S)
        allowed = self._left >= 1
        self._left -= allowed
        return allowed


class Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token
        name = socket.gethostname().lower()
        self._own_names = {name, f"{name}.local"} if token else set()
        # Strangers have their own allowance, so they cannot use up the owner's.
        self._allowances = {True: Allowance(), False: Allowance()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        answer = self._in_place_of_the_page(HTTPConnection(scope))
        if not self._allowances[answer is None].take():
            answer = PlainTextResponse("Too many requests.", 429, {"Retry-After": "1"})
        await (answer or self._app)(scope, receive, send_with_headers)

    def _in_place_of_the_page(self, request: HTTPConnection) -> Response | None:
        host = request.headers.get("host", "")
        if not self._is_ours(host):
            return PlainTextResponse("This Host is not the panel's.", 403)
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("Another site may not use the panel.", 403)
        if self._token is None:
            return None
        if self._is_token(request.query_params.get("token", "")):
            welcome = RedirectResponse("/", 303)  # so that the token leaves the address bar
            welcome.set_cookie(COOKIE, self._token, httponly=True, samesite="lax")
            return welcome
        if self._is_token(request.cookies.get(COOKIE, "")):
            return None
        return PlainTextResponse("Open the address with its ?token=...", 401)

    def _is_token(self, given: str) -> bool:
        return hmac.compare_digest(given.encode(), str(self._token).encode())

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
            is_loopback(name) or name in self._own_names or bool(self._token and address_of(name))
        )
