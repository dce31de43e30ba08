"""`Pins`, on mock pins and on back ends made for the test."""

import errno
import select
import sys
from types import SimpleNamespace

import pytest

from splaut import InputError
from splaut.hardware import back_ends
from splaut.hardware.back_ends.chip import Chip
from splaut.hardware.back_ends.gpiozero_chip import LevelReader, SignalPin
from splaut.hardware.back_ends.mock import MAX_HISTORY_EDGES
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.models.wiring import Wiring
from tests.support.mock_pins import devices, drive

OUTPUTS = {
    "MA": {"line": 1, "active": "high"},
    "MC": {"chip": "relays", "line": 1, "active": "low"},
}


def open_pins(factory="mock", outputs=OUTPUTS, **inputs):
    wiring = Wiring.model_validate({"factory": factory, "inputs": inputs, "outputs": outputs})
    return Pins(wiring, inputs)


def readable_filenos(pins):
    readable, _, _ = select.select(pins.filenos, [], [], 0)
    return readable


@pytest.mark.parametrize("pull", ["up", "down", "none"])
@pytest.mark.parametrize("active", ["high", "low"])
def test_an_input_reads_by_its_active_level_whatever_its_pull(active, pull):
    mains = {"line": 2, "active": active, "pull": pull}
    with open_pins(mains=mains, reset={"fixed": False}) as pins:
        pin = devices(pins)["mains"].pin
        assert pin.pull == pull.replace("none", "floating")
        pin.drive_high()
        assert pins.read() == {"mains": active == "high", "reset": False}
        pin.drive_low()
        assert pins.read() == {"mains": active == "low", "reset": False}


def test_an_edge_makes_its_chips_descriptor_readable_until_the_next_read():
    with open_pins(mains={"line": 2, "active": "high", "pull": "down", "start": True}) as pins:
        header_fileno, _relays_fileno = pins.filenos
        assert pins.read() == {"mains": True}
        assert readable_filenos(pins) == []
        drive(pins, "mains", False)
        assert readable_filenos(pins) == [header_fileno]


def test_outputs_start_de_energised_and_end_so_after_an_exception():
    with pytest.raises(ZeroDivisionError), open_pins() as pins:
        active_high = devices(pins)["MA"].pin
        active_low = devices(pins)["MC"].pin
        assert not active_high.state
        assert active_low.state
        pins.write({"MA": True, "MC": True, "not wired": True})
        assert active_high.state
        assert not active_low.state
        raise ZeroDivisionError
    assert not active_high.state
    assert active_low.state


def test_a_failed_write_is_a_named_fault_and_the_other_outputs_are_still_made_safe():
    def fail_as_if_unplugged(level):
        raise OSError(errno.ENODEV, "No such device")

    with (
        pytest.raises(HardwareFault, match="cannot write MC: the chip is lost"),
        open_pins() as pins,
    ):
        ma_pin = devices(pins)["MA"].pin
        devices(pins)["MC"].pin._set_state = fail_as_if_unplugged
        pins.write({"MA": True, "MC": True})
    assert [edge.state for edge in ma_pin.states] == [True, False]


def spoil_next_reads(pin, results):
    """Make a pin's next reads return these states, or raise these errors."""
    remaining = list(results)
    read_true_state = pin._get_state

    def read():
        result = remaining.pop(0) if remaining else read_true_state()
        if isinstance(result, OSError):
            raise result
        return result

    pin._get_state = read


NO_ANSWER = OSError(errno.EIO, "no answer")
MC_ENERGISED = False  # the pin's state, since MC is active low
SAFE_ENDING = "Stopped; all outputs are de-energised"
UNSAFE_ENDING = "Stopped. NOT SAFE: MC did not read back as de-energised"


@pytest.mark.parametrize("bad_read", [NO_ANSWER, MC_ENERGISED])
def test_one_bad_read_of_an_output_is_no_fault(bad_read):
    with open_pins(reset={"fixed": False}) as pins:
        spoil_next_reads(devices(pins)["MC"].pin, [bad_read])
        assert pins.read() == {"reset": False}


@pytest.mark.parametrize(("count", "ending"), [(2, SAFE_ENDING), (4, UNSAFE_ENDING)])
@pytest.mark.parametrize(
    ("bad_read", "cause"),
    [
        (NO_ANSWER, 'cannot read chip "relays": no answer'),
        (MC_ENERGISED, 'output mismatch on chip "relays": MC reads on'),
    ],
)
def test_two_bad_reads_are_a_fault_that_calls_outputs_safe_only_if_they_read_back_so(
    bad_read, cause, count, ending
):
    with pytest.raises(HardwareFault) as raised, open_pins() as pins:
        spoil_next_reads(devices(pins)["MC"].pin, [bad_read] * count)
        pins.read()
    assert raised.value.exit_message == f"{cause}. {ending}"


def test_an_output_that_stays_energised_at_an_ordinary_stop_is_a_fault():
    with pytest.raises(HardwareFault, match="MC reads on") as raised, open_pins() as pins:
        pins.write({"MA": True, "MC": True})
        devices(pins)["MC"].pin._set_state = lambda level: None
    assert raised.value.unsafe_outputs == ["MC"]


def test_mock_pins_keep_a_bounded_history():
    with open_pins() as pins:
        for _ in range(500):
            pins.write({"MA": True})
            pins.write({"MA": False})
        assert len(devices(pins)["MA"].pin.states) == MAX_HISTORY_EDGES


def test_missing_hardware_is_an_error_and_never_falls_back_to_mock_pins(monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    with pytest.raises(InputError, match='chip "no-such-chip": not found'):
        open_pins("gpiod", {"MA": {"chip": "no-such-chip", "line": 1, "active": "high"}})
    with pytest.raises(InputError, match='factory "rpigpio" does not work here'):
        open_pins("rpigpio", {"MA": OUTPUTS["MA"]})


class MemoryChip(Chip):
    """The smallest possible back end. Its outputs are a dictionary, and its inputs are true."""

    def open(self, stack, keep_edges):
        self.levels = dict.fromkeys(self.outputs, False)
        return []

    def read_outputs(self):
        return self.levels

    def read_inputs(self):
        return dict.fromkeys(self.inputs, True)

    def write(self, name, level):
        self.levels[name] = level


class StuckOnChip(MemoryChip):
    """A back end whose outputs can be energised, but never de-energised."""

    def write(self, name, level):
        if not level:
            raise HardwareFault("no answer")
        super().write(name, level)

    def make_safe(self):
        raise HardwareFault("no answer")


def install_back_ends(monkeypatch, **back_end_by_chip):
    """Make each of these chips use a back end of the test's. Other chips get mock pins."""
    module = SimpleNamespace(**back_end_by_chip)
    monkeypatch.setitem(sys.modules, f"{back_ends.__name__}.for_test", module)
    for chip in back_end_by_chip:
        monkeypatch.setitem(back_ends.BACK_ENDS, chip, f"for_test.{chip}")

    def back_end_of(wiring, wire):
        return wire.chip if wire.chip in back_end_by_chip else "mock"

    monkeypatch.setattr(Wiring, "back_end_of", back_end_of)


def test_one_wiring_can_use_several_back_ends(monkeypatch):
    install_back_ends(monkeypatch, relays=MemoryChip)
    with open_pins(mains={"chip": "relays", "line": 2, "active": "high", "pull": "none"}) as pins:
        header, relays = pins.chips
        pins.write({"MA": True, "MC": True})
        assert pins.read() == {"mains": True}
        assert header.read_outputs() == {"MA": True}
        assert relays.read_outputs() == {"MC": True}
    assert relays.levels == {"MC": False}


def test_a_back_end_that_cannot_be_made_safe_does_not_keep_another_energised(monkeypatch):
    install_back_ends(monkeypatch, header=StuckOnChip, relays=MemoryChip)
    with pytest.raises(HardwareFault) as raised, open_pins() as pins:
        pins.write({"MA": True, "MC": True})
    _header, relays = pins.chips
    assert raised.value.unsafe_outputs == ["MA"]
    assert relays.levels == {"MC": False}


def test_a_mock_wiring_with_another_back_end_does_not_count_as_mock(monkeypatch):
    install_back_ends(monkeypatch, relays=MemoryChip)
    assert not Wiring.model_validate({"factory": "mock", "outputs": OUTPUTS}).is_mock


def test_a_read_that_interrupts_another_gets_no_stale_levels():
    """A mock rig reads from two threads."""
    interrupting_reads = []

    class HighState(int):
        """A pin's state that starts a second read when the first is turning it into a level."""

        has_interrupted = False

        def __eq__(self, other):
            if not self.has_interrupted:
                self.has_interrupted = True
                interrupting_reads.append(reader.read())
            return bool(self) == other

        __hash__ = int.__hash__

    state = HighState(1)
    pin = SimpleNamespace(_get_state=lambda: state)
    reader = LevelReader("mock", [SignalPin("MA", pin, is_active_high=True)])
    assert reader.read() == {"MA": True}
    assert interrupting_reads == [{"MA": True}]
