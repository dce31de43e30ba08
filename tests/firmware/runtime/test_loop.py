"""The scan loop, and the watchers and the log writer that it drives."""

import os
import signal
import socket
import time
from contextlib import nullcontext

import pytest

from splaut import load_site
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.loading import load_wiring
from splaut.nodes import CrossingNode
from splaut.runtime.loop import LoopClock, WiredNode, run_loop
from splaut.runtime.non_blocking import MAX_QUEUED_WRITES, NonBlockingWriter
from splaut.runtime.start_up import claim_pins_and_port
from splaut.runtime.stop import Stop, stop_on_signals
from splaut.runtime.watchers import Journal, SystemdNotifier
from tests.support.desk import Desk
from tests.support.mock_pins import devices, drive


@pytest.mark.parametrize("ending", ["SIGTERM", "SIGINT", "SIGHUP", "exception"])
def test_every_ending_leaves_the_outputs_safe(ending, request):
    # Under nohup the loop would rightly ignore SIGHUP, and this test would never end.
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    request.addfinalizer(lambda: signal.signal(signal.SIGHUP, before))
    node = CrossingNode(load_site("double-pedal"))

    def end_once_driving(now_ms, inputs, scan):
        if lines["MC"].state and lines["boom_lamps"].state:
            if ending == "exception":
                raise ZeroDivisionError
            signal.raise_signal(signal.Signals[ending])

    with (
        pytest.raises(ZeroDivisionError) if ending == "exception" else nullcontext(),
        stop_on_signals() as stop,
        claim_pins_and_port(node, load_wiring("mock"), None, print) as pins,
    ):
        lines = {name: device.pin for name, device in devices(pins).items()}
        run_loop(WiredNode(node), pins, stop, watchers=[end_once_driving])
    assert stop.reason == (None if ending == "exception" else ending)
    assert [edge.state for edge in lines["MC"].states] == [True, False]
    assert not any(line.state for line in lines.values())


def test_the_loop_toggles_the_heartbeat_and_rereads_inputs_that_give_no_edge():
    node = CrossingNode(load_site("double-pedal"))
    stop = Stop()
    with Pins(load_wiring("mock"), node.inputs) as pins:
        pins.filenos = []

        def watch(now_ms, inputs, scan):
            if len(devices(pins)["heartbeat"].pin.states) >= 3:
                drive(pins, "mains", False)
            if not inputs["mains"]:
                stop.reason = "seen"

        run_loop(WiredNode(node), pins, stop, watchers=[watch])
    assert stop.reason == "seen"


def test_a_stalled_reader_does_not_block_the_writer_and_gets_a_note_of_the_gap():
    reader, writer = os.pipe()
    lines = [f"{n:099}\n" for n in range(3 * MAX_QUEUED_WRITES)]
    with NonBlockingWriter(writer, gap_note="gap\n") as output, os.fdopen(reader) as pipe:
        for line in lines:
            output.write(line)
        received = list(iter(pipe.readline, lines[-1]))
    os.close(writer)
    assert "gap\n" in received
    assert len(received) < len(lines) - 1
    lines_before_last = lines[:-1]  # the last line ends the reading, and is not in `received`
    newest_100 = slice(-100, None)
    assert received[newest_100] == lines_before_last[newest_100]


def test_the_journal_logs_each_change_once_with_its_cause_and_remedy():
    desk = Desk()
    logged = []
    journal = Journal(logged.append)

    journal(desk.now_ms, {}, desk.scan)
    desk.work("odd.pl1")
    journal(desk.now_ms, {}, desk.scan)
    desk.wait(10)
    journal(desk.now_ms, {}, desk.scan)
    desk.reset()
    journal(desk.now_ms, {}, desk.scan)

    assert logged == [
        "open",
        "warning: odd.pl1 worked with no train counted",
        "alarm a: something reached the road with no command before it (odd.pl1). To clear it, "
        "make sure that no train is near, turn J/P to attended, press reset, turn J/P back.",
        "alarm a: a train reached the road with too short a warning. To clear it, "
        "wait for the road to reopen, and check the train's speed and its detection.",
        "open",
        "no longer: something reached the road with no command before it (odd.pl1)",
        "no longer: a train reached the road with too short a warning",
    ]


def test_a_late_scan_is_a_named_fault_and_is_not_acted_on():
    node = CrossingNode(load_site("double-pedal"))
    scans = []

    def stall(*scan):
        scans.append(scan)
        time.sleep(0.2)

    with (
        pytest.raises(HardwareFault, match="late scan"),
        Pins(load_wiring("mock"), node.inputs) as pins,
    ):
        run_loop(WiredNode(node), pins, Stop(), watchers=[stall], clock=LoopClock(late_scan_ms=100))
    assert len(scans) <= 1


@pytest.mark.parametrize("abstract", [False, True])
def test_systemd_is_fed_from_the_scans_and_never_waited_for(tmp_path, monkeypatch, abstract):
    address = f"\0splaut-test-{os.getpid()}" if abstract else str(tmp_path / "notify")
    monkeypatch.setenv("NOTIFY_SOCKET", address.replace("\0", "@"))
    scan = Desk(locked=True).scan
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager, SystemdNotifier() as systemd:
        manager.bind(address)
        for now_ms in range(0, 5_000_000, 100):  # far more than its queue holds
            systemd(now_ms, {}, scan)
        assert manager.recv(99) == b"READY=1\nWATCHDOG=1\nSTATUS=lowering; locked after the start"
