"""The firmware's socket, scan by scan in virtual time."""

import json
import socket
import stat
from contextlib import ExitStack
from pathlib import Path

import pytest

from splaut.files.mistakes import InputError
from splaut.loading import load_site, load_wiring
from splaut.models.wiring import Wiring
from splaut.nodes import CrossingNode
from splaut.runtime import socket_file
from splaut.runtime.control_socket import MAX_CLIENTS, open_control_socket
from splaut.stand_ins.feed import InputFeed


class Firmware:
    """A crossing with a control socket, whose scans the test makes one by one."""

    def __init__(self, stack, path=None):
        site = load_site("single-pedal")
        self.stack = stack
        self.node = CrossingNode(site)
        self.logged = []
        self.now_ms = 0
        desk = load_wiring("desk", self.node.inputs).model_dump(exclude_unset=True)
        wiring = Wiring.model_validate(desk | {"inputs": {"mains": {"fixed": True}}})
        self.feed = InputFeed(wiring, self.node.inputs, site)
        self.server = stack.enter_context(
            open_control_socket(path, self.node, site, wiring, self.feed, self.logged.append)
        )

    def scan(self, times=1, **overrides):
        """Make scans 50 ms apart, and show each to the server with these fields replaced."""
        for _ in range(times):
            self.now_ms += 50
            inputs = self.feed.read(self.now_ms, {"mains": True})
            scan, _ = self.node.step(self.now_ms, inputs, b"")
            scan = self.feed.follow(scan)
            self.server(self.now_ms, inputs, scan._replace(**overrides))

    def connect(self, request):
        """Open a connection, and send a request, given as data or as raw bytes."""
        if not isinstance(request, bytes):
            request = f"{json.dumps(request)}\n".encode()
        connection = self.stack.enter_context(socket.socket(socket.AF_UNIX))
        connection.connect(str(socket_file.default_path()))
        connection.sendall(request)
        connection.setblocking(False)
        return connection

    def ask(self, request):
        """Send a request, scan until it is done, and return the last message of the reply."""
        connection = self.connect(request)
        self.scan(25)
        return receive(connection)[-1]


def receive(connection):
    """Return the whole messages that are waiting on a connection."""
    *lines, _unfinished = connection.recv(2**22).split(b"\n")
    return [json.loads(text) for text in lines]


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def firmware(stack):
    return Firmware(stack)


def test_each_answer_comes_once_the_logic_has_seen_the_request(firmware):
    assert firmware.ask({"do": "status"})["reasons"] == ["locked after the start"]

    after_reset = firmware.ask({"do": "reset"})
    assert after_reset["out"]["V"] is True
    assert after_reset["out"]["JP"] is False
    assert after_reset["faults"] == []

    after_press = firmware.ask({"do": "press", "signal": "main.pc1"})
    assert after_press["out"]["V"] is False
    assert after_press["in"]["main.pc1"] is True
    assert 4 < after_press["timers_s"]["sequence.prewarning"] < 5

    after_set = firmware.ask({"do": "set", "signal": "supply_dc", "level": False})
    assert after_set["out"]["All_b"] is False
    assert after_set["by_hand"] == ["supply_dc"]

    assert firmware.ask({"do": "set", "signal": "supply_dc", "level": None})["by_hand"] == []


@pytest.mark.parametrize(
    ("bad_request", "message"),
    [
        ({"do": "set", "signal": "mains", "level": False}, "only stand-ins and mock pins"),
        ({"do": "press", "signal": "MA"}, "not an input"),
        ({"do": "set", "signal": "reset", "level": True, "for_ms": "1"}, "whole number"),
        ({"do": "set", "signal": "reset", "level": 1}, "allowed"),
        (b"\xff\n", "allowed"),
        (b"[" * 512, "allowed"),
    ],
    ids=range(6),
)
def test_a_bad_request_is_refused_and_changes_nothing(firmware, bad_request, message):
    assert message in firmware.ask(bad_request)["error"]
    assert not firmware.feed.by_hand.held


def test_a_watcher_is_sent_a_change_that_fell_between_two_turns(firmware):
    connection = firmware.connect({"do": "watch"})
    firmware.scan(2)
    firmware.feed.by_hand.set("supply_ac", False, for_ms=10)
    receive(connection)
    firmware.scan(2, next_ms=0)  # a deadline is near, so clients get no turn
    with pytest.raises(BlockingIOError):
        receive(connection)
    firmware.scan()
    first, second, *_ = receive(connection)
    assert first["in"]["supply_ac"] is False
    assert second["in"]["supply_ac"] is True


def test_a_watcher_that_stops_reading_misses_statuses_and_builds_no_backlog(firmware):
    connection = firmware.connect({"do": "watch"})
    firmware.scan(600)
    [client] = firmware.server._clients
    assert 0 < len(client.unsent) < 5000
    receive(connection)
    firmware.scan(6)
    assert receive(connection)[-1]["t"] >= firmware.now_ms - 100


def test_a_full_server_drops_silent_clients_for_a_newcomer_but_keeps_watchers(firmware):
    for _ in range(2 * MAX_CLIENTS):
        firmware.connect(b"{")
    assert "state" in firmware.ask({"do": "status"})
    for _ in range(MAX_CLIENTS):
        firmware.connect({"do": "watch"})
        firmware.scan()
    assert "already has 16 clients" in firmware.ask({"do": "status"})["error"]


def test_the_socket_is_for_its_owner_and_group_and_is_removed_at_the_end(firmware, default_socket):
    assert stat.S_IMODE(Path(default_socket).stat().st_mode) == 0o660
    firmware.stack.close()
    assert not Path(default_socket).exists()


def test_a_second_firmware_leaves_the_first_its_socket(firmware, stack, default_socket):
    second = Firmware(stack)
    assert second.server is None
    assert "taken by another firmware. This one runs on" in second.logged[0]
    with pytest.raises(InputError, match="taken"):
        Firmware(stack, Path(default_socket))
    assert "state" in firmware.ask({"do": "status"})


def test_a_stale_socket_is_replaced(stack, default_socket):
    with socket.socket(socket.AF_UNIX) as killed:
        killed.bind(default_socket)
    assert "state" in Firmware(stack).ask({"do": "status"})


def test_a_file_is_never_replaced(stack, default_socket):
    path = Path(default_socket)
    path.write_text("mine")
    with pytest.raises(InputError, match="not a socket"):
        Firmware(stack, path)
    assert path.read_text() == "mine"


def test_clients_look_where_a_terminal_and_the_services_listen(monkeypatch, tmp_path):
    monkeypatch.delenv("SPLAUT_SOCKET")
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    user_path, service_path = socket_file.client_search_paths()
    assert user_path == tmp_path / "splaut.sock"
    assert user_path == socket_file.default_path()
    unit = Path(__file__).parents[3] / "deploy/systemd/splaut-.service.d/common.conf"
    assert f"Environment=SPLAUT_SOCKET={service_path}\n" in unit.read_text()


@pytest.mark.parametrize("job", ["watch", "play"])
def test_a_client_that_hangs_up_with_changes_still_queued_leaves_the_server_working(stack, job):
    firmware = Firmware(stack)
    connection = firmware.connect({"do": job})
    firmware.scan(3)
    for state in "abc":  # with a deadline so near, the socket gets no turn
        firmware.scan(state=state, next_ms=0)
    connection.close()
    assert "state" in firmware.ask({"do": "status"})
