"""External controller programs, run over lockstep. The slower tests are in tests/controllers."""

import json
import sys
from pathlib import Path

import pytest

from splaut import InputError, load_site
from splaut.models import bundled
from splaut.recorder.reading.recording import Recording
from splaut_bench.controllers import process
from splaut_bench.rigs.choice import open_rig
from splaut_bench.scenarios.scenario import UnsuitedError, resolve_scenario
from tests.support.commands import call, eventually

EXAMPLE_COMMAND = f"{sys.executable} {bundled.HW_CONFIG}/examples/timer_controller.py"
BLOCKS = ["main.cb1_i", "main.cb2", "main.cb3_i"]
ONE_TRAIN = {"train": [{"speed_kmh": 100}]}
JAMMED_BARRIER = {"event": [{"do": "jam", "on": "a", "at_s": 1}]}

# A controller that watches three track circuits. A test gives an expression for each output, which
# may use `t`, `levels`, `train`, `occupied_ms`, `last_occupied_ms` and `lit`.
BLOCK_CONTROLLER = """
import json, sys
print(json.dumps({{"inputs": {inputs}, "outputs": {outputs}}}), flush=True)
levels = {{}}
last_clear_ms = 0
last_occupied_ms = -10**9
for line in sys.stdin:
    request = json.loads(line)
    t = request["t"]
    levels |= request["in"]
    train = not all(levels[name] for name in {blocks})
    if train:
        last_occupied_ms = t
    else:
        last_clear_ms = t
    occupied_ms = t - last_clear_ms
    lit = t - last_occupied_ms < 10_000
    print(json.dumps({{"t": t, "out": {{{expressions}}}}}), flush=True)
"""
SOUND_OUTPUTS = {"lights": "lit", "lower": "occupied_ms > 5000"}


@pytest.fixture
def program_path(tmp_path):
    return tmp_path / "controller.py"


def write_program(path, source):
    """Write a Python program, and return the command that runs it."""
    path.write_text(source)
    return f"{sys.executable} -S {path}"


@pytest.fixture
def judge_controller(program_path):
    """Return a function that runs `BLOCK_CONTROLLER` with some outputs, and gives the verdict."""

    def judge(outputs, scenario=ONE_TRAIN, inputs=BLOCKS):
        source = BLOCK_CONTROLLER.format(
            inputs=inputs,
            outputs=list(outputs),
            blocks=BLOCKS,
            expressions=", ".join(f"{name!r}: {level}" for name, level in outputs.items()),
        )
        with open_rig("virtual", write_program(program_path, source)) as rig:
            return rig.run(resolve_scenario(scenario, load_site("single-circuit")))

    return judge


def failed_checks(verdict):
    return {failure.check for failure in verdict.failures}


@pytest.mark.parametrize(
    ("changed_outputs", "expected_failures"),
    [
        pytest.param({}, set(), id="sound"),
        pytest.param(
            {"lights": "lit and t % 2400 < 1200 + 1200 * (occupied_ms < 2400)"},
            set(),
            id="slow flashes",
        ),
        pytest.param(
            {"lights": "lit and (occupied_ms < 6000 or t % 4000 < 2000)"},
            {"P2"},
            id="dark too long between flashes",
        ),
        pytest.param(
            {"lights": "lit and (not train or occupied_ms < 33_000 or levels['main.cb2'])"},
            {"P2"},
            id="dark under the train",
        ),
        pytest.param({"lower": "train"}, {"P3"}, id="no pre-warning"),
        pytest.param({"lower": "5000 < occupied_ms < 20_000"}, {"P1"}, id="raises too soon"),
        pytest.param(
            {"lower": "last_occupied_ms > 0 and (occupied_ms > 5000 or not train)"},
            {"P5"},
            id="never raises",
        ),
        pytest.param({"lights": "True"}, {"start", "P5"}, id="always lit"),
        pytest.param({"lights": "lit or t < 55_000"}, set(), id="slow to start"),
    ],
)
def test_a_simple_controller_fails_only_the_checks_that_it_breaks(
    judge_controller, changed_outputs, expected_failures
):
    verdict = judge_controller(SOUND_OUTPUTS | changed_outputs)
    assert failed_checks(verdict) == expected_failures


def test_a_simple_controller_may_drive_the_lamps_and_relays_by_their_own_names(judge_controller):
    outputs = {
        "lamp_left": "lit",
        "lamp_right": "False",
        "MA": "occupied_ms <= 5000",
        "MC": "False",
    }
    assert failed_checks(judge_controller(outputs)) == set()


@pytest.mark.slow
def test_scanning_ahead_gives_the_same_verdict_as_single_scans(judge_controller):
    outputs = SOUND_OUTPUTS | {"lower": "5000 < occupied_ms < 33_333"}
    scanned_ahead = judge_controller(outputs)
    # A controller that reads a limit switch is scanned one line at a time.
    scanned_singly = judge_controller(outputs, inputs=[*BLOCKS, "a.down"])
    assert scanned_ahead == scanned_singly


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alarm_output", "passes"),
    [
        pytest.param({}, False, id="no alarm"),
        pytest.param({"All_a": "occupied_ms < 20_000 or levels['a.down']"}, True, id="true alarm"),
        pytest.param({"All_a": "True"}, False, id="never alarms"),
        pytest.param({"All_a": "False"}, False, id="always alarms"),
    ],
)
def test_only_a_true_alarm_excuses_a_jammed_barrier(judge_controller, alarm_output, passes):
    verdict = judge_controller(
        SOUND_OUTPUTS | alarm_output, ONE_TRAIN | JAMMED_BARRIER, inputs=[*BLOCKS, "a.down"]
    )
    assert verdict.passed == passes


def test_no_heartbeat_relay_closes_the_road_when_a_simple_controller_freezes(judge_controller):
    verdict = judge_controller(SOUND_OUTPUTS, ONE_TRAIN | {"event": [{"do": "freeze"}]})
    assert "P1" in failed_checks(verdict)


def test_the_verdict_names_an_expected_output_that_the_controller_lacks(judge_controller):
    scenario = ONE_TRAIN | {"expect": [{"at_s": 20, "on": ["lights", "Ch"]}]}
    verdict = judge_controller(SOUND_OUTPUTS, scenario)
    assert verdict.not_judged["expect[1]"] == "the controller has no Ch"


@pytest.mark.parametrize(
    "scenario",
    [{"expect": [{"at_s": 1, "off": ["Ch"]}]}, ONE_TRAIN | {"event": [{"do": "mains-off"}]}],
)
def test_a_scenario_about_a_signal_that_the_controller_lacks_is_refused(judge_controller, scenario):
    with pytest.raises(UnsuitedError):
        judge_controller(SOUND_OUTPUTS, scenario)


def test_an_output_that_inverts_its_own_sensor_is_reported_as_oscillating(judge_controller):
    outputs = SOUND_OUTPUTS | {"lights": "not levels['a.lamps']"}
    with pytest.raises(InputError, match="oscillates"):
        judge_controller(outputs, inputs=[*BLOCKS, "a.lamps"])


# The start of a program that has a child, notes both process ids, and reads its first scan.
PROGRAM_UP_TO_FIRST_SCAN = """
import json, os, subprocess, sys, time
null = subprocess.DEVNULL
child = subprocess.Popen(["sleep", "600"], stdin=null, stdout=null, stderr=null)
open(sys.argv[0] + ".pids", "a").write(f"{os.getpid()} {child.pid} ")
print("warming up", file=sys.stderr)
print('{"inputs": [], "outputs": ["lights", "lower"]}', flush=True)
input()
"""


def is_alive(pid):
    """Return whether a process exists, and is not a zombie."""
    try:
        return " Z " not in Path(f"/proc/{pid}/stat").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return False


def assert_is_reported_and_killed(program_path, misbehaviour, message_pattern):
    """Check the error for a program that misbehaves at its first scan, and that it is killed."""
    command = write_program(program_path, PROGRAM_UP_TO_FIRST_SCAN + misbehaviour)
    with pytest.raises(InputError, match=message_pattern), open_rig("virtual", command):
        pass
    pids = Path(f"{program_path}.pids").read_text().split()
    eventually(lambda: not any(is_alive(pid) for pid in pids))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("misbehaviour", "message_pattern"),
    [
        (
            "print('{\"t\": 0', end='', flush=True); time.sleep(600)",
            r'(?s)hangs.*\{"t": 0.*warming up',
        ),
        ("while True: print('x' * 999, file=sys.stderr)", "hangs"),
    ],
)
def test_a_program_that_hangs_is_reported_and_killed_with_its_child(
    program_path, monkeypatch, misbehaviour, message_pattern
):
    monkeypatch.setattr(process, "START_TIMEOUT_S", 3)
    assert_is_reported_and_killed(program_path, misbehaviour, message_pattern)


@pytest.mark.parametrize(
    ("misbehaviour", "message_pattern"),
    [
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
def test_a_program_that_breaks_the_protocol_is_reported_and_killed_with_its_child(
    program_path, misbehaviour, message_pattern
):
    assert_is_reported_and_killed(program_path, misbehaviour, message_pattern)


@pytest.mark.parametrize(
    ("command", "message"),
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
def test_simulate_explains_a_wrong_controller_command_and_exits_with_2(command, message):
    result = call("splaut-bench", "simulate", "one-train", "--controller", command)
    assert result.returncode == 2
    assert result.stdout == ""
    assert message in result.stderr


def test_the_example_controller_fails_a_slow_train_and_the_run_is_recorded(tmp_path):
    slow_train = tmp_path / "slow.toml"
    slow_train.write_text("[[train]]\nspeed_kmh = 30")
    recording_path = tmp_path / "run.db"
    options = ["--controller", EXAMPLE_COMMAND, "--json", "--record", recording_path]

    result = call("splaut-bench", "simulate", "one-train", slow_train, *options)

    express_verdict, slow_verdict = map(json.loads, result.stdout.splitlines())
    assert express_verdict["passed"]
    assert not slow_verdict["passed"]
    slow_run = [moment for moment in Recording(recording_path).moments() if moment.run.number == 2]
    pens = slow_run[0].run.pens
    assert "V" not in pens
    assert "odd.pc1" in pens
    states = list(dict.fromkeys(moment.state for moment in slow_run))
    assert states == ["open", "warning", "lowering", "closed", "raising"]
