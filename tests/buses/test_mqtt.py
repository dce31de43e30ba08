import json
import signal
import subprocess
from contextlib import contextmanager

import pytest

from splaut.hardware.broker import SILENCE_LIMIT_S
from splaut.runtime.client import ask
from tests.buses.servers import Mosquitto
from tests.support.commands import Running, eventually, run

SENSOR, LIGHT = "track/sensor/12", "track/light/7"
SIGNALS = f"""
[inputs]
"main.cb2" = {{ topic = "{SENSOR}", true_when = "INACTIVE" }}
[outputs]
MS = {{ topic = "{LIGHT}" }}
gates = {{ topic = "track/turnout/3", true_as = "CLOSED", false_as = "THROWN", when = "MA" }}
"""


def status():
    return ask(None, do="status")


@contextmanager
def open_road(broker, wiring, keys='prefix = "splaut/A"'):
    broker.publish(SENSOR, "INACTIVE")
    path = wiring(f'barrier_travel_s = 1\n[mqtt]\nbroker = "{broker.address}"\n{keys}\n{SIGNALS}')
    with Running("splaut", "run", "single-circuit", "--wiring", path) as firmware:
        firmware.until("locked after the start")
        eventually(lambda: ask(None, do="reset")["out"]["V"])
        eventually(lambda: broker.retained(LIGHT) == "ON")
        yield firmware


def test_a_sensor_closes_the_road_and_all_is_published(broker, wiring):
    with open_road(broker, wiring) as firmware:
        expected = {"state": "open", "alarms": "[]", "availability": "online"}
        eventually(
            lambda: {key: broker.retained(f"splaut/A/{key}") for key in expected} == expected
        )
        assert broker.retained("track/turnout/3") == "CLOSED"
        broker.publish(SENSOR, "inactive")  # only the very payload is true
        eventually(lambda: broker.retained("track/turnout/3") == "THROWN")
        assert broker.retained(LIGHT) == "OFF"
        ask(None, do="set", signal="mains", level=False)
        eventually(lambda: "no_mains" in json.loads(broker.retained("splaut/A/alarms")))
        firmware.process.terminate()
        assert firmware.process.wait() == 0
    assert broker.retained("splaut/A/availability") == "offline"
    assert broker.retained("track/turnout/3") == "THROWN"


def test_a_frozen_broker_closes_the_road_and_the_firmware_runs_on(broker, wiring):
    with open_road(broker, wiring) as firmware:
        broker.process.send_signal(signal.SIGSTOP)
        firmware.until("is down (it does not answer)")
        eventually(lambda: not (now := status())["in"]["main.cb2"] and not now["out"]["V"])
        broker.process.send_signal(signal.SIGCONT)
        eventually(lambda: status()["in"]["main.cb2"] and broker.retained(LIGHT) == "OFF")
    assert SILENCE_LIMIT_S < 5


def test_a_new_broker_is_told_everything_again_and_no_old_payload_is_believed(broker, wiring):
    with open_road(broker, wiring) as firmware:
        broker.__exit__()
        firmware.until("is down")
        with broker:
            eventually(lambda: broker.retained("splaut/A/availability") == "online")
            eventually(lambda: broker.retained(LIGHT) == "OFF")
            assert not status()["in"]["main.cb2"]
            broker.publish(SENSOR, "INACTIVE")
            eventually(lambda: status()["in"]["main.cb2"])
        firmware.process.terminate()
        assert "NOT SAFE: MS, gates" in firmware.until("FAULT")


def test_a_killed_firmware_leaves_its_will_and_safe_puts_its_lamps_out(broker, wiring, tmp_path):
    with open_road(broker, wiring):
        eventually(lambda: broker.retained("splaut/A/availability") == "online")
    eventually(lambda: broker.retained("splaut/A/availability") == "offline")
    assert broker.retained(LIGHT) == "ON"
    assert run("splaut", "safe", "--wiring", tmp_path / "wiring.toml").returncode == 0
    assert (broker.retained(LIGHT), broker.retained("splaut/A/availability")) == ("OFF", "offline")


@pytest.mark.parametrize("asks", ["true", "false"])
def test_home_assistant_is_told_only_if_the_wiring_asks(broker, wiring, asks):
    with open_road(broker, wiring, f'prefix = "splaut/A"\nhome_assistant = {asks}'):
        config = broker.retained("homeassistant/binary_sensor/splaut_A_alarm/config")
        assert bool(config) == (asks == "true")
        for key, payload in (
            (("state_topic", "[]"), ("availability_topic", "online")) if config else ()
        ):
            eventually(
                lambda key=key, payload=payload: broker.retained(json.loads(config)[key]) == payload
            )


def test_a_password_and_tls(tmp_path, wiring):
    for name in ("broker", "other"):
        make = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout {name}.key"
        names = f"-out {name}.pem -subj /CN={name} -addext subjectAltName=IP:127.0.0.1"
        subprocess.run(
            f"openssl {make} {names}".split(), cwd=tmp_path, capture_output=True, check=True
        )
    subprocess.run(
        ["mosquitto_passwd", "-c", "-b", tmp_path / "users", "pi", "pass wörd "], check=True
    )
    (tmp_path / "right").write_text("pass wörd \r\n")
    (tmp_path / "wrong").write_text("pass")
    files = {"password_file": "users", "certfile": "broker.pem", "keyfile": "broker.key"}
    with Mosquitto(
        tmp_path, "\n".join(f"{key} {tmp_path / at}" for key, at in files.items())
    ) as broker:
        for password, certificate, said in (
            ("right", "broker.pem", "OK: errors 0"),
            ("wrong", "broker.pem", "it refuses the connection: Not authorized"),
            ("right", "other.pem", "certificate verify failed"),
            ("right", "right", "it holds no certificate"),
            ("absent", "broker.pem", "absent"),
        ):
            keys = (
                f'user = "pi"\npassword_file = "{password}"\ntls = true\nca_file = "{certificate}"'
            )
            path = wiring(f'[mqtt]\nbroker = "{broker.address}"\n{keys}\n{SIGNALS}')
            done = run("splaut", "check", "single-circuit", "--wiring", path)
            assert said in done.stdout and done.returncode == ("OK" not in said), done.stdout
            assert "wörd" not in done.stdout + done.stderr
            assert run("splaut", "safe", "--wiring", path).returncode == done.returncode


def test_safe_does_not_believe_a_broker_that_drops_what_it_may_not_write(tmp_path, wiring):
    (tmp_path / "rules").write_text("topic read #\nuser layout\ntopic readwrite #\n")
    with Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/rules") as broker:
        broker.publish(LIGHT, "ON", "-u", "layout")
        path = wiring(f'[mqtt]\nbroker = "{broker.address}"\n{SIGNALS}')
        done = run("splaut", "safe", "--wiring", path)
    assert done.returncode == 1 and "NOT SAFE: 'MS'" in done.stderr
