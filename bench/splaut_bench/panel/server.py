"""The panel's web server, and the routes of the live page.

    GET  /feed      server-sent events, with the updates of a `Feed`
    POST /command   one command, as JSON
    GET  /circuit   the drawing of one circuit
    GET  /join.svg  the QR code that lets a visitor's phone in
    GET  /words.js  the page's texts, in each language
    GET  /...       the files in `static/`

A route refuses a request with the JSON `{"code": ..., "error": ...}`.
"""

import asyncio
import errno
import json
import socket
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar, cast

import uvicorn
from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Receive, Scope, Send

from splaut.files.mistakes import InputError
from splaut_bench.panel.circuits import CircuitQuery, draw_circuit
from splaut_bench.panel.commands import CommandModel, RefusedError
from splaut_bench.panel.connection import StallLimitedConnection
from splaut_bench.panel.feed import Feed
from splaut_bench.panel.guard import Access, Guard, Role
from splaut_bench.panel.visitors import OPERATOR_ONLY, TOO_SOON, PhoneGate, PublicAccess
from splaut_bench.panel.words import words_module

DEFAULT_PORT = 8080
MAX_COMMAND_BYTES = 1024
MAX_REQUEST_HEAD_BYTES = 16 * 1024
MAX_READERS_PER_ROLE = 16
MAX_CONNECTIONS = 128
STALL_LIMIT_S = 10
STATIC_FOLDER = Path(__file__).parent / "static"
NO_PUBLIC_ACCESS = PublicAccess()
HTTP_STATUS_BY_REFUSAL = {OPERATOR_ONLY: 403, TOO_SOON: 429}
"""The refusals of a command that have a status of their own. Any other is a 409."""

Query = TypeVar("Query", bound=BaseModel)


def _json_refusal(status: int, code: str, message: str) -> Response:
    """Return an error response, with a code for the page to translate and an English message."""
    return JSONResponse({"code": code, "error": message}, status)


def _refuse_invalid(error: ValidationError) -> Response:
    """Return the refusal that names the first mistake in a command or query."""
    mistake = error.errors()[0]
    field = ".".join(str(part) for part in mistake["loc"])
    return _json_refusal(400, "invalid", f"{field}: {mistake['msg']}")


def query_route(
    path: str, model: type[Query], answer: Callable[[Query], Awaitable[object]]
) -> Route:
    """Return a GET route that parses its query string with `model`, and answers in JSON."""

    async def endpoint(request: Request) -> Response:
        try:
            query = model.model_validate(dict(request.query_params))
        except ValidationError as error:
            return _refuse_invalid(error)
        try:
            return JSONResponse(await answer(query))
        except RefusedError as error:
            code, message = error.args
            return _json_refusal(409, code, message)

    return Route(path, endpoint, methods=["GET"])


class FeedEndpoint:
    """Streams a feed as server-sent events. A browser that stops reading holds up nobody else."""

    def __init__(self, feed: Feed, public: PublicAccess) -> None:
        self._feed = feed
        self._public = public
        # Counted by role, so that phones cannot crowd out the box's screen.
        self._reader_counts = Counter[Role]()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        role = scope["role"]
        if self._reader_counts[role] >= MAX_READERS_PER_ROLE:
            refusal = _json_refusal(503, "busy", "too many panels are open")
            await refusal(scope, receive, send)
            return
        self._reader_counts[role] += 1
        try:
            stream = StreamingResponse(self._events(role), media_type="text/event-stream")
            await stream(scope, receive, send)
        except* ClientDisconnect:
            pass
        finally:
            self._reader_counts[role] -= 1

    async def _events(self, role: Role) -> AsyncIterator[str]:
        """Yield each update for a page as a server-sent event.

        The settings for this role, operator or visitor, are added to each new run's description.
        """
        yield "retry: 1000\n\n"
        async for update in self._feed.updates():
            if "setup" in update:
                update["setup"] = update["setup"] | self._public.page_settings(role)
            yield f"data: {json.dumps(update)}\n\n"


class LiveEndpoints:
    """The live page's routes for commands, circuits and the QR code."""

    def __init__(self, feed: Feed, public: PublicAccess) -> None:
        self._feed = feed
        self._public = public
        self._phone_gate = PhoneGate(feed)

    async def command(self, request: Request) -> Response:
        """Parse a posted command and carry it out. The answer is `{}` or a refusal."""
        media_type = request.headers.get("content-type", "").partition(";")[0]
        # No plain form can send this type, so no other site's page can either.
        if media_type != "application/json":
            return _json_refusal(415, "invalid", "send application/json")
        body = b""
        try:
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_COMMAND_BYTES:
                    return _json_refusal(413, "invalid", f"allowed: {MAX_COMMAND_BYTES} bytes")
            command = self._feed.command_parser.validate_json(body)
        except ClientDisconnect:
            return _json_refusal(408, "invalid", "the request never ended")
        except ValidationError as error:
            return _refuse_invalid(error)
        return await self._carry_out(command, request)

    async def circuit(self, query: CircuitQuery) -> object:
        """Return the drawing of one of the present run's circuits."""
        return draw_circuit(self._feed.circuits, query)

    async def qr_code(self, request: Request) -> Response:
        """Return the QR code for phones. Only the operator may see it, since it holds the token."""
        if not self._public.page_settings(request.scope["role"])["join_url"]:
            return _json_refusal(404, "unknown", "there is no code for phones here")
        return Response(self._public.qr_code_svg(), media_type="image/svg+xml")

    async def _carry_out(self, command: CommandModel, request: Request) -> Response:
        """Pass an operator's command to the feed, or a visitor's to the gate for phones."""
        if request.scope["role"] == Role.VISITOR:
            phone_address = request.client.host if request.client else ""
            refusal = await self._phone_gate.send_command(command, phone_address)
        else:
            refusal = await self._feed.send_command(command)
        if refusal is None:
            return JSONResponse({})
        status = HTTP_STATUS_BY_REFUSAL.get(refusal, 409)
        return _json_refusal(status, refusal.code, refusal.message)


def panel_app(feed: Feed, token: str | None, public: PublicAccess = NO_PUBLIC_ACCESS) -> Guard:
    """Build the web application of the live page, for the demo or for a running firmware."""
    endpoints = LiveEndpoints(feed, public)
    routes = [
        Route("/feed", FeedEndpoint(feed, public), methods=["GET"]),
        Route("/command", endpoints.command, methods=["POST"]),
        Route("/join.svg", endpoints.qr_code, methods=["GET"]),
        query_route("/circuit", CircuitQuery, endpoints.circuit),
    ]
    access = Access(token, public.visitors_token, trusts_own_screen=public.kiosk)
    return guarded_app(routes, access)


def _page_texts(_: Request) -> Response:
    return Response(words_module(), media_type="text/javascript")


def guarded_app(routes: list[Route], access: Access) -> Guard:
    """Build an application of some routes, the page's texts and its files, all behind the guard."""
    texts = Route("/words.js", _page_texts)
    files = Mount("/", StaticFiles(directory=STATIC_FOLDER, html=True))
    return Guard(Starlette(routes=[*routes, texts, files]), access)


def listen(host: str, port: int | None) -> socket.socket:
    """Open a listening socket. With no port, use the default, or any free one if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, DEFAULT_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None and error.errno == errno.EADDRINUSE:
            return listen(host, 0)
        raise InputError(
            f"cannot serve the panel on {host}, port {port}: {error.strerror}"
        ) from None


class PanelServer(uvicorn.Server):
    """A silent uvicorn server that drops stalled connections, and leaves signals to its caller."""

    def __init__(
        self,
        app: Guard,
        stall_limit_s: float = STALL_LIMIT_S,
        max_connections: int = MAX_CONNECTIONS,
    ) -> None:
        # uvicorn constructs each connection itself, and has no way to pass on our limits.
        connection_factory = partial(StallLimitedConnection, stall_limit_s, max_connections)
        config = uvicorn.Config(
            app,
            http=cast(type[StallLimitedConnection], connection_factory),
            ws="none",
            lifespan="off",
            log_level="critical",
            proxy_headers=False,
            server_header=False,
            h11_max_incomplete_event_size=MAX_REQUEST_HEAD_BYTES,
            timeout_graceful_shutdown=0,
        )
        super().__init__(config)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Install no signal handlers, since the command has its own."""
        yield


@asynccontextmanager
async def serving(app: Guard, listener: socket.socket) -> AsyncIterator[asyncio.Task[None]]:
    """Serve an application in a background task for the length of the block. Yields the task."""
    server = PanelServer(app)
    task = asyncio.create_task(server.serve([listener]))
    try:
        yield task
    finally:
        server.should_exit = True
        server.force_exit = True
        await task
