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
from splaut_bench.scenarios.scenario import load_scenario, resolve_scenario
from tests.support.mock_pins import drive

EXAMPLES = bundled.HW_CONFIG / "examples"
LINE_4_KEYS = 'line = 4, active = "high", pull = "up"'
PC1_CONTACTS = ("main.pc1", "main.pc1_check")


def pc1_worked_ms(outer_ms, inner_ms, until_ms=30_000):
    """Return when the recipe's Pc1 reads as worked, given when each of its sensors sees a train.

    It is sampled every 500 ms, and its check contact must always agree with it.
    """
    sensors = Sensors(load_wiring("model-railway"), PC1_CONTACTS, load_site("single-pedal"))
    worked_ms = []
    for now_ms in range(0, until_ms, 500):
        pins = {"main.pc1": now_ms not in outer_ms, "main.pc1.inner": now_ms not in inner_ms}
        pedal_at_rest, check_at_rest = sensors.read(Clock(now_ms), pins).values()
        assert pedal_at_rest == check_at_rest
        if not pedal_at_rest:
            worked_ms.append(now_ms)
    return worked_ms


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
    assert pc1_worked_ms(outer_ms, inner_ms) == list(expected_ms)


ALWAYS_MS = range(0, 10**6)
FROM_1_S_ON_MS = range(1000, 10**6)


@pytest.mark.parametrize(
    ("outer_ms", "inner_ms", "counted_ms"),
    [
        ([], ALWAYS_MS, 120_000),
        (range(60_000, 70_000), ALWAYS_MS, 120_000),
        (range(110_000, 130_000), ALWAYS_MS, 150_000),
        (FROM_1_S_ON_MS, range(5000), 120_000),
        (FROM_1_S_ON_MS, ALWAYS_MS, 120_000 + 432_000),  # 600 m at 5 km/h
    ],
    ids=["inner", "inner, with a train", "inner, with a later train", "outer", "both"],
)
def test_a_stuck_sensor_counts_as_a_train_in_the_end(outer_ms, inner_ms, counted_ms):
    assert pc1_worked_ms(outer_ms, inner_ms, 600_000) == list(range(counted_ms, 600_000, 500))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (f"{LINE_4_KEYS}, inner_line = 5", "add hold_s"),
        (
            f"{LINE_4_KEYS}, inner_line = 4, hold_s = 1",
            "main.pc1 and main.pc1.inner: all on line 4",
        ),
        (f"{LINE_4_KEYS}, hold_s = 61", "hold_s.*60"),
        ("fixed = true, hold_s = 1", "a fixed input takes no other key"),
        ('same_as = "main.pl1", hold_s = 1', "same_as takes no other key"),
        ('same_as = "main.pl2"', "must name an input with a line.*main.pl1"),
        ('same_as = "main.pc1"', "must name an input with a line"),
        (LINE_4_KEYS.replace("4", "9"), "make one follow another with same_as"),
    ],
)
def test_a_mistake_in_a_sensors_keys_is_named(tmp_path, entry, message):
    other = LINE_4_KEYS.replace("4", "9")
    (tmp_path / "w.toml").write_text(f"[inputs]\nmain.pl1 = {{{other}}}\nmain.pc1 = {{{entry}}}")
    with pytest.raises(InputError, match=message):
        load_wiring(tmp_path / "w.toml")


def test_pins_shows_each_sensor_by_itself_with_no_hold():
    wiring = load_wiring("model-railway").model_copy(update={"factory": "mock"})
    printed = []
    console = PinConsole(wiring, printed.append)
    with Pins(wiring, console.inputs) as pins:
        console.step(0, pins.read(), b"")
        printed.clear()
        drive(pins, "main.pc1.inner", True)
        console.step(1, pins.read(), b"")
    assert [" ".join(line.split()) for line in printed] == [
        "input main.pc1.inner true line 17 of header is high"
    ]


def failed_checks_in_order(play):
    """Run a scenario, and return the check of each failure in order of time."""
    return [failure.check for failure in VirtualRig(play).run().failures]


def recipe_play(sensors, *trains, site="single-pedal", wiring="model-railway"):
    """Return a scenario in which plain sensors of this kind must give one closure per train."""
    keys = {"plant": {"sensors": sensors, "wiring": wiring}, "train": list(trains)}
    return resolve_scenario(keys | {"closures": len(trains)}, load_site(site))


@pytest.mark.parametrize(
    ("name", "checks"),
    [("bare-sensors", ["P5", "expect"]), ("paired-sensors", []), ("one-magnet", ["P1"])],
)
def test_each_example_scenario_fails_only_the_checks_that_it_says(name, checks):
    assert failed_checks_in_order(load_scenario(EXAMPLES / f"{name}.toml")) == checks


@pytest.mark.parametrize("sensors", ["wheels", "body"])
@pytest.mark.parametrize("speed_kmh", [5, 18])
def test_a_long_slow_train_is_not_counted_again_as_it_leaves(sensors, speed_kmh):
    assert (
        failed_checks_in_order(recipe_play(sensors, {"speed_kmh": speed_kmh, "length_m": 600}))
        == []
    )


@pytest.mark.parametrize("speed_kmh", [20, 120])
@pytest.mark.parametrize(("sensors", "length_m"), [("wheels", 600), ("body", 600), ("magnet", 50)])
def test_the_recipe_passes_trains_from_both_sides(sensors, length_m, speed_kmh):
    train = {"speed_kmh": speed_kmh, "length_m": length_m}
    assert (
        failed_checks_in_order(recipe_play(sensors, train, train | {"at_s": 700, "from_side": 2}))
        == []
    )


@pytest.mark.parametrize(("sensors", "checks"), [("body", []), ("magnet", ["P1"])])
def test_one_magnet_cannot_see_a_train_that_stands_on_the_road(sensors, checks):
    train = {"speed_kmh": 80, "length_m": 100, "moves": [{"at_m": 50, "wait_s": 60}]}
    assert failed_checks_in_order(recipe_play(sensors, train)) == checks


@pytest.mark.parametrize("sensors", ["magnet", "body"])
def test_a_long_hold_and_a_stand_in_check_contact_work_in_a_scenario(tmp_path, sensors):
    lines = (bundled.WIRINGS / "model-railway.toml").read_text().splitlines()
    text = "\n".join(line for line in lines if "same_as" not in line)
    text = text.replace('"supplies"', '"detectors"').replace("hold_s = 6", "hold_s = 60")
    (tmp_path / "w.toml").write_text(text)
    train = {"speed_kmh": 40, "length_m": 400}
    if sensors == "body":  # it has gone long before the hold ends, and the judge must wait
        train = {"speed_kmh": 120, "length_m": 50}
    assert (
        failed_checks_in_order(recipe_play(sensors, train, wiring=str(tmp_path / "w.toml"))) == []
    )


@pytest.mark.parametrize(
    ("plant", "message"),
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
def test_a_mistake_in_the_plants_sensors_is_named(tmp_path, plant, message):
    (tmp_path / "s.toml").write_text(f"plant = {{ {plant} }}\n[[train]]\nspeed_kmh = 80")
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "s.toml")
