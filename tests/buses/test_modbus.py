import select
import signal
import time
from contextlib import contextmanager

import pytest

from splaut.hardware.back_ends.modbus import SILENCE_LIMIT_MS
from splaut.hardware.back_ends.modbus_link import PAUSE_AFTER_FAILURE_S, READ_INPUTS, TIMEOUT_S
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.loading import load_wiring
from splaut.models import bundled
from splaut.runtime.client import ask
from tests.buses.servers import SerialBus
from tests.support.commands import Running, eventually, run

MS, MA, BELL2 = 0, 1, 9
SIGNALS = """
[inputs]
"main.pc1" = { chip = "io1", line = 0, active = "high" }
mains = { chip = "io1", line = 11, active = "low" }
[outputs]
MS = { chip = "io1", line = 0, active = "high" }
MA = { chip = "io1", line = 1, active = "high" }
bell2 = { chip = "io1", line = 9, active = "high", when = "not main.pc1" }
"""


@pytest.fixture(params=["tcp", "rtu"])
def rig(request, wiring):
    """A wiring, its module, and a way to silence that."""
    if request.param == "tcp":
        module = request.getfixturevalue("module")
        table = f'address = "{module.address}"'
        silence = lambda: module.process.send_signal(signal.SIGSTOP)  # noqa: E731
    else:
        bus = request.getfixturevalue("bus")
        module, table = bus.modules[1], f'port = "{bus.port}"\nbaud = 115200'
        silence = lambda: bus.silent.add(1)  # noqa: E731
    module.set("input", 0, True)
    return wiring(f"[modbus.io1]\n{table}\n{SIGNALS}"), module, silence


@contextmanager
def open_road(path, module):
    with Running("splaut", "run", "single-pedal", "--wiring", path) as firmware:
        firmware.until("locked after the start")
        ask(None, do="reset")
        eventually(lambda: {MA} <= module.coils)
        yield firmware


def two_modules(bus, wiring):
    return wiring(f"""
        modbus.io1 = {{ port = "{bus.port}", baud = 115200 }}
        modbus.io2 = {{ port = "{bus.port}", baud = 115200, unit = 2 }}
        [inputs]
        "main.pc1" = {{ chip = "io1", line = 0, active = "high" }}
        [outputs]
        MS = {{ chip = "io1", line = 0, active = "high" }}
        MA = {{ chip = "io2", line = 1, active = "high" }}
    """)


def test_a_pedal_closes_the_road_and_a_stop_leaves_only_the_coils_of_others_on(rig):
    path, module, _ = rig
    module.set("coil", 5, True)
    with open_road(path, module) as firmware:
        assert ask(None, do="status")["in"]["mains"]
        module.set("input", 0, False)
        eventually(lambda: module.coils == {5, BELL2})
        firmware.process.terminate()
        assert firmware.process.wait() == 0
    eventually(lambda: module.coils == {5})


def test_a_silent_module_is_a_named_fault_within_a_second_and_is_not_called_safe(rig):
    path, module, silence = rig
    with open_road(path, module) as firmware:
        silence()
        said = firmware.until("FAULT")
        assert firmware.process.wait() == 1
    assert 'Modbus module "io1" (unit 1 on' in said
    assert "does not answer. Stopped. NOT SAFE: MS, MA, bell2" in said
    assert SILENCE_LIMIT_MS < 950  # the loop looks every 50 ms


@pytest.mark.parametrize(
    ("meddling", "found"), [(("coil", MA, False), "MA reads off"), (("deaf", 0, True), "reads o")]
)
def test_a_coil_that_is_not_as_it_was_written_is_a_fault(rig, meddling, found):
    path, module, _ = rig
    with open_road(path, module) as firmware:
        module.set(*meddling)
        module.set("input", 0, False)
        said = firmware.until("FAULT")
    assert '"io1"' in said and "does not read back as it was written" in said and found in said
    assert ("NOT SAFE" in said) == (meddling[0] == "deaf")


def test_a_lost_module_does_not_keep_its_neighbour_energised(bus, wiring):
    bus.modules[1].set("input", 0, True)
    with open_road(two_modules(bus, wiring), bus.modules[2]) as firmware:
        bus.silent.add(1)
        assert "NOT SAFE: MS did not" in (said := firmware.until("FAULT"))
    assert '"io1"' in said
    eventually(lambda: bus.modules[2].coils == set())


@pytest.mark.parametrize(
    "late_s", [TIMEOUT_S + PAUSE_AFTER_FAILURE_S / 2, TIMEOUT_S + PAUSE_AFTER_FAILURE_S + 0.08]
)
def test_a_late_reply_is_never_taken_for_a_new_one(bus, wiring, late_s):
    """The late one says that the pedal is at rest, and every other that it is worked."""
    late = [bytes.fromhex("010201016048")]

    def be_late_once(request, reply):
        if request[1] != READ_INPUTS or not late:
            return reply
        time.sleep(late_s)
        return late.pop()

    table = f'[modbus.io1]\nport = "{bus.port}"\nbaud = 115200\n[inputs]\n'
    path = wiring(table + '"main.pc1" = { chip = "io1", line = 0, active = "high" }')
    with Pins(load_wiring(path), ["main.pc1"]) as pins:
        bus.meddle, asked = be_late_once, len(bus.requests)
        while len(bus.requests) < asked + 20:
            select.select(pins.filenos, [], [], 0.05)
            assert pins.read() == {"main.pc1": False}
    assert not late


def test_one_damaged_reply_is_no_fault(bus, wiring):
    damage, said = [b"\x01\x02\xff"], []
    with Pins(load_wiring(two_modules(bus, wiring)), ["main.pc1"], say=said.append) as pins:
        bus.meddle = lambda request, reply: damage.pop() if damage else reply
        eventually(lambda: not damage)
        bus.modules[1].set("input", 0, True)
        pins.write({"MS": True, "MA": True})
        eventually(
            lambda: pins.read()["main.pc1"] and bus.modules[1].coils and bus.modules[2].coils
        )
    assert len(said) == 1 and "missed a reply, so it went unread for" in said[0]


def test_the_scan_loop_never_waits_for_the_bus(bus, wiring):
    with (
        pytest.raises(HardwareFault),
        Pins(load_wiring(two_modules(bus, wiring)), ["main.pc1"]) as pins,
    ):
        bus.silent.update((1, 2))
        scans = 0
        while True:
            pins.write({"MS": (scans := scans + 1) % 2 == 0})
            pins.read()
    assert scans > 10 * len(bus.requests)


def test_check_pins_and_safe(rig):
    path, module, silence = rig
    module.set("coil", MA, True)
    done = run("splaut", "check", "single-pedal", "--wiring", path)
    assert (done.returncode, module.coils) == (0, {MA}), done.stdout
    done = run("splaut", "safe", "--wiring", path)
    assert (done.returncode, done.stdout) == (0, "3 of 3 outputs are de-energised\n")
    eventually(lambda: not module.coils)

    done = run("splaut", "pins", "--wiring", path, input="bell2\n")
    assert "line 0 of io1 is high" in done.stdout
    eventually(lambda: {BELL2} in [coils for _, coils in module.history] and not module.coils)

    silence()
    for command, status in (("check", 1), ("safe", 1), ("run", 2)):
        done = run("splaut", command, "single-pedal", "--wiring", path)
        assert done.returncode == status and '"io1"' in done.stdout + done.stderr


def test_a_plc_gives_its_outputs_as_coils(module, wiring):
    module.set("coil", 17, True)
    path = wiring(f"""
        modbus.plc = {{ address = "{module.address}", read = "coils" }}
        inputs.mains = {{ chip = "plc", line = 17, active = "high" }}
    """)
    eventually(lambda: module.coils)
    with Pins(load_wiring(path), ["mains"]) as pins:
        assert pins.read() == {"mains": True}


def test_check_names_a_line_that_the_module_lacks_and_a_port_that_is_in_use(bus, wiring):
    path = two_modules(bus, wiring)
    with Pins(load_wiring(path), ()):
        assert "another program has the port" in run("splaut", "check", "--wiring", path).stdout
    path.write_text(path.read_text().replace("line = 1,", "line = 40,"))
    assert "refuses to read coils 40 to 40" in run("splaut", "check", "--wiring", path).stdout


def test_the_bundled_rig_passes_check_and_beats_its_heart(program, tmp_path):
    bundled_rig = load_wiring("modbus-rig")
    with SerialBus(program, [each.unit for each in bundled_rig.modbus.values()]) as bus:
        text = (bundled.WIRINGS / "modbus-rig.toml").read_text()
        (path := tmp_path / "rig.toml").write_text(text.replace("/dev/ttyUSB0", bus.port))
        for site in bundled.names_in(bundled.SITES):
            done = run("splaut", "check", site, "--wiring", path)
            assert done.returncode == 0 and "Raise its baud" not in done.stdout
        wire = bundled_rig.outputs["heartbeat"]
        history = bus.modules[bundled_rig.modbus[wire.chip].unit].history
        with Running("splaut", "run", "double-pedal", "--wiring", path):
            eventually(lambda: sum(wire.line in coils for _, coils in history) > 10)


def test_one_refused_coil_does_not_keep_safe_from_the_others(module, wiring):
    module.set("coil", MA, True)
    eventually(lambda: module.coils)
    path = wiring(f"""
        modbus.io1.address = "{module.address}"
        outputs.bell = {{ chip = "io1", line = 40, active = "low" }}
        outputs.MA = {{ chip = "io1", line = {MA}, active = "high" }}
    """)
    assert run("splaut", "safe", "--wiring", path).stdout == "1 of 2 outputs are de-energised\n"
    eventually(lambda: not module.coils)
    assert "bell: a module starts with" in run("splaut", "check", "--wiring", path).stdout
