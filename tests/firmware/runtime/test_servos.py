"""Servos, on fake sysfs trees."""

import json
import os
import threading
from contextlib import ExitStack, suppress
from unittest.mock import AsyncMock

import pytest
from typer import Exit

from splaut import InputError, load_site
from splaut.cli import run
from splaut.cli.commission import check
from splaut.hardware import servos
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pwm import PwmServo, open_servos
from splaut.hardware.servos import servo_problems, servos_following
from splaut.loading import load_wiring
from splaut.models.wiring import Wiring
from splaut.nodes import CrossingNode
from splaut.runtime import start_up
from splaut.runtime.notices import wiring_warnings
from splaut.stand_ins.barrier import Barrier
from splaut_bench.cli.demo import demo
from tests.support.commands import eventually
from tests.support.fake_pwm import fake_overlay, fake_pwm

PULSES = {"up_us": 2000, "down_us": 1100}


def wiring_of(a, b=None, **more):
    given = {"a": a} | ({"b": b} if b else {})
    return Wiring(servos={name: PULSES | keys for name, keys in given.items()}, **more)


@pytest.fixture
def chip(tmp_path, monkeypatch):
    monkeypatch.setattr(servos, "FALL_AT_STOP_MS", 60)
    return fake_pwm(tmp_path, monkeypatch) / "pwmchip0"


@pytest.fixture
def written(chip, monkeypatch):
    """Every write to a channel, in order."""
    writes = []
    monkeypatch.setattr(PwmServo, "_write", lambda _, name, value: writes.append((name, value)))
    return writes


@pytest.mark.parametrize(
    ("model", "number", "channels"),
    [
        ("Pi 3", 0, (0, 1, 0, 1)),
        ("Pi 4", 1, (0, 1, 0, 1)),
        ("Pi 5, kernel 6.6", 2, (0, 1, 2, 3)),
        ("Pi 5, kernel 6.12", 0, (0, 1, 2, 3)),
    ],
)
def test_a_gpio_finds_its_channel_on_every_model(tmp_path, monkeypatch, model, number, channels):
    chip = fake_pwm(tmp_path, monkeypatch, model) / f"pwmchip{number}"
    for gpio, channel in zip((12, 13, "GPIO18", 19), channels, strict=True):
        wiring, folder = wiring_of({"gpio": gpio}), chip / f"pwm{channel}"
        assert list(servo_problems(wiring)) == []
        with PwmServo("a", wiring.servos["a"]):
            files = {path.name: path.read_text() for path in folder.iterdir()}
            assert files == {"period": "20000000", "duty_cycle": "1100000", "enable": "1"}
        assert (folder / "enable").read_text() == "0"


def test_a_channel_is_exported_and_waited_for(chip, monkeypatch):
    (chip / "pwm1").rmdir()
    monkeypatch.setattr("time.sleep", lambda _: (chip / "pwm1").mkdir())
    with PwmServo("a", wiring_of({"pwm": str(chip), "channel": 1}).servos["a"]):
        assert [(chip / name).read_text() for name in ("export", "pwm1/enable")] == ["1", "1"]


def test_a_servo_gets_a_pulse_every_20_ms_even_between_scans(written, monkeypatch):
    class Time:
        now_s = 0

        def monotonic(self):
            return self.now_s

        def sleep(self, seconds):
            self.now_s += seconds

    monkeypatch.setattr(servos, "time", Time())
    with servos_following(wiring_of({"gpio": 18}), {"a": Barrier(900, 900, 0, 0, 1)}) as watch:
        watch()
        eventually(lambda: ("duty_cycle", 2_000_000) in written)
    rise, fall = range(1120, 2001, 20), (1700, 1400, 1100)
    assert written[3:] == [*(("duty_cycle", 1000 * us) for us in (*rise, *fall)), ("enable", 0)]


def test_a_write_that_hangs_holds_up_no_scan_and_is_named_at_the_stop(chip, monkeypatch):
    hanging, freed = threading.Event(), threading.Event()
    monkeypatch.setattr(PwmServo, "follow", lambda *_: (hanging.set(), freed.wait()))
    monkeypatch.setattr(servos, "STOP_WAIT_S", 0)
    barrier = Barrier(900, 900, 0, 0, 1)
    with ExitStack() as stack:
        watch = stack.enter_context(servos_following(wiring_of({"gpio": 18}), {"a": barrier}))
        watch()
        hanging.wait()
        barrier.advance(50)
        watch()
        with pytest.raises(HardwareFault, match="does not answer"):
            stack.close()
    freed.set()


def test_a_failed_write_is_a_named_fault_and_the_other_servo_comes_down(chip):
    barriers = {name: Barrier(900, 900, 90, 0, 1) for name in "ab"}

    def scan_until_it_fails():
        with servos_following(wiring_of({"gpio": 18}, {"gpio": 19}), barriers) as watch:
            (chip / "pwm0").rename(chip / "gone")
            eventually(watch)

    with pytest.raises(HardwareFault, match="cannot move servo a: No such file"):
        scan_until_it_fails()
    assert [(chip / "pwm1" / f).read_text() for f in ("duty_cycle", "enable")] == ["1100000", "0"]


def test_run_raises_the_servos_after_a_reset_and_lowers_them_at_the_stop(written, monkeypatch):
    def loop(*args, feed, **more):
        def stop_when_up(*_):
            if ("duty_cycle", 2_000_000) in written:
                stop.reason = "the test"

        node, pins, port, watchers, stop = args[:5]
        feed.attendant.ask()
        real_loop(node, pins, port, [*watchers, stop_when_up], stop, feed=feed)

    real_loop = start_up.run_loop
    monkeypatch.setattr(start_up, "run_loop", loop)
    site = load_site("single-pedal")
    keys = {"servos": wiring_of({"gpio": 18}).servos, "barrier_travel_s": 0.1}
    wiring = load_wiring("desk").model_copy(update=keys)
    run.run_on_pins(CrossingNode(site, b"", 1), site, wiring, [], None, 1)
    assert ("duty_cycle", 2_000_000) in written
    assert written[-2:] == [("duty_cycle", 1_100_000), ("enable", 0)]


CANNOT_RUN = [
    (wiring_of({"gpio": 17}), "servo a: GPIO 17 has no PWM; use GPIO 12, 13, 18 or 19"),
    (wiring_of({"gpio": 12}, {"gpio": 18}), "servos a and b are on one PWM channel"),
    (
        wiring_of({"gpio": 18}, outputs={"V": {"line": 18, "active": "high"}}),
        "servo a: GPIO 18 is also the line of V",
    ),
]


@pytest.mark.parametrize(("wiring", "words"), CANNOT_RUN)
def test_check_and_run_refuse_a_servo_that_cannot_work(written, wiring, words):
    [(level, text)] = servo_problems(wiring)
    assert (level, text[: len(words)]) == ("error", words)
    with pytest.raises(InputError, match=words), ExitStack() as stack:
        open_servos(wiring, stack)
    assert written == []


def test_check_names_the_overlay_and_never_takes_the_fans_controller(tmp_path, monkeypatch, capsys):
    fake_pwm(tmp_path, monkeypatch, "Pi 5, no overlay")
    path = tmp_path / "mine.toml"
    path.write_text('factory = "mock"\nservos.a = { gpio = 12, up_us = 900, down_us = 900 }')
    with pytest.raises(Exit):
        check(str(path), as_json=True)
    equal, overlay = json.loads(capsys.readouterr().out)["errors"]
    assert equal == "servo a: up_us equals down_us, so it would never move"
    assert "dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4" in overlay


def test_check_names_a_missing_channel_and_a_missing_permission(chip, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anything
    assert [text for _, text in servo_problems(wiring_of({"pwm": str(chip), "channel": 2}))] == [
        f"servo a: {chip} has channels 0 to 1, not 2",
        f"servo a: no permission to write {chip}/export; join the gpio group, and log in again",
    ]


SERVO_ON_12 = "servos.a = { gpio = 12, up_us = 2000, down_us = 1100 }"
OTHER_PINS = "servo a: the PWM overlay serves GPIO 18 and 19, not 12; use dtoverlay=pwm-2chan,pin="


def test_check_warns_of_an_overlay_for_other_pins(chip, tmp_path, capsys):
    fake_overlay(chip, 18, 19)
    (path := tmp_path / "mine.toml").write_text(f'factory = "mock"\n{SERVO_ON_12}')
    with suppress(Exit):
        check(str(path), as_json=True)
    assert "".join(json.loads(capsys.readouterr().out)["warnings"]).count(OTHER_PINS) == 1


def test_run_warns_of_an_overlay_for_other_pins(chip, monkeypatch, capfd):
    fake_overlay(chip, 18, 19)
    monkeypatch.setattr(start_up, "run_loop", lambda *_, **__: None)
    site = load_site("single-pedal")
    wiring = load_wiring("desk").model_copy(update={"servos": wiring_of({"gpio": 12}).servos})
    run.run_on_pins(CrossingNode(site, b"", 1), site, wiring, [], None, 1)
    assert f"warning: {OTHER_PINS}" in "".join(capfd.readouterr())


def test_the_demo_warns_of_an_overlay_for_other_pins(chip, tmp_path, monkeypatch, capsys):
    fake_overlay(chip, 18, 19)
    (path := tmp_path / "mine.toml").write_text(f'factory = "mock"\n{SERVO_ON_12}')
    monkeypatch.setattr("splaut_bench.demo.supervisor.DemoSupervisor.run", AsyncMock())
    with pytest.raises(Exit):
        demo(wiring_name=str(path), http_port=0)
    assert f"warning: {OTHER_PINS}" in capsys.readouterr().err


def test_only_a_real_header_line_on_the_overlays_pins_is_warned_of(chip):
    def warnings(wire, **more):
        wiring = Wiring(outputs={"V": {"active": "high"} | wire}, **more)
        return [text for text in wiring_warnings(wiring, [], []) if "PWM" in text]

    assert warnings({"line": 18}) == []
    fake_overlay(chip, 18, 19)
    [text] = warnings({"line": 18})
    assert text.startswith("V: the PWM overlay serves GPIO 18 and 19, and using GPIO 18 as a line")
    assert warnings({"line": 12}) == []
    assert warnings({"line": 18, "chip": "gpiochip9"}) == []
    assert warnings({"line": 18}, factory="mock") == []


@pytest.mark.parametrize(
    ("keys", "words"), [({}, "add gpio"), ({"gpio": 18, "channel": 0}, "leave out pwm and channel")]
)
def test_a_servo_has_a_gpio_or_a_channel(keys, words):
    with pytest.raises(ValueError, match=words):
        wiring_of(keys)
