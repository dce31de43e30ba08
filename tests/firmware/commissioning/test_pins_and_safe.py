from itertools import groupby

import pytest

from splaut.commissioning.pin_console import PinConsole
from splaut.hardware.pins import Pins
from splaut.loading import load_wiring
from splaut.runtime.loop import WiredNode, run_loop
from splaut.runtime.stop import Stop
from tests.support.commands import run
from tests.support.mock_pins import devices


def test_one_output_at_a_time_with_a_gap_so_never_ma_with_mc():
    board = PinConsole(load_wiring("mock"), print)
    board.typed += ["MA\n", " mc", "MA MC", "MA", ""]
    history = [None]
    for now_ms in range(0, 2000, 10):
        on = [name for name, level in board.step(now_ms, {}, b"")[0].outputs.items() if level]
        history += [on] * (on != history[-1])
    assert history[1:] == [[], ["MA"], [], ["MC"], [], ["MA"], []]


def test_inputs_are_shown_at_the_start_and_as_they_change():
    said = []
    board = PinConsole(load_wiring("mock"), said.append)
    for level in (True, True, False):
        board.step(0, {"odd.pa": level}, b"")
    assert [" ".join(line.split()) for line in said] == [
        "input odd.pa true line 0 of header is high",
        "input odd.pa false line 0 of header is low",
    ]


def test_the_pins_command_ends_with_its_input_and_everything_off():
    result = run("splaut", "pins", "--wiring", "mock", input="bell\n")
    assert result.returncode == 0
    assert [line.split()[2:] for line in result.stdout.splitlines()[-2:]] == [
        ["bell", "ON"],
        ["bell", "off"],
    ]


@pytest.mark.parametrize("active", ["high", "low"])
def test_the_heartbeat_beats_before_each_hold_and_again_for_the_next_output(active):
    wiring = load_wiring("mock")
    wiring.outputs["heartbeat"] = wiring.outputs["heartbeat"].model_copy(update={"active": active})
    board, history = PinConsole(wiring, print), []
    typed_ms = {0: "MS", 1000: "heartbeat  HIGH\n", 5000: "heartbeat low", 9000: "MA"}
    for now_ms in range(0, 10_000, 250):
        board.typed += [typed_ms[now_ms]] if now_ms in typed_ms else []
        outputs = board.step(now_ms, {}, b"")[0].outputs
        history.append((outputs.get("heartbeat"), outputs["MS"]))
    assert [(seen, len(list(scans))) for seen, scans in groupby(history)][1:] == [
        ((None, True), 11),
        ((active == "high", True), 8),
        ((None, True), 8),
        ((active == "low", True), 8),
        ((None, False), 4),
    ]


def test_a_held_heartbeat_reaches_its_pin():
    board, stop, seen = PinConsole(wiring := load_wiring("mock"), print), Stop(), []
    board.typed.append("heartbeat high")

    def watch(now_ms, *_):
        seen.append((now_ms > 2100, devices(pins)["heartbeat"].value))
        stop.reason = "done" if now_ms > 2600 else None

    with Pins(wiring, ()) as pins:
        run_loop(WiredNode(board), pins, stop, watchers=[watch])
    assert set(seen) == {(False, 0), (False, 1), (True, 1)}


def test_safe_needs_no_site(tmp_path):
    (tmp_path / "site.toml").write_text("tracks = = 3")
    result = run("splaut", "safe", tmp_path / "site.toml", "--wiring", "mock")
    assert (result.returncode, result.stderr) == (0, "")


def test_safe_does_what_it_can_with_a_damaged_wiring(tmp_path):
    (tmp_path / "rig.toml").write_text(
        'factory = "mock"\n[inputs]\nmanes = 1,5\n[outputs]\n'
        'MA = { line = 1 }\nMC = { line = 2, active = "low" }'
    )
    result = run("splaut", "safe", env={"SPLAUT_WIRING": str(tmp_path / "rig.toml")})
    assert (result.returncode, result.stdout) == (2, "1 of 2 outputs are de-energised\n")
    assert "NOT SAFE: 'MA'" in result.stderr
