"""The firmware's end of its socket, whose protocol is in docs/reference/programs.md.

No client can wake the loop or make it wait. Clients get a short turn after a scan, and only when
no deadline is near. A thread would compete with the loop for the interpreter lock.
"""

import json
import select
import socket
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from splaut.files.mistakes import InputError
from splaut.logic.scan import Scan, Watcher
from splaut.logic.snapshot import Snapshot
from splaut.logic.timing import NEVER_MS
from splaut.logic.when import OwnOutputs
from splaut.models.site import Settings, Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.nodes import LogicNode
from splaut.runtime.socket_file import default_path, listening
from splaut.runtime.status import Message, about, status
from splaut.stand_ins.feed import InputFeed

MAX_CLIENTS, MAX_REQUEST_BYTES, MAX_NAME, MAX_CHANGES = 16, 512, 80, 32
ACCEPTS_PER_TURN = CHANGES_PER_TURN = 4
PLAYED_BYTES_PER_TURN, MAX_UNSENT_BYTES = 4096, 2**20
SLACK_MS, TURN_GAP_MS, TICK_MS = 3, 10, 100
FOLLOWING = "watch", "play"

Moment = tuple[int, Mapping[str, bool], Scan]


@dataclass(eq=False)
class _Client:
    line: socket.socket
    request: bytes = b""
    unsent: bytes = b""
    job: str = ""
    wait_ms: int = 0
    done_ms: int | None = None


class ControlSocket:
    def __init__(
        self,
        listener: socket.socket,
        node: LogicNode,
        config: Site | Station | None,
        wiring: Wiring,
        feed: InputFeed,
    ) -> None:
        self._listener, self._node, self._feed = listener, node, feed
        self._own = OwnOutputs(wiring.whens, (*node.inputs, *node.outputs))
        self._about = _encoded(about(config, wiring))
        settings = config.settings if isinstance(config, Site) else Settings()
        self._filter_ms = max(settings.input_drop_ms, settings.input_pick_ms)
        self._clients: list[_Client] = []
        self._changes: deque[Moment] = deque(maxlen=MAX_CHANGES)
        self._seen: object = None
        self._turn_ms = self._tick_ms = self._now_ms = 0
        self._road_is_closed = False

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        self._now_ms, self._road_is_closed = now_ms, not scan.outputs.get("V", True)
        if self._clients:
            seen = inputs, scan.outputs, scan.state, scan.why, scan.alarms, scan.contacts
            if seen != self._seen or now_ms >= self._tick_ms:
                self._seen, self._tick_ms = seen, now_ms + TICK_MS
                self._changes.append((now_ms, inputs, scan))
        if now_ms >= self._turn_ms and scan.next_ms - now_ms >= SLACK_MS:
            self._turn_ms = now_ms + TURN_GAP_MS
            if self._clients:
                self._tell_watchers()
                self._answer((now_ms, inputs, scan))
                for client in [each for each in self._clients if each.job == "play"]:
                    self._hear_bench(client)
            self._listen()

    def close(self) -> None:
        for client in list(self._clients):
            self._drop(client)

    def _tell_watchers(self) -> None:
        # They are taken first, since dropping the last client clears the rest.
        moments = [
            self._changes.popleft() for _ in range(min(len(self._changes), CHANGES_PER_TURN))
        ]
        for moment in moments:
            if watchers := [client for client in self._clients if client.job in FOLLOWING]:
                news = _encoded(self._status(moment))
                for client in watchers:  # one that is behind misses this news, unless it judges
                    self._send(client, b"" if client.unsent and client.job == "watch" else news)

    def _answer(self, moment: Moment) -> None:
        for client in [each for each in self._clients if each.job not in ("", *FOLLOWING)]:
            if client.done_ms is None:  # this scan is the first to have seen its request
                client.done_ms = moment[0] + client.wait_ms
            if moment[0] >= client.done_ms and not (
                client.job == "reset" and self._feed.attendant.is_resetting
            ):
                self._send(client, _encoded(self._status(moment)))
                self._drop(client)
                return

    def _hear_bench(self, client: _Client) -> None:
        played = self._feed.played
        try:
            with suppress(BlockingIOError):
                client.request += (received := client.line.recv(PLAYED_BYTES_PER_TURN))
                if not received:
                    raise InputError("the bench has gone")
            *lines, client.request = client.request.split(b"\n")
            for line in lines:
                match _decoded(line):
                    case {"t": int(at_ms), "in": dict(levels)}:
                        played.add(self._now_ms, at_ms, levels)
                    case {"done": True}:
                        self._drop(client, is_complete=True)
                        return
                    case _:
                        raise InputError('allowed: "t" and "in", or "done"')
            is_stalled = len(client.unsent) > MAX_UNSENT_BYTES
            if is_stalled or self._now_ms > played.known_until_ms:
                raise InputError("the bench fell behind the firmware's time")
            if len(client.request) >= MAX_REQUEST_BYTES:
                raise InputError(f"allowed: lines of under {MAX_REQUEST_BYTES} bytes")
        except (InputError, OSError) as error:
            self._refuse(client, str(error))

    def _status(self, moment: Moment) -> Message:
        return status(Snapshot.of(*moment, self._node.logic), self._feed, self._own)

    def _listen(self) -> None:
        if select.select([self._listener], [], [], 0)[0]:
            with suppress(OSError):  # nobody else is waiting
                for _ in range(ACCEPTS_PER_TURN):
                    self._admit(self._listener.accept()[0])
        for client in [each for each in self._clients if not each.job]:
            try:
                client.request += (received := client.line.recv(MAX_REQUEST_BYTES))
            except BlockingIOError:
                continue
            except OSError:
                received = b""
            if b"\n" in client.request or len(client.request) >= MAX_REQUEST_BYTES:
                self._obey(client)
                return  # one request in a turn
            if not received:
                self._drop(client)

    def _admit(self, line: socket.socket) -> None:
        line.setblocking(False)
        self._clients.append(_Client(line))
        if len(self._clients) > MAX_CLIENTS:  # the newcomer goes, unless another is stalled
            stalled = next(each for each in self._clients if each.unsent or not each.job)
            self._refuse(stalled, f"the firmware already has {MAX_CLIENTS} clients")

    def _obey(self, client: _Client) -> None:
        request, _, client.request = client.request.partition(b"\n")
        try:
            client.job, client.wait_ms = self._begin(_decoded(request))
        except InputError as error:
            self._refuse(client, str(error))
        else:
            self._tick_ms = 0
            self._send(client, self._about)

    def _begin(self, request: object) -> tuple[str, int]:
        """Gives the job, and how long the logic needs to see it."""
        match request:
            case {"do": "status" | "watch" as job}:
                return job, 0
            case {"do": "play"}:
                self._feed.played.begin(self._now_ms)
                return "play", 0
            case {"do": "reset"}:
                if self._feed.by_hand.played:
                    raise InputError("a bench is playing a scenario; wait for its end")
                self._feed.attendant.ask()
                return "reset", 0
            case {"do": "press", "signal": str(name)}:
                return "press", self._feed.by_hand.press(name[:MAX_NAME])
            case {"do": "set", "signal": str(name), "level": bool() | None as level, **rest}:
                for_ms = rest.get("for_ms", NEVER_MS)
                if type(for_ms) is not int or not 0 < for_ms <= NEVER_MS:
                    raise InputError('"for_ms" must be a whole number above 0')
                self._feed.by_hand.set(name[:MAX_NAME], level, for_ms)
                return "set", self._filter_ms
        raise InputError(
            "allowed: one line of JSON that asks for status, watch, set, press, reset or play"
        )

    def _refuse(self, client: _Client, why: str) -> None:
        self._send(client, _encoded({"error": why}))
        self._drop(client)

    def _send(self, client: _Client, data: bytes) -> None:
        client.unsent += data
        try:
            client.unsent = client.unsent[client.line.send(client.unsent) :]
        except BlockingIOError:
            pass
        except OSError:
            self._drop(client)

    def _drop(self, client: _Client, is_complete: bool = False) -> None:
        if client.job == "play" and client in self._clients:
            self._feed.played.end(is_complete, self._road_is_closed)
        client.line.close()
        self._clients = [each for each in self._clients if each is not client]
        if not self._clients:
            self._changes.clear()


def _decoded(line: bytes) -> object:
    with suppress(ValueError, RecursionError):
        return json.loads(line)
    return None


def _encoded(message: Message) -> bytes:
    return json.dumps(message).encode() + b"\n"


@contextmanager
def control_socket(
    path: Path | None,
    node: LogicNode,
    config: Site | Station | None,
    wiring: Wiring,
    feed: InputFeed,
    say: Callable[[str], None],
) -> Iterator[list[Watcher]]:
    """Gives its watcher, or none if the default path cannot be had."""
    with ExitStack() as stack:
        watchers: list[Watcher] = []
        try:
            listener = stack.enter_context(listening(path or default_path()))
        except OSError as error:
            trouble = f"cannot listen on {path or default_path()}: {error.strerror or error}"
            if path:
                raise InputError(f"--socket: {trouble}") from None
            say(f"{trouble}. This one runs on with no socket; give it one with --socket")
        else:
            watchers.append(server := ControlSocket(listener, node, config, wiring, feed))
            stack.callback(server.close)
        yield watchers
