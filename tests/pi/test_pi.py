"""The installed wheel on an emulated Pi 3, with the bench's world on its pins and its UART.

The firmware runs unchanged on 64-bit ARM. The host plays the trains and the post, through the Pi's
own GPIO and UART drivers. These tests show nothing about timing, because QEMU has no GPIO
interrupts, pull resistors or baud rate, and the limits for a late scan are widened.
"""

import pytest

from splaut.hardware.serial_port import DEFAULT_BAUD, SerialPort
from splaut.loading import load_site
from splaut.runtime.loop import LoopClock, WiredNode, run_loop
from splaut.runtime.stop import Stop
from splaut_bench.judge.profile import make_profile
from splaut_bench.rigs import tester
from splaut_bench.rigs.observers import Timeline, timeline_line
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.scenario import resolve_scenario
from tests.pi.header import GuestTime

SITE = "single-pedal"
RIG = f"{SITE} --wiring /wiring.toml"
SLACK_MS = 1000
PRELUDE_MS = 8000


@pytest.fixture
def firmware(guest):
    """Gives a function that sends the firmware a signal, and returns its exit status and log."""

    def stop(signal):
        return guest.shell(f"kill -{signal} $!; wait $!; status=$?; cat /log; (exit $status)")

    guest.shell(f": >/log; splaut run {RIG} --port /dev/ttyAMA0 >>/log 2>&1 &")
    status, log = guest.shell(
        "while kill -0 $! && ! grep -q locked /log; do sleep 1; done; cat /log; kill -0 $!"
    )
    assert status == 0, log
    yield stop
    stop("KILL")


def play(guest, header, **scenario):
    """Plays a scenario to its end, and gives the judge's verdict."""
    chosen = resolve_scenario(scenario, load_site(SITE))
    profile = make_profile(chosen, slack_ms=SLACK_MS, prelude_ms=PRELUDE_MS)
    world = World.simulated(chosen, profile, (chosen.design.inputs, chosen.design.outputs))
    world.set_observers([Timeline(chosen.site.key, lambda *line: print(timeline_line(*line)))])
    stop = Stop()
    with SerialPort(guest.uart, DEFAULT_BAUD, print) as port:
        run_loop(
            WiredNode(tester.Tester(world, stop)),
            header,
            stop,
            port=port,
            clock=LoopClock(GuestTime(guest)),
        )
    return world.verdict()


def test_check_accepts_the_wiring(guest):
    status, report = guest.shell(f"splaut check {RIG} --port /dev/ttyAMA0")
    assert status == 0, report


def test_check_refuses_a_line_that_the_chip_lacks(guest):
    guest.shell("sed 's/line = 26,/line = 99,/' /wiring.toml >/wrong.toml")
    status, report = guest.shell(f"splaut check {SITE} --wiring /wrong.toml")
    assert status == 1, report
    assert "lamp_left" in report


def test_a_train_passes_with_no_alarm(guest, header, firmware):
    train = {"speed_kmh": 120, "start_m": 1204}  # it commands at 3 s, and is on the road at 36 s
    expect = [
        {"at_s": 0, "until_s": 80, "on": ["All_a", "post.All_a"], "off": ["post.bell"]},
        {"at_s": 5, "until_s": 7, "barriers": "up", "on": ["lights", "bell"]},
        {"at_s": 22, "until_s": 42, "barriers": "down", "on": ["lights"], "off": ["bell"]},
        {"at_s": 80, "barriers": "up", "off": ["lights"]},
    ]
    verdict = play(guest, header, train=[train], expect=expect, closures=1)
    assert verdict.failures == []
    assert verdict.trains == 1
    assert list(verdict.not_judged) == ["P4"]  # which needs an approach device


def test_a_cut_wire_closes_the_road_and_the_post_is_told_over_the_uart(guest, header, firmware):
    cut = {"at_s": 3, "do": "stick-false", "on": "main.pc1_check"}
    expect = [
        {"at_s": 0, "until_s": 3, "on": ["post.All_a"], "off": ["post.bell"]},
        {"at_s": 7, "until_s": 22, "on": ["lights", "post.bell"], "cause": "pedal_check"},
        {"at_s": 22, "barriers": "down", "off": ["All_a", "post.All_a"]},
    ]
    verdict = play(guest, header, event=[cut], expect=expect, closures=1, duration_s=22)
    assert verdict.failures == []


def open_the_road(guest, header):
    expect = {"at_s": 1, "barriers": "up", "on": ["MA", "All_a"]}
    assert play(guest, header, expect=[expect], duration_s=2).failures == []
    assert {"MA", "All_a"} <= header.energised()


def test_sigterm_leaves_every_output_de_energised(guest, header, firmware):
    open_the_road(guest, header)
    status, log = firmware("TERM")
    assert status == 0, log
    assert header.energised() == set()


def test_safe_de_energises_what_a_killed_firmware_left_on(guest, header, firmware):
    open_the_road(guest, header)
    firmware("KILL")
    assert "MA" in header.energised()
    status, report = guest.shell("splaut safe --wiring /wiring.toml")
    assert status == 0, report
    assert header.energised() == set()
