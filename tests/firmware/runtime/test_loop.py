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
from splaut.models.wiring import Wiring
from splaut.nodes import CrossingNode
from splaut.runtime.loop import LoopClock, WiredNode, run_loop
from splaut.runtime.non_blocking import MAX_WAITING, NonBlockingWriter
from splaut.runtime.notices import site_notices, wiring_notices
from splaut.runtime.start_up import claimed
from splaut.runtime.stop import Stop, stop_on_signals
from splaut.runtime.watchers import Journal, Systemd
from tests.support.desk import Desk, make_site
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
        claimed(node, load_wiring("mock"), None, print) as pins,
    ):
        lines = {name: device.pin for name, device in devices(pins).items()}
        run_loop(WiredNode(node), pins, stop, watchers=[end_once_driving])
    assert stop.reason == (None if ending == "exception" else ending)
    assert [edge.state for edge in lines["MC"].states] == [True, False]
    assert not any(line.state for line in lines.values())


def test_the_loop_beats_the_heart_and_rereads_inputs_that_give_no_edge():
    node, stop = CrossingNode(load_site("double-pedal")), Stop()
    with Pins(load_wiring("mock"), node.inputs) as pins:
        pins.filenos = []

        def watch(now_ms, inputs, scan):
            if len(devices(pins)["heartbeat"].pin.states) >= 3:
                drive(pins, "mains", False)
            if not inputs["mains"]:
                stop.reason = "seen"

        run_loop(WiredNode(node), pins, stop, watchers=[watch])
    assert stop.reason == "seen"


def test_a_reader_that_stalls_holds_nobody_up_and_is_told_of_the_gap():
    reader, writer = os.pipe()
    lines = [f"{n:099}\n" for n in range(3 * MAX_WAITING)]
    with NonBlockingWriter(writer, gap_note="gap\n") as output, os.fdopen(reader) as pipe:
        for line in lines:
            output.write(line)
        got = list(iter(pipe.readline, lines[-1]))
    os.close(writer)
    assert "gap\n" in got
    assert len(got) < len(lines) - 1
    assert got[-100:] == lines[-101:-1]


def test_the_journal_says_each_change_once_with_its_cause_and_remedy():
    desk, said = Desk(), []
    journal = Journal(said.append)
    for step in (lambda: None, lambda: desk.work("odd.pl1"), lambda: desk.wait(10), desk.reset):
        step()
        journal(desk.now, {}, desk.scan)
    assert said == [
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


def test_nothing_unusual_is_left_unsaid_at_the_start():
    site = make_site(
        scale={"time": 4, "distance": 500}, settings={"train_gap_s": 5}, startup_hold_s=3
    )
    assert list(site_notices(site))[1:] == [
        "SCALED SITE: times are divided by 4, distances by 500",
        "setting train_gap_s is 5, not the usual 20",
        "it will reset itself once all detectors have rested 3 s",
    ]
    inputs = {"mains": {"fixed": True}, "odd.pc1": {"line": 1, "active": "high", "pull": "up"}}
    wiring = Wiring.model_validate(
        {"inputs": inputs, "outputs": {"All_c": {"line": 2, "active": "high"}}}
    )
    assert list(wiring_notices(wiring, list(inputs), ["V"])) == [
        "input mains is not wired: it is fixed at true",
        "a cut wire would go unnoticed (INP-1) on these inputs: odd.pc1",
        "outputs not wired: V",
    ]


def test_a_late_scan_is_a_named_fault_and_is_not_acted_on():
    node, scans = CrossingNode(load_site("double-pedal")), []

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
    name = f"splaut-test-{os.getpid()}" if abstract else str(tmp_path / "notify")
    monkeypatch.setenv("NOTIFY_SOCKET", "@" * abstract + name)
    scan = Desk(locked=True).scan
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager, Systemd() as systemd:
        manager.bind("\0" * abstract + name)
        for now_ms in range(0, 5_000_000, 100):  # far more than its queue holds
            systemd(now_ms, {}, scan)
        assert manager.recv(99) == b"READY=1\nWATCHDOG=1\nSTATUS=lowering; locked after the start"
