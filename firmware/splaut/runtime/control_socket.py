"""The firmware's end of its control socket. docs/reference/programs.md has the protocol.

The server has no thread, since one would compete with the loop for the interpreter lock. It is a
watcher: the loop calls it after each scan, and it takes a short *turn* if no deadline is near. No
client can wake the loop or make it wait, because every socket is non-blocking and the work done in
one turn is capped.

A client sends one request, which sets its `Job`, and is sent the firmware's description at once.
Most jobs then get one status, as soon as the logic has seen the request, and are disconnected.
`watch` and `play` get a status for every change instead. Changes that fall between two turns are
queued, so that a short one is not missed. A `play` client is a bench that runs a scenario on this
firmware, and it goes on sending the inputs' future levels.
"""

import json
import select
import socket
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from splaut.files.mistakes import InputError
from splaut.logic.scan import Scan
from splaut.logic.snapshot import Snapshot
from splaut.logic.timing import NEVER_MS
from splaut.logic.when import OwnOutputs
from splaut.models.site import Settings, Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.nodes import LogicNode
from splaut.runtime.client import encode_message
from splaut.runtime.socket_file import default_path, listen_at
from splaut.runtime.status import description_message, status_message
from splaut.stand_ins.feed import InputFeed

MAX_CLIENTS = 16
MAX_REQUEST_BYTES = 512
MAX_SIGNAL_NAME_LENGTH = 80
MAX_QUEUED_CHANGES = 32
MAX_UNSENT_BYTES = 2**20

ACCEPTS_PER_TURN = 4
CHANGES_PER_TURN = 4
BENCH_BYTES_PER_TURN = 4096

MIN_SLACK_MS = 3
"""A turn is taken only if the logic's next deadline is at least this far off."""
MIN_TURN_GAP_MS = 10
REPEAT_STATUS_MS = 100
"""How often a status is streamed when nothing changes, so that clients see the time pass."""


class Job(Enum):
    """What a client has asked for."""

    NOT_YET_KNOWN = auto()
    STATUS = auto()
    SET = auto()
    PRESS = auto()
    RESET = auto()
    WATCH = auto()
    PLAY = auto()


ONE_REPLY_JOBS = (Job.STATUS, Job.SET, Job.PRESS, Job.RESET)
STREAMING_JOBS = (Job.WATCH, Job.PLAY)


class _Moment(NamedTuple):
    """One scan, with its time and its inputs."""

    now_ms: int
    inputs: Mapping[str, bool]
    scan: Scan


@dataclass(eq=False)
class _Client:
    """One connection to the control socket, with its buffers and the kind of request it made."""

    connection: socket.socket
    received: bytes = b""
    unsent: bytes = b""
    job: Job = Job.NOT_YET_KNOWN
    reply_delay_ms: int = 0
    """How long the logic needs in order to see what the client asked for."""
    reply_due_ms: int | None = None


class ControlSocket:
    """The server behind `splaut status`, `set`, `press` and `reset`, and the test bench.

    The main loop calls it after each scan, and it then serves its Unix socket's clients.
    """

    def __init__(
        self,
        listener: socket.socket,
        node: LogicNode,
        config: Site | Station | None,
        wiring: Wiring,
        feed: InputFeed,
    ) -> None:
        self._listener = listener
        self._node = node
        self._feed = feed
        self._own_outputs = OwnOutputs(wiring.when_expressions, (*node.inputs, *node.outputs))
        self._description = encode_message(description_message(config, wiring))
        settings = config.settings if isinstance(config, Site) else Settings()
        self._input_filter_ms = max(settings.input_drop_ms, settings.input_pick_ms)
        self._clients: list[_Client] = []
        self._changes: deque[_Moment] = deque(maxlen=MAX_QUEUED_CHANGES)
        self._last_queued_content: object = None
        self._now_ms = 0
        self._next_turn_ms = 0
        self._next_repeat_ms = 0
        self._road_is_closed = False

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        self._now_ms = now_ms
        self._road_is_closed = not scan.outputs.get("V", True)
        if self._clients:
            self._queue_if_changed(_Moment(now_ms, inputs, scan))
        if now_ms >= self._next_turn_ms and scan.next_ms - now_ms >= MIN_SLACK_MS:
            self._next_turn_ms = now_ms + MIN_TURN_GAP_MS
            self._take_turn(_Moment(now_ms, inputs, scan))

    def close(self) -> None:
        """Disconnect every client."""
        for client in list(self._clients):
            self._disconnect(client)

    def _queue_if_changed(self, moment: _Moment) -> None:
        """Queue a scan's result for streaming clients, if it has changed or a repeat is due."""
        scan = moment.scan
        content = (moment.inputs, scan.outputs, scan.state, scan.why, scan.alarms, scan.contacts)
        if content != self._last_queued_content or moment.now_ms >= self._next_repeat_ms:
            self._last_queued_content = content
            self._next_repeat_ms = moment.now_ms + REPEAT_STATUS_MS
            self._changes.append(moment)

    def _take_turn(self, moment: _Moment) -> None:
        """Serve the clients once: send, receive and accept, with a limit on the work done."""
        if self._clients:
            self._stream_changes()
            self._send_one_due_reply(moment)
            for bench in self._clients_with_job(Job.PLAY):
                self._serve_bench(bench)
        self._accept_clients()
        self._read_one_request()

    def _clients_with_job(self, *jobs: Job) -> list[_Client]:
        return [client for client in self._clients if client.job in jobs]

    def _stream_changes(self) -> None:
        """Send the oldest queued scans, as statuses, to each watching client and any bench."""
        # They are taken off the queue first, since disconnecting the last client clears it.
        count = min(len(self._changes), CHANGES_PER_TURN)
        moments = [self._changes.popleft() for _ in range(count)]
        for moment in moments:
            clients = self._clients_with_job(*STREAMING_JOBS)
            if not clients:
                return
            status = self._encode_status(moment)
            for client in clients:
                # A watcher that is behind misses this status. A bench judges, so it needs them all.
                misses_status = client.job is Job.WATCH and client.unsent
                self._send(client, b"" if misses_status else status)

    def _send_one_due_reply(self, moment: _Moment) -> None:
        """Answer and disconnect the first client whose request has taken effect."""
        for client in self._clients_with_job(*ONE_REPLY_JOBS):
            if client.reply_due_ms is None:  # this scan is the first to have seen its request
                client.reply_due_ms = moment.now_ms + client.reply_delay_ms
            is_resetting = client.job is Job.RESET and self._feed.attendant.is_resetting
            if moment.now_ms >= client.reply_due_ms and not is_resetting:
                self._send(client, self._encode_status(moment))
                self._disconnect(client)
                return

    def _encode_status(self, moment: _Moment) -> bytes:
        snapshot = Snapshot.from_scan(moment.now_ms, moment.inputs, moment.scan, self._node.logic)
        return encode_message(status_message(snapshot, self._feed, self._own_outputs))

    def _serve_bench(self, bench: _Client) -> None:
        """Schedule the input changes that a bench has sent, and refuse one that falls behind."""
        try:
            for line in _receive_bench_lines(bench):
                match _decode_or_none(line):
                    case {"t": int(at_ms), "in": dict(levels)}:
                        self._feed.played.add(self._now_ms, at_ms, levels)
                    case {"done": True}:
                        self._disconnect(bench, is_scenario_complete=True)
                        return
                    case _:
                        raise InputError('allowed: "t" and "in", or "done"')
            is_stalled = len(bench.unsent) > MAX_UNSENT_BYTES
            if is_stalled or self._now_ms > self._feed.played.known_until_ms:
                raise InputError("the bench fell behind the firmware's time")
            if len(bench.received) >= MAX_REQUEST_BYTES:
                raise InputError(f"allowed: lines of under {MAX_REQUEST_BYTES} bytes")
        except (InputError, OSError) as error:
            self._refuse(bench, str(error))

    def _accept_clients(self) -> None:
        readable, _, _ = select.select([self._listener], [], [], 0)
        if not readable:
            return
        with suppress(OSError):  # nobody else is waiting
            for _ in range(ACCEPTS_PER_TURN):
                connection, _address = self._listener.accept()
                connection.setblocking(False)
                self._clients.append(_Client(connection))
                if len(self._clients) > MAX_CLIENTS:
                    self._refuse_surplus_client()

    def _refuse_surplus_client(self) -> None:
        """Refuse the oldest client that is silent or stalled, which may be the newcomer itself."""
        for client in self._clients:
            if client.unsent or client.job is Job.NOT_YET_KNOWN:
                self._refuse(client, f"the firmware already has {MAX_CLIENTS} clients")
                return

    def _read_one_request(self) -> None:
        """Read from the new clients, and act on the first whole request only."""
        for client in self._clients_with_job(Job.NOT_YET_KNOWN):
            try:
                data = client.connection.recv(MAX_REQUEST_BYTES)
            except BlockingIOError:
                continue
            except OSError:
                data = b""
            client.received += data
            if b"\n" in client.received or len(client.received) >= MAX_REQUEST_BYTES:
                self._handle_request(client)
                return
            if not data:
                self._disconnect(client)

    def _handle_request(self, client: _Client) -> None:
        """Carry out a client's request and send it the firmware's description, or an error."""
        line, _, client.received = client.received.partition(b"\n")
        try:
            self._start_job(client, _decode_or_none(line))
        except InputError as error:
            self._refuse(client, str(error))
        else:
            self._next_repeat_ms = 0
            self._send(client, self._description)

    def _start_job(self, client: _Client, request: object) -> None:
        """Carry out a client's request, and note its kind. Raises `InputError` for a bad one."""
        match request:
            case {"do": "status"}:
                client.job = Job.STATUS
            case {"do": "watch"}:
                client.job = Job.WATCH
            case {"do": "play"}:
                self._feed.played.begin(self._now_ms)
                client.job = Job.PLAY
            case {"do": "reset"}:
                if self._feed.by_hand.played:
                    raise InputError("a bench is playing a scenario; wait for its end")
                self._feed.attendant.request_reset()
                client.job = Job.RESET
            case {"do": "press", "signal": str(name)}:
                client.reply_delay_ms = self._feed.by_hand.press(name[:MAX_SIGNAL_NAME_LENGTH])
                client.job = Job.PRESS
            case {"do": "set", "signal": str(name), "level": bool() | None as level, **options}:
                for_ms = options.get("for_ms", NEVER_MS)
                if type(for_ms) is not int or not 0 < for_ms <= NEVER_MS:
                    raise InputError('"for_ms" must be a whole number above 0')
                self._feed.by_hand.set(name[:MAX_SIGNAL_NAME_LENGTH], level, for_ms)
                client.reply_delay_ms = self._input_filter_ms
                client.job = Job.SET
            case _:
                raise InputError(
                    "allowed: one line of JSON that asks for status, watch, set, press, reset "
                    "or play"
                )

    def _refuse(self, client: _Client, reason: str) -> None:
        """Send a client an error, and disconnect it."""
        self._send(client, encode_message({"error": reason}))
        self._disconnect(client)

    def _send(self, client: _Client, data: bytes) -> None:
        """Send as much as the client's socket takes now, and keep the rest for later."""
        client.unsent += data
        try:
            sent_count = client.connection.send(client.unsent)
        except BlockingIOError:
            pass
        except OSError:
            self._disconnect(client)
        else:
            client.unsent = client.unsent[sent_count:]

    def _disconnect(self, client: _Client, is_scenario_complete: bool = False) -> None:
        """Close a client's connection, and end its scenario if it is a bench."""
        if client not in self._clients:  # a failed send has disconnected it already
            return
        if client.job is Job.PLAY:
            self._feed.played.end(is_scenario_complete, self._road_is_closed)
        client.connection.close()
        self._clients.remove(client)
        if not self._clients:
            self._changes.clear()


def _receive_bench_lines(bench: _Client) -> list[bytes]:
    """Return the whole lines that have arrived. Raises `InputError` if the bench has hung up."""
    with suppress(BlockingIOError):
        data = bench.connection.recv(BENCH_BYTES_PER_TURN)
        if not data:
            raise InputError("the bench has gone")
        bench.received += data
    *lines, bench.received = bench.received.split(b"\n")
    return lines


def _decode_or_none(line: bytes) -> object:
    """Parse a line of JSON. Return None if it is not JSON."""
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


@contextmanager
def open_control_socket(
    path: Path | None,
    node: LogicNode,
    config: Site | Station | None,
    wiring: Wiring,
    feed: InputFeed,
    log: Callable[[str], None],
) -> Iterator[ControlSocket | None]:
    """Open the firmware's Unix socket, and yield the server to call after each scan.

    If the default path cannot be had, log that and yield None. For a path that the user gave, raise
    `InputError` instead.
    """
    with ExitStack() as stack:
        server = None
        path_to_try = path or default_path()
        try:
            listener = stack.enter_context(listen_at(path_to_try))
        except OSError as error:
            failure = f"cannot listen on {path_to_try}: {error.strerror or error}"
            if path:
                raise InputError(f"--socket: {failure}") from None
            log(f"{failure}. This one runs on with no socket; give it one with --socket")
        else:
            server = ControlSocket(listener, node, config, wiring, feed)
            stack.callback(server.close)
        yield server
