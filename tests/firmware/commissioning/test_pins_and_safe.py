"""`splaut pins` and `splaut safe`."""

from itertools import groupby
from typing import NamedTuple

import pytest

from splaut.commissioning.pin_console import PinConsole
from splaut.hardware.pins import Pins
from splaut.loading import load_wiring
from splaut.runtime.loop import WiredNode, run_loop
from splaut.runtime.stop import Stop
from tests.support.commands import call, run
from tests.support.mock_pins import devices


def outputs_at(console, now_ms):
    scan, _ = console.step(now_ms, {}, b"")
    return scan.outputs


def test_the_console_leaves_a_gap_between_outputs_so_ma_and_mc_never_overlap():
    console = PinConsole(load_wiring("mock"), print)
    console.typed_lines += ["MA\n", " mc", "MA MC", "MA", ""]
    energised_by_scan = []
    for now_ms in range(0, 2000, 10):
        outputs = outputs_at(console, now_ms)
        energised_by_scan.append([name for name, level in outputs.items() if level])
    changes = [energised for energised, _ in groupby(energised_by_scan)]
    assert changes == [[], ["MA"], [], ["MC"], [], ["MA"], []]


def test_the_console_shows_inputs_at_the_start_and_as_they_change():
    printed = []
    console = PinConsole(load_wiring("mock"), printed.append)
    for level in (True, True, False):
        console.step(0, {"odd.pa": level}, b"")
    assert [" ".join(line.split()) for line in printed] == [
        "input odd.pa true line 0 of header is high",
        "input odd.pa false line 0 of header is low",
    ]


def words_after_time_and_kind(line):
    _time, _kind, *words = line.split()
    return words


def test_pins_switches_everything_off_and_exits_when_its_input_ends():
    result = run("splaut", "pins", "--wiring", "mock", input="bell\n")
    assert result.returncode == 0
    *_, switched_on, switched_off = result.stdout.splitlines()
    assert words_after_time_and_kind(switched_on) == ["bell", "ON"]
    assert words_after_time_and_kind(switched_off) == ["bell", "off"]


class Phase(NamedTuple):
    """Some consecutive scans with the same outputs."""

    held_heartbeat: bool | None
    ms_relay: bool
    scans: int


@pytest.mark.parametrize("active", ["high", "low"])
def test_the_heartbeat_beats_before_each_hold_and_again_for_the_next_output(active):
    wiring = load_wiring("mock")
    wiring.outputs["heartbeat"] = wiring.outputs["heartbeat"].model_copy(update={"active": active})
    console = PinConsole(wiring, print)
    line_typed_at_ms = {0: "MS", 1000: "heartbeat  HIGH\n", 5000: "heartbeat low", 9000: "MA"}
    history = []
    for now_ms in range(0, 10_000, 250):
        if now_ms in line_typed_at_ms:
            console.typed_lines.append(line_typed_at_ms[now_ms])
        outputs = outputs_at(console, now_ms)
        history.append((outputs.get("heartbeat"), outputs["MS"]))

    phases = [Phase(*levels, len(list(scans))) for levels, scans in groupby(history)]
    assert phases == [
        Phase(held_heartbeat=None, ms_relay=False, scans=1),
        Phase(held_heartbeat=None, ms_relay=True, scans=11),
        Phase(held_heartbeat=active == "high", ms_relay=True, scans=8),
        Phase(held_heartbeat=None, ms_relay=True, scans=8),
        Phase(held_heartbeat=active == "low", ms_relay=True, scans=8),
        Phase(held_heartbeat=None, ms_relay=False, scans=4),
    ]


@pytest.mark.slow
def test_a_held_heartbeat_reaches_its_pin():
    wiring = load_wiring("mock")
    console = PinConsole(wiring, print)
    console.typed_lines.append("heartbeat high")
    stop = Stop()
    values_before_hold = set()
    values_during_hold = set()

    def sample_heartbeat(now_ms, *_):
        values = values_during_hold if now_ms > 2100 else values_before_hold
        values.add(devices(pins)["heartbeat"].value)
        if now_ms > 2600:
            stop.reason = "done"

    with Pins(wiring, ()) as pins:
        run_loop(WiredNode(console), pins, stop, watchers=[sample_heartbeat])
    assert values_before_hold == {0, 1}
    assert values_during_hold == {1}


def test_safe_does_not_read_the_site(tmp_path):
    site = tmp_path / "site.toml"
    site.write_text("tracks = = 3")
    result = call("splaut", "safe", site, "--wiring", "mock")
    assert result.returncode == 0
    assert result.stderr == ""


def test_safe_de_energises_what_it_can_of_a_damaged_wiring(tmp_path, monkeypatch):
    wiring = tmp_path / "rig.toml"
    wiring.write_text(
        'factory = "mock"\n[inputs]\nmanes = 1,5\n[outputs]\n'
        'MA = { line = 1 }\nMC = { line = 2, active = "low" }'
    )
    monkeypatch.setenv("SPLAUT_WIRING", str(wiring))
    result = call("splaut", "safe")
    assert result.returncode == 2
    assert result.stdout == "1 of 2 outputs are de-energised\n"
    assert "NOT SAFE: 'MA'" in result.stderr
