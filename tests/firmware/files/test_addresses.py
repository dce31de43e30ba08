"""Wirings with signals on Modbus modules and MQTT topics, and with `when` outputs."""

import subprocess
import sys

import pytest

from splaut.commissioning.safe import make_safe
from splaut.files.mistakes import InputError
from splaut.hardware.back_ends.modbus import cycle_problems
from splaut.hardware.back_ends.modbus_module import create_modules
from splaut.loading import load_wiring

WIRING = """
factory = "mock"
[modbus.io1]
port = "/dev/absent"
[modbus.plc]
address = "127.0.0.1:502"
read = "coils"
[mqtt]
broker = "127.0.0.1"
[inputs]
"main.pc1" = { chip = "io1", line = 0, active = "high" }
"main.pl1" = { chip = "plc", line = 800, active = "high" }
"main.cb2" = { topic = "a/b", true_when = "INACTIVE" }
"main.cb1_i" = { same_as = "main.cb2" }
[outputs]
MS = { chip = "io1", line = 0, active = "high" }
bell = { topic = "a/c" }
bell2 = { line = 13, active = "high", when = "bell" }
"""


def test_one_wiring_may_use_every_way_to_reach_a_signal(write_file):
    wiring = load_wiring(write_file(WIRING))
    kinds = [wiring.back_end_of(wire) for _, wire in wiring.wires]
    assert kinds == ["modbus", "modbus", "mqtt", "modbus", "mqtt", "mock"]
    assert not wiring.is_mock
    assert wiring.mock_pins_for(wiring.inputs) == ()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            'line = 0, active = "high" }\n"',
            'line = 0, active = "high", pull = "up" }\n"',
            "a Modbus module takes no pull",
        ),
        (
            'MS = { chip = "io1", line = 0',
            'MS = { chip = "plc", line = 800',
            "all on line 800 of plc",
        ),
        ("line = 13", "line = 800", "found line 800; allowed: 0 to 511"),
        ('port = "/dev/absent"', "", "give either port, for RTU, or address"),
        ('port = "/dev/absent"', 'port = "/dev/absent"\nunit = 0', "allowed on a port: 1 to 247"),
        ('address = "127.0.0.1:502"', 'port = "/dev/absent"', "are both unit 1 on /dev/absent"),
        (
            'address = "127.0.0.1:502"',
            'port = "/dev/absent"\nunit = 2\nparity = "E"',
            "the same baud and parity",
        ),
        (":502", ":70000", "a port from 1 to 65535"),
        ('"127.0.0.1"', '"mqtt://127.0.0.1"', "allowed: HOST or HOST:PORT"),
        ('[mqtt]\nbroker = "127.0.0.1"', "", "a topic needs an [mqtt] table"),
        ("[mqtt]", '[mqtt]\npassword_file = "p"', "password_file needs user"),
        ('MS = { chip = "io1"', 'MS = { chip = "IO2"', 'no module "IO2"; did you mean "io1"?'),
        ("a/b", "a/#", "with no + or #"),
        (', true_when = "INACTIVE"', "", "add true_when"),
        ('"a/c"', '"a/c", active = "low"', "a topic takes no active"),
        ('"a/c"', '"a/c", true_as = "OFF"', "true_as and false_as are the same"),
        ("bell2 =", "ma =", "a when key cannot change one of splaut's signals"),
        ("bell2 =", "heartbeat =", "a when key cannot change one of splaut's signals"),
        ("bell2 =", '"<b>" =', "allowed: a letter"),
        (', when = "bell"', "", "An output of your own needs a when key"),
        (
            '"bell" }',
            '"bel" }',
            'outputs.bell2.when: there is no signal "bel" here; did you mean "bell"',
        ),
        ('"bell" }', '"bell2" }', 'there is no signal "bell2" here'),
    ],
)
def test_a_mistake_in_a_module_topic_or_when_is_explained(write_file, old, new, message):
    assert old in WIRING
    with pytest.raises(InputError) as raised:
        load_wiring(write_file(WIRING.replace(old, new, 1)))
    assert message in str(raised.value)


def test_make_safe_releases_the_pins_despite_mistakes_in_a_bus_or_a_when(write_file):
    broken = WIRING.replace("port =", "prot =")
    broken = broken.replace("broker", "brokr")
    broken = broken.replace('"bell" }', "3 }")
    failures = dict(make_safe(write_file(broken)))
    assert failures["bell2"] is None
    assert failures["MS"]
    assert failures["bell"]


@pytest.mark.parametrize(
    ("baud", "levels"),
    [(115_200, []), (19_200, ["warning"]), (4800, ["error", "warning", "warning"])],
)
def test_check_compares_the_modbus_cycle_with_the_heartbeat_and_the_flash(baud, levels):
    wiring = load_wiring("modbus-rig")
    modules = {
        name: module.model_copy(update={"baud": baud}) for name, module in wiring.modbus.items()
    }
    wiring = wiring.model_copy(update={"modbus": modules})
    note, *problems = cycle_problems(create_modules(wiring, wiring.wires))
    assert note.level == "note"
    assert [problem.level for problem in problems] == levels


def test_run_imports_neither_pymodbus_nor_paho_unless_the_wiring_needs_them():
    script = """
import sys
from splaut.cli.main import main
from splaut.runtime import start_up
start_up.run_loop = lambda *_, **__: print({"pymodbus", "paho", "gpiozero"} & sys.modules.keys())
main()"""
    command = [sys.executable, "-c", script, "run", "single-pedal", "--wiring", "desk"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "{'gpiozero'}\n"
