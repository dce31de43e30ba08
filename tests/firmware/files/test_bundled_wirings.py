"""The wirings that ship with splaut suit their sites, their drawings and one another."""

import json
import shutil
from pathlib import Path

import pytest

from docs.generate.rigs import expanders
from splaut import load_site
from splaut.commissioning.dead_ends import dead_end_problems
from splaut.crossing.controller import Crossing
from splaut.design.design import design_of
from splaut.hardware.back_ends.line_checks import line_problems
from splaut.hardware.pins import Pins
from splaut.loading import load_wiring
from splaut.models import bundled
from splaut.models.names import ACTUATORS, PEDAL_CONTACTS, POST_INPUTS, TRAIN_BUTTONS, post_outputs
from splaut.models.wires import HEADER
from splaut.stand_ins.feed import InputFeed
from splaut_bench.rigs.choice import InProcessRig
from splaut_bench.rigs.real_pins import RealPinsRig
from tests.support.mock_pins import devices

REAL_WIRINGS = [name for name in bundled.names_in(bundled.WIRINGS) if name not in ("mock", "desk")]
SITES = bundled.names_in(bundled.SITES)


def header_lines(wiring):
    return {wire.line for _, wire in wiring.wires if wire.chip == HEADER}


@pytest.mark.parametrize("name", REAL_WIRINGS)
def test_a_real_wiring_passes_the_line_checks_with_the_uart_in_use(name):
    assert list(line_problems(load_wiring(name).wires, uses_header_uart=True)) == []


def test_the_rig_under_test_has_exactly_the_inputs_of_single_pedal():
    assert set(load_wiring("under-test").inputs) == set(design_of(load_site("single-pedal")).inputs)


@pytest.mark.parametrize("name", ["starter", "bench-rig", "bench-barrier", "model-railway"])
def test_the_rigs_with_stand_ins_suit_single_pedal(name):
    design = design_of(load_site("single-pedal"))
    wiring = load_wiring(name, design.inputs)
    assert wiring.inputs.keys() <= set(design.inputs)
    assert list(dead_end_problems(design, wiring)) == []


def test_bench_barrier_adds_to_bench_rig_and_moves_no_pin():
    assert set(load_wiring("bench-rig").wires) < set(load_wiring("bench-barrier").wires)


def test_a_starter_built_with_jumpers_still_works():
    """No pin has moved, and no output drives a pin that a jumper feeds."""
    released = load_wiring(Path(__file__).parents[2] / "release/52c0ff0/wiring/starter.toml")
    starter = load_wiring("starter")
    assert starter.inputs.items() <= released.inputs.items()
    assert starter.outputs == released.outputs


@pytest.mark.parametrize("site", SITES)
def test_the_full_rig_wires_every_signal_of_every_bundled_site(site):
    design = design_of(load_site(site))
    wired = dict(load_wiring("full-rig").wires)
    assert {*design.inputs, *design.outputs} <= wired.keys()


def test_the_full_rig_reads_false_when_cut_and_keeps_its_heartbeat_off_the_bus():
    wiring = load_wiring("full-rig")
    assert {wire.active for wire in wiring.inputs.values()} == {"high"}
    assert not any(wire.true_when_cut for wire in wiring.inputs.values())
    assert wiring.outputs["heartbeat"].chip == HEADER


def test_the_full_rig_leaves_the_expanders_interrupt_lines_to_the_kernel():
    wiring = load_wiring("full-rig")
    assert list(expanders(wiring).values()) == [(0x20, 4), (0x21, 5), (0x22, 6), (0x23, 7)]
    assert header_lines(wiring).isdisjoint({4, 5, 6, 7})


def test_the_post_has_its_buttons_its_bell_and_the_lamps_of_three_crossings():
    wiring = load_wiring("post")
    lamps = {name for name in post_outputs("ABC") if not name.endswith(".bell")}
    assert dict(wiring.wires).keys() == {*POST_INPUTS, *lamps, "heartbeat"}


def test_the_demo_box_suits_double_pedal_and_leaves_the_servos_their_pins():
    wiring = load_wiring("demo-box")
    site = load_site("double-pedal")
    assert wiring.inputs.keys() <= {*design_of(site).inputs, *TRAIN_BUTTONS}
    assert wiring.outputs.keys() <= {*design_of(site).outputs, *post_outputs("A")}
    assert {name: servo.gpio for name, servo in wiring.servos.items()} == {"a": 18, "b": 19}
    assert header_lines(wiring).isdisjoint({18, 19})


def test_the_forfex_tester_adds_to_the_pedal_tester_and_moves_no_pin():
    plain = load_wiring("pedal-tester")
    forfex = load_wiring("forfex-tester")
    assert list(plain.outputs) == ["actuator"]
    assert list(plain.inputs) == ["contact"]
    assert tuple(forfex.outputs) == ACTUATORS
    assert tuple(forfex.inputs) == PEDAL_CONTACTS
    assert dict(plain.wires).items() <= dict(forfex.wires).items()


def test_the_pedal_testers_have_the_levels_of_their_drawings():
    wiring = load_wiring("forfex-tester")
    assert {wire.active for wire in wiring.outputs.values()} == {"high"}
    assert {wire.active for wire in wiring.inputs.values()} == {"low"}
    assert {wire.pull for wire in wiring.inputs.values()} == {"up"}


def test_the_tester_and_under_test_wirings_mirror_each_other():
    def addresses(wires):
        return {
            name: (wire.chip, wire.line, wire.active)
            for name, wire in wires.items()
            if wire.line is not None
        }

    tester = load_wiring("tester")
    firmware = load_wiring("under-test")
    assert addresses(tester.outputs) == addresses(firmware.inputs)
    assert addresses(tester.inputs) == addresses(firmware.outputs)
    assert not any(wire.true_when_cut for wire in tester.inputs.values())
    assert not any(wire.true_when_cut for wire in firmware.inputs.values())


def test_the_tester_has_every_wire_that_the_pedal_suite_asks_for(tmp_path, monkeypatch):
    """The real-pin rig decides what to skip; only the playing is in virtual time."""
    monkeypatch.setattr(RealPinsRig, "run", InProcessRig(real_time=False).run)
    wiring = shutil.copy(bundled.WIRINGS / "tester.toml", tmp_path)  # a copy has its own lock
    report = tmp_path / "report.json"
    suite = ["--pyargs", "splaut_bench.acceptance", "-p", "no:cacheprovider"]
    assert pytest.main([*suite, f"--rig={wiring}", f"--rig-report={report}"]) == 0
    assert {test["outcome"] for test in json.loads(report.read_text())["tests"]} == {"passed"}


class Breadboard:
    """The `starter` wiring on mock pins, with the buttons and handle of its drawing."""

    def __init__(self, pins, crossing, feed):
        self.pins = pins
        self.crossing = crossing
        self.feed = feed
        self.now_ms = 0
        self.grounded = {"jp.unattended"}
        self.states = []
        self.alarms = set()

    @property
    def lit(self):
        """The outputs whose LEDs are on."""
        return {name for name in self.pins.chips[0].outputs if devices(self.pins)[name].pin.state}

    def wait(self, duration_ms):
        """Scan every 10 ms for this long, and collect the states and alarms."""
        for _ in range(duration_ms // 10):
            self.now_ms += 10
            self._drive_input_pins()
            inputs = self.feed.read(self.now_ms, self.pins.read())
            scan = self.feed.follow(self.crossing.scan(self.now_ms, inputs))
            self.pins.write(scan.outputs)
            self.alarms |= {alarm.code for alarm in scan.alarms}
            if not self.states or self.states[-1] != scan.state:
                self.states.append(scan.state)

    def _drive_input_pins(self):
        """Set each input pin to the level of its pull, unless a switch grounds it."""
        device_by_name = devices(self.pins)
        for chip in self.pins.chips:
            for name in chip.inputs:
                pin = device_by_name[name].pin
                if pin.pull == "up" and name not in self.grounded:
                    pin.drive_high()
                else:
                    pin.drive_low()

    def press(self, button):
        self.grounded.add(button)
        self.wait(200)
        self.grounded.remove(button)
        self.wait(800)

    def turn_handle(self, position):
        self.grounded = {position}
        self.wait(500)


@pytest.fixture
def starter():
    """A Breadboard that has been reset as the starter's guide says, with the road open."""
    crossing = Crossing(load_site("single-pedal"))
    wiring = load_wiring("starter").model_copy(update={"factory": "mock"})
    feed = InputFeed(wiring, crossing.inputs, load_site("single-pedal"))
    with Pins(wiring, wiring.sensors_for(crossing.inputs)) as pins:
        board = Breadboard(pins, crossing, feed)
        board.wait(20_000)
        assert board.states[-1] == "closed"
        assert board.alarms == {"start_lock"}
        board.turn_handle("jp.attended")
        board.press("reset")
        board.turn_handle("jp.unattended")
        board.wait(11_000)
        board.states.clear()
        board.alarms.clear()
        yield board


@pytest.mark.parametrize(("near", "far"), [(1, 2), (2, 1)])
def test_the_starter_opens_after_a_reset_and_passes_a_train_with_no_alarm(starter, near, far):
    at_rest = {"V", "MA", "All_a"}
    starter.wait(20_000)
    assert starter.lit == at_rest
    starter.press(f"main.pc{near}")
    assert starter.lit - {"lamp_left", "lamp_right"} == {"MA", "All_a", "boom_lamps", "bell"}
    starter.wait(30_000)
    assert starter.lit & {"MA", "MC"} == {"MC"}
    starter.press(f"main.pl{near}")
    starter.press(f"main.pl{far}")
    starter.wait(20_000)
    assert starter.states == ["open", "warning", "lowering", "closed", "raising", "open"]
    assert starter.lit == at_rest
    assert starter.alarms == set()


def test_the_starter_raises_an_alarm_when_a_lamp_sensor_is_set_false(starter):
    starter.feed.by_hand.set("a.lamps", False)
    starter.press("main.pc1")
    starter.wait(3000)
    assert "All_a" not in starter.lit
    assert {code.partition(":")[0] for code in starter.alarms} == {"lamp_dead"}
