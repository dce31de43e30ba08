"""Other people's controllers over lockstep. The slower tests are in tests/controllers."""

import json
import os
import sys
from pathlib import Path

import pytest

from splaut import InputError, load_site
from splaut.models import bundled
from splaut.recorder.reading.recording import Recording
from splaut_bench.controllers import process
from splaut_bench.rigs.choice import open_rig
from splaut_bench.scenarios.scenario import UnsuitedError, play_of
from tests.support.commands import eventually, run

EXAMPLE = f"{sys.executable} {bundled.HW_CONFIG}/examples/timer_controller.py"
BLOCKS = ["main.cb1_i", "main.cb2", "main.cb3_i"]
TRAIN = {"train": [{"speed_kmh": 100}]}
JAM = {"event": [{"do": "jam", "on": "a", "at_s": 1}]}
# `since` is how long a train has been on the blocks, and `clear` how long none has.
BLOCK_CONTROLLER = """
import json, sys
print(json.dumps({{"inputs": {inputs}, "outputs": list({outputs!r})}}), flush=True)
levels, came, went = {{}}, 0, -10**9
for line in sys.stdin:
    t = (request := json.loads(line))["t"]
    levels |= request["in"]
    train = not all(levels[name] for name in {blocks})
    came, went = (came, t) if train else (t, went)
    since, clear, lit = t - came, t - went, t - went < 10_000
    print(json.dumps({{"t": t, "out": {{{out}}}}}), flush=True)
"""
SOUND = {"lights": "lit", "lower": "since > 5000"}


@pytest.fixture
def program(tmp_path):
    def write(text):
        (path := tmp_path / "controller.py").write_text(text)
        return f"{sys.executable} -S {path}"

    return write


@pytest.fixture
def verdict(program):
    def of(outputs, keys=TRAIN, inputs=BLOCKS):
        out = ", ".join(f"{name!r}: {level}" for name, level in outputs.items())
        text = BLOCK_CONTROLLER.format(inputs=inputs, blocks=BLOCKS, outputs=[*outputs], out=out)
        with open_rig("virtual", program(text)) as rig:
            return rig.run(play_of(keys, load_site("single-circuit")))

    return of


def checks(verdict):
    return {each.check for each in verdict.failures}


@pytest.mark.parametrize(
    ("outputs", "failed"),
    [
        (SOUND, set()),
        (SOUND | {"lights": "lit and t % 2400 < 1200 + 1200 * (since < 2400)"}, set()),
        (SOUND | {"lights": "lit and (since < 6000 or t % 4000 < 2000)"}, {"P2"}),
        (SOUND | {"lights": "lit and (not train or since < 33_000 or levels['main.cb2'])"}, {"P2"}),
        (SOUND | {"lower": "train"}, {"P3"}),
        (SOUND | {"lower": "5000 < since < 20_000"}, {"P1"}),
        (SOUND | {"lower": "went > 0 and (since > 5000 or not train)"}, {"P5"}),
        (SOUND | {"lights": "True"}, {"start", "P5"}),
        (SOUND | {"lights": "lit or t < 55_000"}, set()),
        ({"lamp_left": "lit", "lamp_right": "False", "MA": "since <= 5000", "MC": "False"}, set()),
    ],
)
def test_the_judge_checks_what_it_can(verdict, outputs, failed):
    assert checks(verdict(outputs)) == failed


def test_scanning_ahead_changes_nothing(verdict):
    """A controller that reads a limit switch is scanned one line at a time."""
    outputs = SOUND | {"lower": "5000 < since < 33_333"}
    assert verdict(outputs) == verdict(outputs, inputs=[*BLOCKS, "a.down"])


@pytest.mark.parametrize(
    ("alarm", "passes"),
    [
        ({}, False),
        ({"All_a": "since < 20_000 or levels['a.down']"}, True),
        ({"All_a": "True"}, False),
        ({"All_a": "False"}, False),
    ],
)
def test_only_a_true_alarm_excuses_a_fault(verdict, alarm, passes):
    assert verdict(SOUND | alarm, TRAIN | JAM, [*BLOCKS, "a.down"]).passed == passes


def test_it_gets_no_heartbeat_relay_that_it_does_not_have(verdict):
    assert "P1" in checks(verdict(SOUND, TRAIN | {"event": [{"do": "freeze"}]}))


def test_what_it_lacks_is_named_and_never_passes_alone(verdict):
    expect = {"expect": [{"at_s": 20, "on": ["lights", "Ch"]}]}
    assert verdict(SOUND, TRAIN | expect).not_judged["expect[1]"] == "the controller has no Ch"
    for keys in (
        {"expect": [{"at_s": 1, "off": ["Ch"]}]},
        TRAIN | {"event": [{"do": "mains-off"}]},
    ):
        with pytest.raises(UnsuitedError):
            verdict(SOUND, keys)


def test_an_output_that_chases_its_own_sensor_is_no_endless_loop(verdict):
    with pytest.raises(InputError, match="oscillates"):
        verdict(SOUND | {"lights": "not levels['a.lamps']"}, inputs=[*BLOCKS, "a.lamps"])


HELLO = """
import json, os, subprocess, sys, time
child = subprocess.Popen(["sleep", "600"], stdin=-3, stdout=-3, stderr=-3)
open(sys.argv[0] + ".pids", "a").write(f"{os.getpid()} {child.pid} ")
print("warming up", file=sys.stderr)
print('{"inputs": [], "outputs": ["lights", "lower"]}', flush=True)
input()
"""


@pytest.mark.parametrize(
    ("then", "said"),
    [
        (
            "print('{\"t\": 0', end='', flush=True); time.sleep(600)",
            r'(?s)hangs.*\{"t": 0.*warming up',
        ),
        ("while True: print('x' * 999, file=sys.stderr)", "hangs"),
        ("1 / 0", r"(?s)died: it ended with status 1.*ZeroDivisionError"),
        ("os.kill(os.getpid(), 11)", "by signal 11"),
        ('while True: os.write(1, b\'{"t": 0, "out": {}}\\n\' * 50)', "floods"),
        ("while True: print('x' * 999, end='')", "floods"),
        (
            "print('Gate down!\\x1b[2J', flush=True); input()",
            r"(?s)something else.*Gate down!\\x1b",
        ),
        ('print(\'{"t": 5, "out": {}}\', flush=True); input()', "must repeat that time"),
        ('print(\'{"t": 0, "out": {"light": true}}\', flush=True); input()', 'mean "lights"'),
        ('print(\'{"t": 0, "out": {"lower": "no"}}\', flush=True); input()', "true or false"),
    ],
)
def test_a_program_that_misbehaves_is_reported_and_ended(program, monkeypatch, then, said):
    if "hangs" in said:
        monkeypatch.setattr(process, "TO_START_S", 3)
    with (
        pytest.raises(InputError, match=said),
        open_rig("virtual", command := program(HELLO + then)),
    ):
        pass
    for pid in Path(command.split()[-1] + ".pids").read_text().split():
        eventually(lambda pid=pid: not _runs(pid))


def _runs(pid):
    return os.access(stat := f"/proc/{pid}/stat", os.R_OK) and " Z " not in Path(stat).read_text()


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("", "the command is empty"),
        ("'unclosed", "No closing quotation"),
        ("./absent", "No such file"),
        ("echo hello", "a JSON object with the lists"),
        (
            """echo '{"inputs": ["main.pcl"], "outputs": ["lights"]}'""",
            "nothing works the barriers",
        ),
    ],
)
def test_a_wrong_command_has_status_2(command, said):
    done = run("splaut-bench", "simulate", "one-train", "--controller", command)
    assert (done.returncode, done.stdout) == (2, "") and said in done.stderr


def test_the_example_passes_an_express_and_a_slow_train_is_recorded_as_it_beats_it(tmp_path):
    (slow := tmp_path / "slow.toml").write_text("[[train]]\nspeed_kmh = 30")
    options = "--controller", EXAMPLE, "--json", "--record", tmp_path / "run.db"
    done = run("splaut-bench", "simulate", "one-train", slow, *options)
    assert [json.loads(line)["passed"] for line in done.stdout.splitlines()] == [True, False]
    moments = [each for each in Recording(tmp_path / "run.db").moments() if each.run.number == 2]
    assert "V" not in moments[0].run.pens and "odd.pc1" in moments[0].run.pens
    states = list(dict.fromkeys(each.state for each in moments))
    assert states == ["open", "warning", "lowering", "closed", "raising"]
