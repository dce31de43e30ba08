"""A client for a running firmware's control socket. docs/reference/programs.md has the protocol.

The client sends one request as a line of JSON. The firmware answers with one line that describes
itself, and then with one status or, for `watch` and `play`, a stream of them.

`splaut status` and its kin must start quickly, so this module imports neither pydantic nor the
logic.
"""

import json
import socket
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

from splaut.files.mistakes import InputError
from splaut.runtime.socket_file import client_search_paths

TIMEOUT_S = 10

Message = dict[str, Any]
"""One JSON object sent over the control socket."""


class NoFirmwareError(Exception):
    """No firmware can be reached on the socket, or it has stopped answering."""


def encode_message(message: Message) -> bytes:
    """Return a message as one line of JSON."""
    return json.dumps(message).encode() + b"\n"


def connect(path: Path | None) -> socket.socket:
    """Connect to the firmware at a path or, given none, at the first usual path that answers."""
    failures = []
    for candidate in [path] if path else client_search_paths():
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(TIMEOUT_S)
        try:
            connection.connect(str(candidate))
        except OSError as error:
            connection.close()
            failures.append(_describe_connect_failure(candidate, error))
        else:
            return connection
    raise NoFirmwareError(", and ".join(failures))


def _describe_connect_failure(path: Path, error: OSError) -> str:
    if isinstance(error, FileNotFoundError | ConnectionRefusedError):
        return f"no firmware is running at {path}"
    hint = "; join the socket's group" if isinstance(error, PermissionError) else ""
    return f"cannot reach {path}: {error.strerror or error}{hint}"


def request_status(path: Path | None, **request: object) -> Message:
    """Send one request to the firmware, and return its status once the request has taken effect."""
    with closing(stream_statuses(path, **request)) as statuses:
        return next(statuses)


def stream_statuses(path: Path | None, **request: object) -> Generator[Message, None, None]:
    """Connect to the firmware, send a request, and yield each status that it sends back."""
    with connect(path) as connection:
        yield from stream_statuses_on(connection, request)


def stream_statuses_on(
    connection: socket.socket, request: Message
) -> Generator[Message, None, None]:
    """Send a request on an open connection, and yield each status that comes back.

    Every status has the firmware's description merged into it. Raises `InputError` if the request
    is refused, and `NoFirmwareError` when the statuses end.
    """
    description: Message = {}
    with connection.makefile("rb") as reader:
        try:
            connection.sendall(encode_message(request))
            while (line := reader.readline()).endswith(b"\n"):
                message = json.loads(line)
                if "error" in message:
                    raise InputError(message["error"])
                if description:
                    yield description | message
                else:
                    description = message
        except TimeoutError:
            raise NoFirmwareError(f"the firmware has not answered for {TIMEOUT_S} s") from None
        except (ValueError, TypeError):
            raise NoFirmwareError("what answers on that socket is not a splaut firmware") from None
        except ConnectionError:
            pass
    raise NoFirmwareError("the firmware has stopped, or has hung up")
