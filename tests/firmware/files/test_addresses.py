"""Signals on modules and topics, and outputs of a wiring's own."""

import subprocess
import sys

import pytest

from splaut.commissioning.safe import make_safe
from splaut.files.mistakes import InputError
from splaut.hardware.back_ends.modbus import cycle_problems
from splaut.hardware.back_ends.modbus_bus import modules_of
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


def test_one_wiring_may_use_every_way_to_reach_a_signal(file):
    wiring = load_wiring(file(WIRING))
    kinds = [wiring.back_end_of(wire) for _, wire in wiring.wires]
    assert kinds == ["modbus", "modbus", "mqtt", "modbus", "mqtt", "mock"]
    assert not wiring.is_mock and wiring.mock_pins_for(wiring.inputs) == ()


@pytest.mark.parametrize(
    ("old", "new", "said"),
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
        ("bell2 =", "ma =", "when cannot change one of splaut's signals"),
        ("bell2 =", "heartbeat =", "when cannot change one of splaut's signals"),
        ("bell2 =", '"<b>" =', "allowed: a letter"),
        (', when = "bell"', "", "An output of your own needs when"),
        (
            '"bell" }',
            '"bel" }',
            'outputs.bell2.when: there is no signal "bel" here; did you mean "bell"',
        ),
        ('"bell" }', '"bell2" }', 'there is no signal "bell2" here'),
    ],
)
def test_each_mistake_is_named(file, old, new, said):
    assert old in WIRING
    with pytest.raises(InputError) as raised:
        load_wiring(file(WIRING.replace(old, new, 1)))
    assert said in str(raised.value)


def test_a_mistake_in_a_bus_or_a_when_keeps_no_pin_energised(file):
    broken = (
        WIRING.replace("port =", "prot =").replace("broker", "brokr").replace('"bell" }', "3 }")
    )
    results = dict(make_safe(file(broken)))
    assert results["bell2"] is None and results["MS"] and results["bell"]


@pytest.mark.parametrize(("baud", "levels"), [(115_200, ""), (19_200, "w"), (4800, "eww")])
def test_check_compares_the_cycle_with_the_heartbeat_and_the_flash(baud, levels):
    wiring = load_wiring("modbus-rig")
    modules = {name: m.model_copy(update={"baud": baud}) for name, m in wiring.modbus.items()}
    note, *problems = cycle_problems(
        modules_of(wiring.model_copy(update={"modbus": modules}), wiring.wires)
    )
    assert (note.level, "".join(level[0] for level, _ in problems)) == ("note", levels)


def test_a_firmware_imports_neither_library_unless_its_wiring_needs_it():
    script = """
import sys
from splaut.cli.main import main
from splaut.runtime import start_up
start_up.run_loop = lambda *_, **__: print({"pymodbus", "paho", "gpiozero"} & sys.modules.keys())
main()"""
    command = [sys.executable, "-c", script, "run", "single-pedal", "--wiring", "desk"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "{'gpiozero'}\n"
