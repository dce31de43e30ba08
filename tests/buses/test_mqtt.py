"""The firmware and the commissioning commands, against a Mosquitto broker."""

import json
import shlex
import signal
import subprocess
from contextlib import contextmanager

import pytest

from splaut.hardware.broker import SILENCE_LIMIT_S
from splaut.runtime.client import request_status
from tests.buses.servers import Mosquitto
from tests.support.commands import Running, eventually, run

SENSOR = "track/sensor/12"
LIGHT = "track/light/7"
GATES = "track/turnout/3"
AVAILABILITY = "splaut/A/availability"
ALARM_DISCOVERY = "homeassistant/binary_sensor/splaut_A_alarm/config"
SIGNALS = f"""
[inputs]
"main.cb2" = {{ topic = "{SENSOR}", true_when = "INACTIVE" }}
[outputs]
MS = {{ topic = "{LIGHT}" }}
gates = {{ topic = "{GATES}", true_as = "CLOSED", false_as = "THROWN", when = "MA" }}
"""


def status():
    return request_status(None, do="status")


def sensor_reads_clear():
    return status()["in"]["main.cb2"]


@contextmanager
def firmware_with_open_road(broker, write_wiring, mqtt_keys=""):
    """Run the firmware with its sensor clear, reset it, and wait until MS is published as on."""
    broker.publish(SENSOR, "INACTIVE")
    mqtt_table = f'[mqtt]\nbroker = "{broker.address}"\nprefix = "splaut/A"\n{mqtt_keys}'
    wiring = write_wiring(f"barrier_travel_s = 1\n{mqtt_table}\n{SIGNALS}")
    with Running("splaut", "run", "single-circuit", "--wiring", wiring) as firmware:
        firmware.until("locked after the start")
        eventually(lambda: request_status(None, do="reset")["out"]["V"])
        broker.wait_for_retained(LIGHT, "ON")
        yield firmware


def test_a_sensor_closes_the_road_and_outputs_state_and_alarms_are_published(broker, write_wiring):
    with firmware_with_open_road(broker, write_wiring) as firmware:
        broker.wait_for_retained("splaut/A/state", "open")
        broker.wait_for_retained("splaut/A/alarms", "[]")
        broker.wait_for_retained(AVAILABILITY, "online")
        assert broker.retained(GATES) == "CLOSED"

        broker.publish(SENSOR, "inactive")  # only the exact payload is true
        broker.wait_for_retained(GATES, "THROWN")
        assert broker.retained(LIGHT) == "OFF"

        request_status(None, do="set", signal="mains", level=False)
        eventually(lambda: "no_mains" in json.loads(broker.retained("splaut/A/alarms")))
        firmware.process.terminate()
        assert firmware.process.wait() == 0
    assert broker.retained(AVAILABILITY) == "offline"
    assert broker.retained(GATES) == "THROWN"


def test_a_frozen_broker_closes_the_road_and_the_firmware_runs_on(broker, write_wiring):
    with firmware_with_open_road(broker, write_wiring) as firmware:
        broker.process.send_signal(signal.SIGSTOP)
        firmware.until("is down (it does not answer)")
        eventually(lambda: not sensor_reads_clear())
        eventually(lambda: not status()["out"]["V"])
        broker.process.send_signal(signal.SIGCONT)
        eventually(lambda: sensor_reads_clear() and broker.retained(LIGHT) == "OFF")
    assert SILENCE_LIMIT_S < 5


def test_a_restarted_broker_gets_every_output_again_and_old_inputs_are_forgotten(
    broker, write_wiring
):
    with firmware_with_open_road(broker, write_wiring) as firmware:
        broker.kill()
        firmware.until("is down")
        with broker:
            broker.wait_for_retained(AVAILABILITY, "online")
            broker.wait_for_retained(LIGHT, "OFF")
            assert not sensor_reads_clear()
            broker.publish(SENSOR, "INACTIVE")
            eventually(sensor_reads_clear)
        firmware.process.terminate()
        assert "NOT SAFE: MS, gates" in firmware.until("FAULT")


def test_a_killed_firmware_leaves_its_will_and_safe_puts_its_lamps_out(
    broker, write_wiring, tmp_path
):
    with firmware_with_open_road(broker, write_wiring):
        broker.wait_for_retained(AVAILABILITY, "online")
    broker.wait_for_retained(AVAILABILITY, "offline")
    assert broker.retained(LIGHT) == "ON"
    assert run("splaut", "safe", "--wiring", tmp_path / "wiring.toml").returncode == 0
    assert broker.retained(LIGHT) == "OFF"
    assert broker.retained(AVAILABILITY) == "offline"


def test_home_assistants_discovery_names_topics_that_are_published(broker, write_wiring):
    with firmware_with_open_road(broker, write_wiring, "home_assistant = true"):
        discovery = json.loads(broker.retained(ALARM_DISCOVERY))
        broker.wait_for_retained(discovery["state_topic"], "[]")
        broker.wait_for_retained(discovery["availability_topic"], "online")


def test_no_discovery_is_published_unless_the_wiring_asks(broker, write_wiring):
    with firmware_with_open_road(broker, write_wiring, "home_assistant = false"):
        assert broker.retained(ALARM_DISCOVERY) == ""


def create_certificate(folder, name):
    """Write NAME.key and NAME.pem, a self-signed certificate for the loopback address."""
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "
        f"-keyout {name}.key -out {name}.pem -subj /CN={name} -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(shlex.split(command), cwd=folder, capture_output=True, check=True)


@pytest.fixture
def secure_broker(tmp_path):
    """A broker that needs TLS and a login, with right and wrong files for both in `tmp_path`."""
    create_certificate(tmp_path, "broker")
    create_certificate(tmp_path, "other")
    users = tmp_path / "users"
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "pi", "pass wörd "], check=True)
    (tmp_path / "right").write_text("pass wörd \r\n")
    (tmp_path / "wrong").write_text("pass")
    settings = (
        f"password_file {users}\ncertfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.key"
    )
    with Mosquitto(tmp_path, settings) as broker:
        yield broker


@pytest.mark.parametrize(
    ("password_file", "ca_file", "exit_status", "message"),
    [
        ("right", "broker.pem", 0, "OK: errors 0"),
        ("wrong", "broker.pem", 1, "it refuses the connection: Not authorized"),
        ("right", "other.pem", 1, "certificate verify failed"),
        ("right", "right", 1, "it holds no certificate"),
        ("absent", "broker.pem", 1, "absent"),
    ],
)
def test_check_and_safe_need_the_right_password_and_certificate(
    secure_broker, write_wiring, password_file, ca_file, exit_status, message
):
    login = f'user = "pi"\npassword_file = "{password_file}"\ntls = true\nca_file = "{ca_file}"'
    wiring = write_wiring(f'[mqtt]\nbroker = "{secure_broker.address}"\n{login}\n{SIGNALS}')
    check = run("splaut", "check", "single-circuit", "--wiring", wiring)
    assert message in check.stdout
    assert check.returncode == exit_status
    assert "wörd" not in check.stdout + check.stderr
    assert run("splaut", "safe", "--wiring", wiring).returncode == exit_status


def test_safe_fails_if_the_broker_silently_drops_its_writes(tmp_path, write_wiring):
    (tmp_path / "rules").write_text("topic read #\nuser layout\ntopic readwrite #\n")
    with Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/rules") as broker:
        broker.publish(LIGHT, "ON", "-u", "layout")
        wiring = write_wiring(f'[mqtt]\nbroker = "{broker.address}"\n{SIGNALS}')
        safe = run("splaut", "safe", "--wiring", wiring)
    assert safe.returncode == 1
    assert "NOT SAFE: 'MS'" in safe.stderr
