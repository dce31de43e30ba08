"""The panel's routes: its files, the feed, commands, and the drawings of the circuits."""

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
from splaut_bench.panel.circuits import CircuitQuery
from splaut_bench.panel.commands import RefusedError
from splaut_bench.panel.connection import Connection
from splaut_bench.panel.feed import SnapshotHub
from splaut_bench.panel.guard import Access, Guard
from splaut_bench.panel.visitors import Phones, PublicAccess
from splaut_bench.panel.words import words_module

USUAL_PORT = 8080
MAX_COMMAND_BYTES = 1024
MAX_READERS = 16
MAX_CONNECTIONS = 128
STALLED_S = 10
STATIC = Path(__file__).parent / "static"
NO_PUBLIC = PublicAccess()

Query = TypeVar("Query", bound=BaseModel)


def _refusal(status: int, code: str, words: str) -> Response:
    return JSONResponse({"code": code, "error": words}, status)


def _invalid(invalid: ValidationError) -> Response:
    error = invalid.errors()[0]
    return _refusal(400, "invalid", f"{'.'.join(map(str, error['loc']))}: {error['msg']}")


def question(path: str, model: type[Query], answer: Callable[[Query], Awaitable[object]]) -> Route:
    """A route that changes nothing, and answers in JSON."""

    async def endpoint(request: Request) -> Response:
        try:
            query = model.model_validate(dict(request.query_params))
        except ValidationError as invalid:
            return _invalid(invalid)
        try:
            return JSONResponse(await answer(query))
        except RefusedError as refusal:
            return _refusal(409, *refusal.args)

    return Route(path, endpoint, methods=["GET"])


class EventStream:
    """Server-sent events. A browser that stops reading holds up nobody else."""

    def __init__(self, feed: SnapshotHub, public: PublicAccess) -> None:
        self._feed, self._public = feed, public
        self._readers = Counter[str]()  # by role, so that phones cannot crowd out the box's screen

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._readers[role := scope["role"]] >= MAX_READERS:
            return await _refusal(503, "busy", "too many panels are open")(scope, receive, send)
        self._readers[role] += 1
        try:
            stream = StreamingResponse(self._events(role), media_type="text/event-stream")
            await stream(scope, receive, send)
        except* ClientDisconnect:
            pass
        finally:
            self._readers[role] -= 1
        return None

    async def _events(self, role: str) -> AsyncIterator[str]:
        yield "retry: 1000\n\n"
        async for update in self._feed.updates():
            if "setup" in update:
                update["setup"] = update["setup"] | self._public.told_to(role)
            yield f"data: {json.dumps(update)}\n\n"


def panel_app(feed: SnapshotHub, token: str | None, public: PublicAccess = NO_PUBLIC) -> Guard:
    phones = Phones(feed)

    async def command(request: Request) -> Response:
        # No plain form can send this type, so no other site's page can either.
        if request.headers.get("content-type", "").partition(";")[0] != "application/json":
            return _refusal(415, "invalid", "send application/json")
        body = b""
        try:
            async for chunk in request.stream():
                if len(body := body + chunk) > MAX_COMMAND_BYTES:
                    return _refusal(413, "invalid", f"allowed: {MAX_COMMAND_BYTES} bytes")
            order = feed.commands.validate_json(body)
        except ClientDisconnect:
            return _refusal(408, "invalid", "the request never ended")
        except ValidationError as invalid:
            return _invalid(invalid)
        if request.scope["role"] == "visitor":
            status, refusal = await phones.ask(order, request.client.host if request.client else "")
        else:
            status, refusal = 409, await feed.ask(order)
        return _refusal(status, *refusal) if refusal else JSONResponse({})

    async def qr_code(request: Request) -> Response:
        if not public.told_to(request.scope["role"])["join_url"]:
            return _refusal(404, "unknown", "there is no code for phones here")
        return Response(public.qr_code(), media_type="image/svg+xml")

    async def circuit(drawing: CircuitQuery) -> object:
        return drawing.drawn(feed.units)

    routes = [
        Route("/feed", EventStream(feed, public), methods=["GET"]),
        Route("/command", command, methods=["POST"]),
        Route("/join.svg", qr_code, methods=["GET"]),
        question("/circuit", CircuitQuery, circuit),
    ]
    return with_files(routes, Access(token, public.visitors_token, public.kiosk))


def with_files(routes: list[Route], access: Access) -> Guard:
    files = Mount("/", StaticFiles(directory=STATIC, html=True))
    words = Route("/words.js", lambda _: Response(words_module(), media_type="text/javascript"))
    return Guard(Starlette(routes=[*routes, words, files]), access)


def listen(host: str, port: int | None) -> socket.socket:
    """With no port given, the usual one, or any that is free."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None and error.errno == errno.EADDRINUSE:
            return listen(host, 0)
        raise InputError(
            f"cannot serve the panel on {host}, port {port}: {error.strerror}"
        ) from None


class Server(uvicorn.Server):
    def __init__(
        self, app: Guard, stalled_s: float = STALLED_S, max_connections: int = MAX_CONNECTIONS
    ) -> None:
        connection = partial(Connection, stalled_s, max_connections)
        config = uvicorn.Config(
            app,
            http=cast(type[Connection], connection),
            ws="none",
            lifespan="off",
            log_level="critical",
            proxy_headers=False,
            server_header=False,
            h11_max_incomplete_event_size=16 * 1024,
            timeout_graceful_shutdown=0,
        )
        super().__init__(config)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the command has its own handlers


@asynccontextmanager
async def serving(app: Guard, listener: socket.socket) -> AsyncIterator[asyncio.Task[None]]:
    server = Server(app)
    task = asyncio.create_task(server.serve([listener]))
    try:
        yield task
    finally:
        server.should_exit = server.force_exit = True
        await task
