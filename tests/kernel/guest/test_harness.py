"""Checks of the guest itself: the chips, UARTs and systemd that the other tests rely on."""

import signal
import socket
import subprocess
import sys
from pathlib import Path

import gpiod
import pytest
import serial
from gpiod.line import Direction, Edge, Value

from tests.kernel.guest.gpio_sim import PERSIST_OUTPUTS, sim_chip

LINE = 17
PATIENCE_S = 30

OPEN_EACH_PATH = "import os, sys; [os.open(path, os.O_RDWR) for path in sys.argv[1:]]"
DIE_HOLDING_OUTPUT_HIGH = f"""
import os, signal, sys, gpiod
from gpiod.line import Direction, Value
high = gpiod.LineSettings(direction=Direction.OUTPUT, output_value=Value.ACTIVE)
request = gpiod.request_lines(sys.argv[1], {{{LINE}: high}})
os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture
def chip(make_chip):
    return make_chip("pinctrl-bcm2711", 58)


def request_output(chip, level, **settings):
    output = gpiod.LineSettings(direction=Direction.OUTPUT, output_value=Value(level), **settings)
    return gpiod.request_lines(chip.path, {LINE: output})


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)


def run_service(properties, *command):
    options = [f"--property={setting}" for setting in properties]
    return run("systemd-run", "--wait", "--pipe", "--collect", *options, *command)


def test_a_chip_has_its_label_and_lines_until_it_is_removed():
    with sim_chip("expander", 16) as chip, gpiod.Chip(chip.path) as opened:
        info = opened.get_info()
    assert info.label == "expander"
    assert info.num_lines == 16
    assert not Path(chip.path).exists()


def test_a_driven_input_gives_edges_and_levels(chip):
    settings = gpiod.LineSettings(direction=Direction.INPUT, edge_detection=Edge.BOTH)
    edge = gpiod.EdgeEvent.Type
    with gpiod.request_lines(chip.path, {LINE: settings}) as request:
        for level, expected in [(1, edge.RISING_EDGE), (0, edge.FALLING_EDGE)]:
            chip.drive(LINE, level)
            assert request.wait_edge_events(PATIENCE_S)
            assert [event.event_type for event in request.read_edge_events()] == [expected]
            assert request.get_value(LINE) == Value(level)


def test_the_level_of_an_output_can_be_read(chip):
    with request_output(chip, 1) as request:
        assert chip.level(LINE) == 1
        request.set_value(LINE, Value.INACTIVE)
        assert chip.level(LINE) == 0


@pytest.mark.parametrize(("as_on_a_pi", "level"), [(True, 1), (False, 0)])
def test_an_output_outlives_its_killed_process_only_as_on_a_pi(chip, as_on_a_pi, level):
    if not as_on_a_pi:
        PERSIST_OUTPUTS.write_text("0")
    killed = run(sys.executable, "-c", DIE_HOLDING_OUTPUT_HIGH, chip.path)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    assert chip.level(LINE) == level


def test_the_trace_catches_a_glitch_when_an_output_is_claimed(chip):
    with request_output(chip, 0) as request:
        request.set_value(LINE, Value.ACTIVE)
    assert chip.driven_levels(LINE) == [0, 1]


def test_the_trace_of_a_clean_claim_shows_one_electrical_level(chip):
    with request_output(chip, 0, active_low=True) as request:
        request.get_value(LINE)
    assert chip.driven_levels(LINE) == [1]


def test_driven_levels_cover_one_line_of_one_chip_since_the_trace_was_cleared(chip, make_chip):
    other = make_chip("expander", 32)
    with request_output(chip, 0) as request:
        chip.clear_trace()
        with request_output(other, 0):
            request.set_value(LINE, Value.ACTIVE)
    assert chip.driven_levels(LINE) == [1]
    assert chip.driven_levels(LINE + 1) == []
    assert other.driven_levels(LINE) == [0]


def test_a_trace_that_lost_levels_is_refused(chip):
    (chip.tracer / "buffer_size_kb").write_text("4")
    with request_output(chip, 0) as request:
        for _ in range(1000):
            request.set_value(LINE, Value.ACTIVE)
    with pytest.raises(OverflowError):
        chip.driven_levels(LINE)


@pytest.mark.parametrize(("sender", "receiver"), [(0, 1), (1, 0)])
def test_bytes_cross_the_null_modem(uarts, sender, receiver):
    message = bytes(range(256))
    with (
        serial.Serial(uarts[receiver], timeout=PATIENCE_S) as far,
        serial.Serial(uarts[sender]) as near,
    ):
        near.write(message)
        assert far.read(len(message)) == message


def test_loopback_is_up():
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_connection(server.getsockname(), PATIENCE_S) as client,
    ):
        assert client.getpeername() == server.getsockname()


def test_only_the_base_services_run():
    listing = run("systemctl", "list-units", "--type=service", "--plain", "--no-legend").stdout
    services = {line.split()[0].removesuffix(".service") for line in listing.splitlines()}
    assert services - {"dbus"} == {"kernel-tests", "systemd-journald", "systemd-udevd"}


def test_a_notify_service_gets_ready_and_its_watchdog_stops_it():
    # The watchdog starts only once the service has said that it is ready.
    properties = [
        "Type=notify",
        "NotifyAccess=all",
        "WatchdogSec=1",
        "ExecStopPost=sh -c 'logger --tag=stopped $SERVICE_RESULT'",
    ]
    service = run_service(properties, "sh", "-c", "systemd-notify --ready && exec sleep 20")
    run("journalctl", "--sync")
    journal = run("journalctl", "--identifier=stopped", "--output=cat")
    assert journal.stdout == "watchdog\n", service.stderr


@pytest.mark.parametrize(
    ("properties", "error"),
    [
        (["SupplementaryGroups=gpio dialout", "DeviceAllow=char-gpiochip"], None),
        (["SupplementaryGroups=dialout", "DeviceAllow=char-gpiochip"], "Permission denied"),
        (["SupplementaryGroups=gpio dialout"], "Operation not permitted"),
    ],
)
def test_a_hardened_service_needs_the_group_and_the_device_rule(chip, uarts, properties, error):
    assert run("useradd", "--system", "hardened").returncode == 0
    try:
        opened = run_service(
            ["User=hardened", "ProtectSystem=strict", "DeviceAllow=char-ttyS", *properties],
            sys.executable,
            "-c",
            OPEN_EACH_PATH,
            *uarts,
            chip.path,
        )
    finally:
        run("userdel", "hardened")
    if error:
        assert f"{error}: '{chip.path}'" in opened.stderr
    else:
        assert opened.returncode == 0, opened.stderr
