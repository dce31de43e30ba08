"""Reed, Hall and infrared sensors: their wiring keys, and the recipe in the simulator."""

import pytest

from splaut import InputError, load_site
from splaut.commissioning.pin_console import PinConsole
from splaut.hardware.pins import Pins
from splaut.loading import load_wiring
from splaut.logic.timing import Clock
from splaut.models import bundled
from splaut.stand_ins.sensors import Sensors
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_play, play_of
from tests.support.mock_pins import drive

EXAMPLES = bundled.HW_CONFIG / "examples"
LINE = 'line = 4, active = "high", pull = "up"'
PC1 = ("main.pc1", "main.pc1_check")


def worked_ms(outer_ms, inner_ms, until_ms=30_000):
    """When the recipe's Pc1 and its check contact read false, given when each sensor is worked."""
    sensors, worked = Sensors(load_wiring("model-railway"), PC1, load_site("single-pedal")), []
    for ms in range(0, until_ms, 500):
        pins = {"main.pc1": ms not in outer_ms, "main.pc1.inner": ms not in inner_ms}
        pedal, check = sensors.read(Clock(ms), pins).values()
        assert pedal == check
        worked += [ms] * (not pedal)
    return worked


@pytest.mark.parametrize(
    ("outer_ms", "inner_ms", "expected_ms"),
    [
        ([1000], [], range(1000, 9500, 500)),
        ([1000], [2000], range(1000, 10_500, 500)),
        ([1000], [1000], range(1000, 9500, 500)),
        ([2000], [1000], []),
        ([2000, 11_000], [1000], range(11_000, 19_500, 500)),
        ([2000, 10_000], [1000], []),
    ],
    ids=["held", "coming", "in doubt", "leaving", "after the hold", "hidden by the hold"],
)
def test_two_sensors_make_a_directional_pedal(outer_ms, inner_ms, expected_ms):
    assert worked_ms(outer_ms, inner_ms) == list(expected_ms)


FOR_GOOD = range(0, 10**6)


@pytest.mark.parametrize(
    ("outer_ms", "inner_ms", "counted_ms"),
    [
        ([], FOR_GOOD, 120_000),
        (range(60_000, 70_000), FOR_GOOD, 120_000),
        (range(110_000, 130_000), FOR_GOOD, 150_000),
        (FOR_GOOD[1000:], range(5000), 120_000),
        (FOR_GOOD[1000:], FOR_GOOD, 120_000 + 432_000),  # 600 m at 5 km/h
    ],
    ids=["inner", "inner, with a train", "inner, with a later train", "outer", "both"],
)
def test_a_stuck_sensor_counts_as_a_train_in_the_end(outer_ms, inner_ms, counted_ms):
    assert worked_ms(outer_ms, inner_ms, 600_000) == list(range(counted_ms, 600_000, 500))


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (f"{LINE}, inner_line = 5", "add hold_s"),
        (f"{LINE}, inner_line = 4, hold_s = 1", "main.pc1 and main.pc1.inner: all on line 4"),
        (f"{LINE}, hold_s = 61", "hold_s.*60"),
        ("fixed = true, hold_s = 1", "a fixed input takes no other key"),
        ('same_as = "main.pl1", hold_s = 1', "same_as takes no other key"),
        ('same_as = "main.pl2"', "must name an input with a line.*main.pl1"),
        ('same_as = "main.pc1"', "must name an input with a line"),
        (LINE.replace("4", "9"), "make one follow another with same_as"),
    ],
)
def test_a_mistake_in_a_sensors_keys_is_named(tmp_path, entry, words):
    other = LINE.replace("4", "9")
    (tmp_path / "w.toml").write_text(f"[inputs]\nmain.pl1 = {{{other}}}\nmain.pc1 = {{{entry}}}")
    with pytest.raises(InputError, match=words):
        load_wiring(tmp_path / "w.toml")


def test_pins_shows_each_sensor_by_itself_with_no_hold():
    wiring, said = load_wiring("model-railway").model_copy(update={"factory": "mock"}), []
    board = PinConsole(wiring, said.append)
    with Pins(wiring, board.inputs) as pins:
        board.step(0, pins.read(), b"")
        said.clear()
        drive(pins, "main.pc1.inner", True)
        board.step(1, pins.read(), b"")
    assert [" ".join(line.split()) for line in said] == [
        "input main.pc1.inner true line 17 of header is high"
    ]


def failures(play):
    return [failure.check for failure in VirtualRig(play).run().failures]


def recipe(sensors, *trains, site="single-pedal", wiring="model-railway"):
    keys = {"plant": {"sensors": sensors, "wiring": wiring}, "train": list(trains)}
    return play_of(keys | {"closures": len(trains)}, load_site(site))


@pytest.mark.parametrize(
    ("name", "checks"),
    [("bare-sensors", ["P5", "expect"]), ("paired-sensors", []), ("one-magnet", ["P1"])],
)
def test_each_example_ends_as_it_says(name, checks):
    assert failures(load_play(EXAMPLES / f"{name}.toml")) == checks


@pytest.mark.parametrize("sensors", ["wheels", "body"])
@pytest.mark.parametrize("speed_kmh", [5, 18])
def test_a_long_slow_train_is_not_counted_again_as_it_leaves(sensors, speed_kmh):
    assert failures(recipe(sensors, {"speed_kmh": speed_kmh, "length_m": 600})) == []


@pytest.mark.parametrize("speed_kmh", [20, 120])
@pytest.mark.parametrize(("sensors", "length_m"), [("wheels", 600), ("body", 600), ("magnet", 50)])
def test_the_recipe_passes_trains_from_both_sides(sensors, length_m, speed_kmh):
    train = {"speed_kmh": speed_kmh, "length_m": length_m}
    assert failures(recipe(sensors, train, train | {"at_s": 700, "from_side": 2})) == []


@pytest.mark.parametrize(("sensors", "checks"), [("body", []), ("magnet", ["P1"])])
def test_one_magnet_cannot_see_a_train_that_stands_on_the_road(sensors, checks):
    train = {"speed_kmh": 80, "length_m": 100, "moves": [{"at_m": 50, "wait_s": 60}]}
    assert failures(recipe(sensors, train)) == checks


@pytest.mark.parametrize("sensors", ["magnet", "body"])
def test_a_long_hold_and_a_stand_in_check_contact_work_in_a_scenario(tmp_path, sensors):
    lines = (bundled.WIRINGS / "model-railway.toml").read_text().splitlines()
    text = "\n".join(line for line in lines if "same_as" not in line)
    text = text.replace('"supplies"', '"detectors"').replace("hold_s = 6", "hold_s = 60")
    (tmp_path / "w.toml").write_text(text)
    train = {"speed_kmh": 40, "length_m": 400}
    if sensors == "body":  # it has gone long before the hold ends, and the judge must wait
        train = {"speed_kmh": 120, "length_m": 50}
    assert failures(recipe(sensors, train, wiring=str(tmp_path / "w.toml"))) == []


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        ('wiring = "model-railway"', "need sensors ="),
        ('sensors = "body", damper_s = 3', "give them hold_s"),
        ('sensors = "body", dampers_s = { pc1 = 3 }', "give them hold_s"),
        ("dampers_s = { pc3 = 3 }", "pc3.*pc1"),
        ("dampers_s = { pc1 = 16 }", "pc1.*0.05 to 15"),
        ('sensors = "body", wiring = "model-railway"', "odd.pc1: missing"),
        ('sensors = "body", wiring = "mine.toml"', "no such file"),
    ],
)
def test_a_mistake_in_the_plants_sensors_is_named(tmp_path, plant, words):
    (tmp_path / "s.toml").write_text(f"plant = {{ {plant} }}\n[[train]]\nspeed_kmh = 80")
    with pytest.raises(InputError, match=words):
        load_play(tmp_path / "s.toml")
