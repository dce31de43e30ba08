"""Probes that run a crossing in real time, on a wiring with `when`, Modbus or MQTT.

Each probe takes some steps, and records what can be seen from outside after each. When a release is
stored, nothing is expected, so it waits for the firmware to settle. A test passes in the stored
facts as `expected`, and waits only until it sees them.

The stored wirings name ports and hosts that are never opened. A copy is pointed at servers of our
own, on loopback and on pseudo-terminals.
"""

import json
import re
import subprocess
import time
import tomllib
from contextlib import contextmanager

from paho.mqtt.client import CallbackAPIVersion, Client

from tests.buses.servers import Module, Mosquitto, SerialBus, build_module
from tests.release.cli import invoke
from tests.release.conversations import running_firmware
from tests.release.exit_statuses import uses_a_bus
from tests.release.history import regressions

SITE = "sites/single-pedal.toml"
SETTLE_S = 4
TIMEOUT_S = 20
WHEN_INPUTS = ("mains", "cranks_out", "barriers_intact")


class StepLog:
    """Records what `observe()` returns after each named step of a probe."""

    def __init__(self, observe, expected):
        self.steps = {}
        self._observe = observe
        self._expected = expected

    def record(self, step):
        if self._expected is None:
            time.sleep(SETTLE_S)
            self.steps[step] = self._observe()
        else:
            self.steps[step] = self._wait_for_expected(step)

    def _wait_for_expected(self, step):
        deadline = time.monotonic() + TIMEOUT_S
        while True:
            seen = self._observe()
            differences = regressions(self._expected[step], seen, step)
            if not differences:
                return seen
            assert time.monotonic() < deadline, differences
            time.sleep(0.02)


def when_truth_table(folder, expected=None):
    """Return the level of each output that has a `when`, for every combination of three inputs."""
    wiring = folder / "wiring/every-key-when.toml"
    outputs = tomllib.loads(wiring.read_text("utf-8"))["outputs"]
    with running_firmware("run", folder / SITE, "--wiring", wiring) as (_, client):

        def observe():
            status = client.status()
            inputs = {name: status["in"][name] for name in WHEN_INPUTS}
            return inputs | {name: status["out"].get(name) for name in outputs}

        log = StepLog(observe, expected)
        for digits in ("111", "110", "101", "100", "011", "010", "001", "000"):
            for name, digit in zip(WHEN_INPUTS, digits, strict=True):
                client.request({"do": "set", "signal": name, "level": digit == "1"})
            log.record(digits)
    return log.steps


def modbus_passage(folder, scratch, expected=None):
    """Return the coils that are on as each input of two Modbus modules changes, and at the end."""
    program = build_module(scratch)
    with SerialBus(program, units=[2]) as bus, Module(program) as plc:
        io1 = bus.modules[2]
        io1.set("input", 0, True)
        plc.set("coil", 20, True)
        wiring = _redirected(
            folder / "wiring/every-key-modbus.toml", port=bus.port, address=plc.address
        )
        # As text, since a list would be allowed to grow.
        log = StepLog(
            lambda: {"io1": str(sorted(io1.coils)), "plc": str(sorted(plc.coils))}, expected
        )
        with running_firmware("run", folder / SITE, "--wiring", wiring) as (process, client):
            _wait_for_pedal_at_rest(client)
            client.request({"do": "reset"})
            log.record("reset")
            io1.set("input", 11, True)
            log.record("the mains fail")
            io1.set("input", 0, False)
            log.record("a train works the pedal")
            plc.set("coil", 20, False)
            log.record("a boom breaks")
            process.terminate()
            process.wait()
            log.record("stopped")
    return log.steps


def mqtt_passage(folder, scratch, expected=None):
    """Return the payload of every topic as each input on MQTT changes, and at the end."""
    with _broker_with_password(folder, scratch) as broker, _latest_payloads(broker) as payloads:
        broker.publish("track/sensor/11", "INACTIVE")
        broker.publish("hut/mains", "230 V")
        wiring = _redirected(folder / "wiring/every-key-mqtt.toml", broker=broker.address)
        log = StepLog(payloads.copy, expected)
        with running_firmware("run", folder / SITE, "--wiring", wiring) as (process, client):
            _wait_for_pedal_at_rest(client)
            client.request({"do": "reset"})
            log.record("reset")
            broker.publish("hut/mains", "0 V")
            log.record("the mains fail")
            process.terminate()
            process.wait()
            log.record("stopped")
    return log.steps


def _wait_for_pedal_at_rest(client):
    """Wait until the pedal reads true, so that the reset does not meet what looks like a train."""
    deadline = time.monotonic() + TIMEOUT_S
    while not client.status()["in"]["main.pc1"]:
        assert time.monotonic() < deadline, "the pedal never read true"
        time.sleep(0.02)


def bus_check_statuses(folder, scratch):
    """Return the exit status of `splaut check` for each wiring that has Modbus or MQTT."""
    program = build_module(scratch)
    statuses = {}
    with (
        SerialBus(program, units=range(1, 8)) as bus,
        Module(program) as plc,
        _broker_with_password(folder, scratch) as broker,
    ):
        for path in filter(uses_a_bus, sorted(folder.glob("wiring/*.toml"))):
            wiring = _redirected(path, port=bus.port, address=plc.address, broker=broker.address)
            statuses[path.name] = invoke("splaut", "check", "--wiring", wiring).exit_code
            wiring.unlink()
    return statuses


def _redirected(path, **addresses):
    """Write a copy of a wiring beside it, with new values for `port`, `address` and `broker`."""

    def replacement(match):
        key = match[1]
        return f'{key} = "{addresses[key]}"'

    text = re.sub(r'\b(port|address|broker) *= *"[^"]*"', replacement, path.read_text("utf-8"))
    copy = path.with_name(f"redirected-{path.name}")
    copy.write_text(text, "utf-8")
    return copy


def _broker_with_password(folder, scratch):
    """Return a broker that refuses the stored wiring's user unless the password is right."""
    password = (folder / "wiring/password.txt").read_text("utf-8").strip()
    passwords = scratch / "passwords"
    subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, "crossing", password], check=True)
    return Mosquitto(scratch, f"allow_anonymous true\npassword_file {passwords}")


@contextmanager
def _latest_payloads(broker):
    """Yield a dictionary that keeps up with the last payload on each of the broker's topics."""
    payloads = {}

    def on_message(client, userdata, message):
        text = message.payload.decode()
        is_discovery = text.startswith("{")
        payloads[message.topic] = _discovery_promises(text) if is_discovery else text

    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = on_message
    client.connect("127.0.0.1", broker.port)
    client.subscribe("#")
    client.loop_start()
    try:
        yield payloads
    finally:
        client.disconnect()
        client.loop_stop()


def _discovery_promises(text):
    """Return the parts of a Home Assistant discovery message that users' dashboards rely on."""
    message = json.loads(text)
    return {key: value for key, value in message.items() if key.endswith(("_topic", "unique_id"))}
