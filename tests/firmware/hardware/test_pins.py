import errno
import select
import sys
from types import SimpleNamespace

import pytest

from splaut import InputError
from splaut.hardware import back_ends
from splaut.hardware.back_ends.chip import Chip
from splaut.hardware.back_ends.gpiozero_chip import PinRow
from splaut.hardware.back_ends.mock import HISTORY_EDGES
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.models.wiring import Wiring
from tests.support.mock_pins import devices, drive

OUTPUTS = {
    "MA": {"line": 1, "active": "high"},
    "MC": {"chip": "relays", "line": 1, "active": "low"},
}


def pins(factory="mock", outputs=OUTPUTS, **inputs):
    return Pins(
        Wiring.model_validate({"factory": factory, "inputs": inputs, "outputs": outputs}), inputs
    )


@pytest.mark.parametrize("pull", ["up", "down", "none"])
@pytest.mark.parametrize("active", ["high", "low"])
def test_an_input_reads_by_its_active_level_whatever_its_pull(active, pull):
    with pins(mains={"line": 2, "active": active, "pull": pull}, reset={"fixed": False}) as rig:
        pin = devices(rig)["mains"].pin
        assert pin.pull == pull.replace("none", "floating")
        pin.drive_high()
        assert rig.read() == {"mains": active == "high", "reset": False}
        pin.drive_low()
        assert rig.read() == {"mains": active == "low", "reset": False}


def test_an_edge_wakes_the_loop_once():
    with pins(mains={"line": 2, "active": "high", "pull": "down", "start": True}) as rig:
        assert rig.read() == {"mains": True}
        assert select.select(rig.filenos, [], [], 0)[0] == []
        drive(rig, "mains", False)
        assert select.select(rig.filenos, [], [], 0)[0] == rig.filenos[:1]


def test_outputs_start_safe_and_are_made_safe_by_an_exception():
    with pytest.raises(ZeroDivisionError), pins() as rig:
        ma, mc = (devices(rig)[name].pin for name in ("MA", "MC"))
        assert (ma.state, mc.state) == (False, True)
        rig.write({"MA": True, "MC": True, "not wired": True})
        assert (ma.state, mc.state) == (True, False)
        raise ZeroDivisionError
    assert (ma.state, mc.state) == (False, True)


def test_one_failing_output_is_a_named_fault_and_the_others_are_still_made_safe():
    def lost(level):
        raise OSError(errno.ENODEV, "No such device")

    with pytest.raises(HardwareFault, match="cannot write MC: the chip is lost"), pins() as rig:
        ma = devices(rig)["MA"].pin
        devices(rig)["MC"].pin._set_state = lost
        rig.write({"MA": True, "MC": True})
    assert [edge.state for edge in ma.states] == [True, False]


def misread(pin, *results):
    """The pin's next reads give these levels, or raise these errors."""
    left, truth = list(results), pin._get_state

    def read():
        result = left.pop(0) if left else truth()
        if isinstance(result, OSError):
            raise result
        return result

    pin._get_state = read


NO_ANSWER = OSError(errno.EIO, "no answer")
SAFE = "Stopped; all outputs are de-energised"
UNSAFE = "Stopped. NOT SAFE: MC did not read back as de-energised"


@pytest.mark.parametrize("result", [NO_ANSWER, False])
def test_one_bad_read_is_forgiven(result):
    with pins(reset={"fixed": False}) as rig:
        misread(devices(rig)["MC"].pin, result)
        assert rig.read() == {"reset": False}


@pytest.mark.parametrize(("bad_reads", "ending"), [(2, SAFE), (4, UNSAFE)])
@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (NO_ANSWER, 'cannot read chip "relays": no answer'),
        (False, 'output mismatch on chip "relays": MC reads on'),
    ],
)
def test_two_bad_reads_are_a_fault_that_claims_only_what_was_read_back(
    result, cause, bad_reads, ending
):
    with pytest.raises(HardwareFault) as raised, pins() as rig:
        misread(devices(rig)["MC"].pin, *[result] * bad_reads)
        rig.read()
    assert raised.value.last_words == f"{cause}. {ending}"


def test_an_output_that_stays_up_at_an_ordinary_stop_is_a_fault():
    with pytest.raises(HardwareFault, match="MC reads on") as raised, pins() as rig:
        rig.write({"MA": True, "MC": True})
        devices(rig)["MC"].pin._set_state = lambda level: None
    assert raised.value.unsafe == ["MC"]


def test_mock_pins_keep_a_bounded_history():
    with pins() as rig:
        for n in range(1000):
            rig.write({"MA": n % 2 == 0})
        assert len(devices(rig)["MA"].pin.states) == HISTORY_EDGES


def test_there_is_no_fall_back_to_mock_pins(monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    with pytest.raises(InputError, match='chip "no-such-chip": not found'):
        pins("gpiod", {"MA": {"chip": "no-such-chip", "line": 1, "active": "high"}})
    with pytest.raises(InputError, match='factory "rpigpio" does not work here'):
        pins("rpigpio", {"MA": OUTPUTS["MA"]})


class Memory(Chip):
    """All that a back end needs."""

    def open(self, stack, keep_edges):
        self.levels = dict.fromkeys(self.outputs, False)
        return []

    def read_outputs(self):
        return self.levels

    def read_inputs(self):
        return dict.fromkeys(self.inputs, True)

    def write(self, name, level):
        self.levels[name] = level


def test_one_wiring_can_use_several_back_ends(monkeypatch):
    monkeypatch.setitem(sys.modules, f"{back_ends.__name__}.memory", SimpleNamespace(Memory=Memory))
    monkeypatch.setitem(back_ends.BACK_ENDS, "relays", "memory.Memory")
    monkeypatch.setattr(Wiring, "back_end_of", lambda _, wire: wire.chip.replace("header", "mock"))
    with pins(mains={"chip": "relays", "line": 2, "active": "high", "pull": "none"}) as rig:
        rig.write({"MA": True, "MC": True})
        assert rig.read() == {"mains": True}
        assert [chip.read_outputs() for chip in rig.chips] == [{"MA": True}, {"MC": True}]
    assert rig.chips[1].levels == {"MC": False}


def test_a_back_end_that_cannot_be_made_safe_stops_no_other_and_is_not_mock(monkeypatch):
    class Deaf(Memory):
        def write(self, name, level):
            if not level:
                self.make_safe()
            super().write(name, level)

        def make_safe(self):
            raise HardwareFault("no answer")

    monkeypatch.setitem(sys.modules, f"{back_ends.__name__}.two", SimpleNamespace(A=Deaf, B=Memory))
    monkeypatch.setattr(back_ends, "BACK_ENDS", {"header": "two.A", "relays": "two.B"})
    monkeypatch.setattr(Wiring, "back_end_of", lambda _, wire: wire.chip)
    with pytest.raises(HardwareFault) as raised, pins() as rig:
        rig.write({"MA": True, "MC": True})
    assert (raised.value.unsafe, rig.chips[1].levels) == (["MA"], {"MC": False})
    assert not rig.chips[0].wiring.is_mock


def test_a_read_from_another_thread_in_the_middle_of_one_gets_no_stale_levels():
    class Interrupted(int):
        def __eq__(self, high):
            if not meanwhile:
                meanwhile.append(None)
                meanwhile.append(row.read("mock"))
            return bool(self) == high

        __hash__ = int.__hash__

    meanwhile, state = [], Interrupted(1)
    row = PinRow({"MA": (SimpleNamespace(_get_state=lambda: state), True)})
    assert row.read("mock") == {"MA": True} == meanwhile[1]
