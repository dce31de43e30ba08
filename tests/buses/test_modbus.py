"""The firmware and the commissioning commands, against Modbus modules built on libmodbus."""

import select
import signal
import time
from collections.abc import Callable
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import pytest

from splaut.hardware.back_ends.modbus import SILENCE_LIMIT_MS
from splaut.hardware.back_ends.modbus_link import PAUSE_AFTER_FAILURE_S, READ_INPUTS, TIMEOUT_S
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.loading import load_wiring
from splaut.models import bundled
from splaut.runtime.client import request_status
from tests.buses.servers import Module, SerialBus
from tests.support.commands import Running, call, eventually, run

PEDAL_INPUT = 0
MA_COIL = 1
BELL2_COIL = 9
UNWIRED_COIL = 5
SIGNALS = """
[inputs]
"main.pc1" = { chip = "io1", line = 0, active = "high" }
mains = { chip = "io1", line = 11, active = "low" }
[outputs]
MS = { chip = "io1", line = 0, active = "high" }
MA = { chip = "io1", line = 1, active = "high" }
bell2 = { chip = "io1", line = 9, active = "high", when = "not main.pc1" }
"""


class Rig(NamedTuple):
    """A wiring, its one module, and a function that stops that module from answering."""

    wiring: Path
    module: Module
    silence_module: Callable[[], None]


@pytest.fixture(params=["tcp", "rtu"])
def rig(request, write_wiring):
    if request.param == "tcp":
        module = request.getfixturevalue("module")
        settings = f'address = "{module.address}"'

        def silence_module():
            module.process.send_signal(signal.SIGSTOP)

    else:
        bus = request.getfixturevalue("bus")
        module = bus.modules[1]
        settings = f'port = "{bus.port}"\nbaud = 115200'

        def silence_module():
            bus.silent_units.add(1)

    module.set("input", PEDAL_INPUT, True)
    return Rig(write_wiring(f"[modbus.io1]\n{settings}\n{SIGNALS}"), module, silence_module)


@pytest.fixture
def two_module_wiring(bus, write_wiring):
    """A wiring with the pedal and MS on unit 1 of the bus, and MA on unit 2."""
    return write_wiring(f"""
        modbus.io1 = {{ port = "{bus.port}", baud = 115200 }}
        modbus.io2 = {{ port = "{bus.port}", baud = 115200, unit = 2 }}
        [inputs]
        "main.pc1" = {{ chip = "io1", line = 0, active = "high" }}
        [outputs]
        MS = {{ chip = "io1", line = 0, active = "high" }}
        MA = {{ chip = "io2", line = 1, active = "high" }}
    """)


@contextmanager
def firmware_with_open_road(wiring, ma_module):
    """Run the firmware, reset it, and wait until MA's coil is on."""
    with Running("splaut", "run", "single-pedal", "--wiring", wiring) as firmware:
        firmware.until("locked after the start")
        request_status(None, do="reset")
        eventually(lambda: MA_COIL in ma_module.coils)
        yield firmware


def test_a_pedal_closes_the_road_and_a_stop_leaves_only_unwired_coils_on(rig):
    rig.module.set("coil", UNWIRED_COIL, True)
    with firmware_with_open_road(rig.wiring, rig.module) as firmware:
        assert request_status(None, do="status")["in"]["mains"]
        rig.module.set("input", PEDAL_INPUT, False)
        eventually(lambda: rig.module.coils == {UNWIRED_COIL, BELL2_COIL})
        firmware.process.terminate()
        assert firmware.process.wait() == 0
    eventually(lambda: rig.module.coils == {UNWIRED_COIL})


def test_a_silent_module_is_a_named_fault_within_a_second_and_is_not_called_safe(rig):
    with firmware_with_open_road(rig.wiring, rig.module) as firmware:
        rig.silence_module()
        fault = firmware.until("FAULT")
        assert firmware.process.wait() == 1
    assert 'Modbus module "io1" (unit 1 on' in fault
    assert "does not answer. Stopped. NOT SAFE: MS, MA, bell2" in fault
    assert SILENCE_LIMIT_MS < 950  # the loop looks every 50 ms


def test_a_coil_that_something_else_switches_off_is_a_fault_and_ends_safe(rig):
    with firmware_with_open_road(rig.wiring, rig.module) as firmware:
        rig.module.set("coil", MA_COIL, False)
        rig.module.set("input", PEDAL_INPUT, False)
        fault = firmware.until("FAULT")
    assert '"io1"' in fault
    assert "does not read back as it was written" in fault
    assert "MA reads off" in fault
    assert "NOT SAFE" not in fault


def test_a_module_that_ignores_writes_is_a_fault_and_is_not_called_safe(rig):
    with firmware_with_open_road(rig.wiring, rig.module) as firmware:
        rig.module.set("deaf", 0, True)
        rig.module.set("input", PEDAL_INPUT, False)
        fault = firmware.until("FAULT")
    assert '"io1"' in fault
    assert "does not read back as it was written" in fault
    assert "reads o" in fault  # on or off, by which output was written first
    assert "NOT SAFE" in fault


def test_a_lost_module_does_not_keep_its_neighbour_energised(bus, two_module_wiring):
    bus.modules[1].set("input", PEDAL_INPUT, True)
    with firmware_with_open_road(two_module_wiring, bus.modules[2]) as firmware:
        bus.silent_units.add(1)
        fault = firmware.until("FAULT")
    assert "NOT SAFE: MS did not" in fault
    assert '"io1"' in fault
    eventually(lambda: bus.modules[2].coils == set())


@pytest.mark.parametrize(
    "delay_s", [TIMEOUT_S + PAUSE_AFTER_FAILURE_S / 2, TIMEOUT_S + PAUSE_AFTER_FAILURE_S + 0.08]
)
def test_a_late_reply_is_never_taken_for_a_new_one(bus, write_wiring, delay_s):
    """The late reply says that the pedal is at rest, and every other that it is worked."""
    unsent_late_replies = [bytes.fromhex("010201016048")]

    def reply_late_once(request, reply):
        if request[1] != READ_INPUTS or not unsent_late_replies:
            return reply
        time.sleep(delay_s)
        return unsent_late_replies.pop()

    wiring = write_wiring(f"""
        modbus.io1 = {{ port = "{bus.port}", baud = 115200 }}
        inputs."main.pc1" = {{ chip = "io1", line = 0, active = "high" }}
    """)
    with Pins(load_wiring(wiring), ["main.pc1"]) as pins:
        bus.alter_reply = reply_late_once
        final_request_count = len(bus.requests) + 20
        while len(bus.requests) < final_request_count:
            select.select(pins.filenos, [], [], 0.05)
            assert pins.read() == {"main.pc1": False}
    assert not unsent_late_replies


def test_one_damaged_reply_is_logged_and_is_no_fault(bus, two_module_wiring):
    unsent_damaged_replies = [b"\x01\x02\xff"]

    def damage_one_reply(request, reply):
        return unsent_damaged_replies.pop() if unsent_damaged_replies else reply

    log = []
    with Pins(load_wiring(two_module_wiring), ["main.pc1"], log=log.append) as pins:
        bus.alter_reply = damage_one_reply
        eventually(lambda: not unsent_damaged_replies)
        bus.modules[1].set("input", PEDAL_INPUT, True)
        pins.write({"MS": True, "MA": True})
        eventually(
            lambda: pins.read()["main.pc1"] and bus.modules[1].coils and bus.modules[2].coils
        )
    [message] = log
    assert "missed a reply, so it went unread for" in message


def test_reads_and_writes_never_wait_for_the_bus(bus, two_module_wiring):
    scan_count = 0
    with pytest.raises(HardwareFault), Pins(load_wiring(two_module_wiring), ["main.pc1"]) as pins:
        bus.silent_units.update((1, 2))
        for level in cycle((False, True)):
            scan_count += 1
            pins.write({"MS": level})
            pins.read()
    assert scan_count > 10 * len(bus.requests)


def test_check_leaves_a_coil_on_and_safe_switches_it_off(rig):
    rig.module.set("coil", MA_COIL, True)
    check = run("splaut", "check", "single-pedal", "--wiring", rig.wiring)
    assert check.returncode == 0, check.stdout
    assert rig.module.coils == {MA_COIL}

    safe = run("splaut", "safe", "--wiring", rig.wiring)
    assert safe.returncode == 0
    assert safe.stdout == "3 of 3 outputs are de-energised\n"
    eventually(lambda: not rig.module.coils)


def test_pins_shows_a_modules_input_and_switches_its_coil(rig):
    result = run("splaut", "pins", "--wiring", rig.wiring, input="bell2\n")
    assert "line 0 of io1 is high" in result.stdout
    eventually(lambda: any(change.coils == {BELL2_COIL} for change in rig.module.history))
    eventually(lambda: not rig.module.coils)


@pytest.mark.parametrize(("command", "status"), [("check", 1), ("safe", 1), ("run", 2)])
def test_a_command_fails_and_names_a_silent_module(rig, command, status):
    rig.silence_module()
    result = run("splaut", command, "single-pedal", "--wiring", rig.wiring)
    assert result.returncode == status
    assert '"io1"' in result.stdout + result.stderr


def test_inputs_can_be_read_from_the_coils_of_a_plc(module, write_wiring):
    module.set("coil", 17, True)
    wiring = write_wiring(f"""
        modbus.plc = {{ address = "{module.address}", read = "coils" }}
        inputs.mains = {{ chip = "plc", line = 17, active = "high" }}
    """)
    eventually(lambda: module.coils)
    with Pins(load_wiring(wiring), ["mains"]) as pins:
        assert pins.read() == {"mains": True}


def test_check_names_a_port_that_is_in_use(two_module_wiring):
    with Pins(load_wiring(two_module_wiring), ()):
        check = run("splaut", "check", "--wiring", two_module_wiring)
    assert "another program has the port" in check.stdout


def test_check_names_a_line_that_the_module_lacks(two_module_wiring):
    two_module_wiring.write_text(two_module_wiring.read_text().replace("line = 1,", "line = 40,"))
    check = call("splaut", "check", "--wiring", two_module_wiring)
    assert "refuses to read coils 40 to 40" in check.stdout


def test_the_bundled_rig_passes_check_and_its_heartbeat_beats(module_program, tmp_path):
    bundled_rig = load_wiring("modbus-rig")
    units = [settings.unit for settings in bundled_rig.modbus.values()]
    with SerialBus(module_program, units) as bus:
        wiring = tmp_path / "rig.toml"
        bundled_text = (bundled.WIRINGS / "modbus-rig.toml").read_text()
        wiring.write_text(bundled_text.replace("/dev/ttyUSB0", bus.port))
        for site in bundled.names_in(bundled.SITES):
            check = run("splaut", "check", site, "--wiring", wiring)
            assert check.returncode == 0
            assert "Raise its baud" not in check.stdout

        heartbeat = bundled_rig.outputs["heartbeat"]
        module = bus.modules[bundled_rig.modbus[heartbeat.chip].unit]

        def beat_count():
            return len([change for change in module.history if heartbeat.line in change.coils])

        with Running("splaut", "run", "double-pedal", "--wiring", wiring):
            eventually(lambda: beat_count() > 10)


@pytest.fixture
def wiring_with_bad_bell(module, write_wiring):
    """A wiring whose bell is active low, and on a coil that the module lacks."""
    return write_wiring(f"""
        modbus.io1.address = "{module.address}"
        outputs.bell = {{ chip = "io1", line = 40, active = "low" }}
        outputs.MA = {{ chip = "io1", line = {MA_COIL}, active = "high" }}
    """)


def test_safe_switches_off_the_other_coils_when_one_is_refused(module, wiring_with_bad_bell):
    module.set("coil", MA_COIL, True)
    eventually(lambda: module.coils)
    safe = call("splaut", "safe", "--wiring", wiring_with_bad_bell)
    assert safe.stdout == "1 of 2 outputs are de-energised\n"
    eventually(lambda: not module.coils)


def test_check_warns_of_an_active_low_coil(wiring_with_bad_bell):
    check = call("splaut", "check", "--wiring", wiring_with_bad_bell)
    assert "bell: a module starts with" in check.stdout
