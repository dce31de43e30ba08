"""Servos, on fake sysfs trees."""

import json
import os
import threading
from contextlib import ExitStack, nullcontext
from unittest.mock import AsyncMock

import pytest

from splaut import InputError, load_site
from splaut.hardware import servos
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pwm import PwmServo, open_servos, overlay_warnings, servo_problems
from splaut.hardware.servos import servos_following
from splaut.loading import load_wiring
from splaut.models.wiring import Wiring
from splaut.nodes import CrossingNode
from splaut.runtime.start_up import Connections, Firmware, run_firmware
from splaut.runtime.stop import Stop
from splaut.stand_ins.barrier import Barrier
from splaut.stand_ins.feed import InputFeed
from tests.support.commands import call, eventually
from tests.support.fake_pwm import fake_overlay, fake_pwm

PULSES = {"up_us": 2000, "down_us": 1100}
UPRIGHT_WRITE = ("duty_cycle", 2_000_000)
FLAT_WRITE = ("duty_cycle", 1_100_000)
DISABLE_WRITE = ("enable", 0)


def servo_wiring(a, b=None, **other_keys):
    """Return a wiring with these keys for the servo of barrier a, and perhaps of barrier b."""
    entries = {"a": PULSES | a}
    if b:
        entries["b"] = PULSES | b
    return Wiring(servos=entries, **other_keys)


def rising_barrier(angle_deg=0):
    return Barrier(rise_ms=900, fall_ms=900, angle_deg=angle_deg, at_ms=0, heading=1)


@pytest.fixture
def controller(tmp_path, monkeypatch):
    """The folder of a Pi 3's PWM controller. Servos fall quickly at a stop."""
    monkeypatch.setattr(servos, "FALL_AT_STOP_MS", 60)
    return fake_pwm(tmp_path, monkeypatch) / "pwmchip0"


@pytest.fixture
def writes(controller, monkeypatch):
    """The attribute and value of every write to a channel, in order."""
    recorded = []

    def record(servo, name, value):
        recorded.append((name, value))

    monkeypatch.setattr(PwmServo, "_write_attribute", record)
    return recorded


@pytest.mark.parametrize(
    ("model", "controller_name", "channels"),
    [
        ("Pi 3", "pwmchip0", (0, 1, 0, 1)),
        ("Pi 4", "pwmchip1", (0, 1, 0, 1)),
        ("Pi 5, kernel 6.6", "pwmchip2", (0, 1, 2, 3)),
        ("Pi 5, kernel 6.12", "pwmchip0", (0, 1, 2, 3)),
    ],
)
def test_a_gpio_finds_its_channel_on_every_model(
    tmp_path, monkeypatch, model, controller_name, channels
):
    controller = fake_pwm(tmp_path, monkeypatch, model) / controller_name
    for gpio, channel in zip((12, 13, "GPIO18", 19), channels, strict=True):
        wiring = servo_wiring({"gpio": gpio})
        folder = controller / f"pwm{channel}"
        assert list(servo_problems(wiring)) == []
        with PwmServo("a", wiring.servos["a"]):
            attributes = {path.name: path.read_text() for path in folder.iterdir()}
            assert attributes == {"period": "20000000", "duty_cycle": "1100000", "enable": "1"}
        assert (folder / "enable").read_text() == "0"


def test_a_missing_channel_is_exported_and_waited_for(controller, monkeypatch):
    folder = controller / "pwm1"
    folder.rmdir()
    monkeypatch.setattr("time.sleep", lambda _: folder.mkdir())
    wiring = servo_wiring({"pwm": str(controller), "channel": 1})
    with PwmServo("a", wiring.servos["a"]):
        assert (controller / "export").read_text() == "1"
        assert (folder / "enable").read_text() == "1"


class FakeTime:
    """A stand-in for the `time` module, whose clock moves only when something sleeps."""

    now_s = 0

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


def test_a_servo_gets_a_new_pulse_width_every_20_ms_even_between_scans(writes, monkeypatch):
    monkeypatch.setattr(servos, "time", FakeTime())
    with servos_following(servo_wiring({"gpio": 18}), {"a": rising_barrier()}) as after_scan:
        writes.clear()  # of those that started the channel
        after_scan()
        eventually(lambda: UPRIGHT_WRITE in writes)
    rise_us = range(1120, 2001, 20)
    fall_us = (1700, 1400, 1100)
    moves = [("duty_cycle", 1000 * pulse_us) for pulse_us in (*rise_us, *fall_us)]
    assert writes == [*moves, DISABLE_WRITE]


def test_a_write_that_hangs_holds_up_no_scan_and_is_a_fault_at_the_stop(controller, monkeypatch):
    write_began = threading.Event()
    write_may_end = threading.Event()

    def hang(servo, angle_deg):
        write_began.set()
        write_may_end.wait()

    monkeypatch.setattr(PwmServo, "move_to_angle", hang)
    monkeypatch.setattr(servos, "STOP_TIMEOUT_S", 0)
    barrier = rising_barrier()
    with (
        pytest.raises(HardwareFault, match="does not answer"),
        servos_following(servo_wiring({"gpio": 18}), {"a": barrier}) as after_scan,
    ):
        after_scan()
        write_began.wait()
        barrier.advance(50)
        after_scan()
        finished_scanning = True
    write_may_end.set()
    assert finished_scanning


def test_a_failed_write_is_a_named_fault_and_the_other_servo_comes_down(controller):
    wiring = servo_wiring({"gpio": 18}, {"gpio": 19})
    barriers = {"a": rising_barrier(angle_deg=90), "b": rising_barrier(angle_deg=90)}
    with (
        pytest.raises(HardwareFault, match="cannot move servo a: No such file"),
        servos_following(wiring, barriers) as after_scan,
    ):
        (controller / "pwm0").rename(controller / "gone")
        eventually(after_scan)
    assert (controller / "pwm1/duty_cycle").read_text() == "1100000"
    assert (controller / "pwm1/enable").read_text() == "0"


def run_crossing_with_servo(gpio, is_done):
    """Run a crossing on the desk wiring, reset it, and stop when `is_done()`. Return its log."""
    site = load_site("single-pedal")
    changes = {"servos": servo_wiring({"gpio": gpio}).servos, "barrier_travel_s": 0.1}
    wiring = load_wiring("desk").model_copy(update=changes)
    node = CrossingNode(site, b"", 1)
    feed = InputFeed(wiring, node.inputs, site)
    feed.attendant.request_reset()
    stop = Stop()
    log = []

    def stop_when_done(*_):
        if is_done():
            stop.reason = "the test"

    watchers = [nullcontext(stop_when_done)]
    run_firmware(
        Firmware(node, site, wiring, feed), Connections(extra_watchers=watchers), stop, log.append
    )
    return log


def test_the_firmware_raises_the_servos_after_a_reset_and_lowers_them_at_the_stop(writes):
    run_crossing_with_servo(gpio=18, is_done=lambda: UPRIGHT_WRITE in writes)
    *earlier_writes, last_move, last_write = writes
    assert UPRIGHT_WRITE in earlier_writes
    assert last_move == FLAT_WRITE
    assert last_write == DISABLE_WRITE


@pytest.mark.parametrize(
    ("wiring", "message"),
    [
        (servo_wiring({"gpio": 17}), "servo a: GPIO 17 has no PWM; use GPIO 12, 13, 18 or 19"),
        (servo_wiring({"gpio": 12}, {"gpio": 18}), "servos a and b are on one PWM channel"),
        (
            servo_wiring({"gpio": 18}, outputs={"V": {"line": 18, "active": "high"}}),
            "servo a: GPIO 18 is also the line of V",
        ),
    ],
)
def test_check_and_run_refuse_a_servo_that_cannot_work(writes, wiring, message):
    [problem] = servo_problems(wiring)
    assert problem.level == "error"
    assert problem.text.startswith(message)
    with pytest.raises(InputError, match=message), ExitStack() as stack:
        open_servos(wiring, stack)
    assert writes == []


def write_wiring_with_servo_on_gpio_12(folder, up_us=2000, down_us=1100):
    path = folder / "mine.toml"
    servo = f"{{ gpio = 12, up_us = {up_us}, down_us = {down_us} }}"
    path.write_text(f'factory = "mock"\nservos.a = {servo}')
    return path


def test_check_names_the_overlay_and_never_takes_the_fans_controller(tmp_path, monkeypatch):
    fake_pwm(tmp_path, monkeypatch, "Pi 5, no overlay")
    wiring = write_wiring_with_servo_on_gpio_12(tmp_path, up_us=900, down_us=900)
    result = call("splaut", "check", "--wiring", wiring, "--json")
    equal_pulses_error, overlay_error = json.loads(result.stdout)["errors"]
    assert equal_pulses_error == "servo a: up_us equals down_us, so it would never move"
    assert "dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4" in overlay_error


def test_check_names_a_missing_channel_and_a_missing_permission(controller, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anything
    wiring = servo_wiring({"pwm": str(controller), "channel": 2})
    remedy = "join the gpio group, and log in again"
    assert [problem.text for problem in servo_problems(wiring)] == [
        f"servo a: {controller} has channels 0 to 1, not 2",
        f"servo a: no permission to write {controller}/export; {remedy}",
    ]


WRONG_OVERLAY = "servo a: the PWM overlay serves GPIO 18 and 19, not 12; use dtoverlay=pwm-2chan,"


def test_check_warns_once_of_an_overlay_for_other_pins(controller, tmp_path):
    fake_overlay(controller, 18, 19)
    result = call("splaut", "check", "--wiring", write_wiring_with_servo_on_gpio_12(tmp_path))
    assert result.stdout.count(f"warning: {WRONG_OVERLAY}pin=") == 1


def test_the_firmware_warns_of_an_overlay_for_other_pins(controller):
    fake_overlay(controller, 18, 19)
    log = run_crossing_with_servo(gpio=12, is_done=lambda: True)
    assert f"warning: {WRONG_OVERLAY}pin=" in "\n".join(log)


def test_the_demo_warns_of_an_overlay_for_other_pins(controller, tmp_path, monkeypatch):
    fake_overlay(controller, 18, 19)
    wiring = write_wiring_with_servo_on_gpio_12(tmp_path)
    monkeypatch.setattr("splaut_bench.demo.supervisor.DemoSupervisor.run", AsyncMock())
    result = call("splaut-bench", "demo", "--wiring", wiring, "--http-port", 0)
    assert f"warning: {WRONG_OVERLAY}pin=" in result.stderr


def overlay_warnings_for_output(wire, **wiring_keys):
    wiring = Wiring(outputs={"V": {"active": "high"} | wire}, **wiring_keys)
    return list(overlay_warnings(wiring))


def test_a_header_line_on_one_of_the_overlays_pins_is_a_warning(controller):
    fake_overlay(controller, 18, 19)
    [text] = overlay_warnings_for_output({"line": 18})
    assert text.startswith("V: the PWM overlay serves GPIO 18 and 19, and using GPIO 18 as a line")


def test_a_line_gets_no_overlay_warning_if_there_is_no_overlay(controller):
    assert overlay_warnings_for_output({"line": 18}) == []


def test_other_lines_other_chips_and_mock_pins_get_no_overlay_warning(controller):
    fake_overlay(controller, 18, 19)
    assert overlay_warnings_for_output({"line": 12}) == []
    assert overlay_warnings_for_output({"line": 18, "chip": "gpiochip9"}) == []
    assert overlay_warnings_for_output({"line": 18}, factory="mock") == []


@pytest.mark.parametrize(
    ("keys", "message"),
    [({}, "add gpio"), ({"gpio": 18, "channel": 0}, "leave out pwm and channel")],
)
def test_a_servo_needs_either_a_gpio_or_a_channel(keys, message):
    with pytest.raises(ValueError, match=message):
        servo_wiring(keys)
