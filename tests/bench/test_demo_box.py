"""The demo's hands and box, stepped in virtual time."""

import queue
import threading
from itertools import islice

import pytest

from splaut import InputError, load_site
from splaut.loading import load_wiring
from splaut.models import bundled
from splaut.models.wiring import Wiring
from splaut_bench.demo import visitor_actions
from splaut_bench.demo.box import Box
from splaut_bench.demo.pacing import LONGEST_STEP_NS, DemoClock
from splaut_bench.demo.programme import Programme
from splaut_bench.demo.protecting_signal import SignalWithoutStation
from splaut_bench.panel.commands import Act, HoldTrains, RefusedError, SendTrain, VisitorsTrain
from splaut_bench.rigs.observers import Timeline
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import play_of
from tests.support.commands import eventually, run
from tests.support.desk import make_site
from tests.support.fake_pwm import fake_pwm
from tests.support.mock_pins import devices, drive
from tests.support.plays import ONE_TRAIN, make_play

QUIET = {"expect": [{"at_s": 0, "barriers": "up"}]}


def advance(rig, ms, box=None):
    asked = []
    for now_ms in range(rig.world.now_ms + 10, rig.world.now_ms + ms + 1, 10):
        rig.step(now_ms)
        if box:
            asked += box.step(rig.world)
    return asked


@pytest.fixture
def box(tmp_path, monkeypatch):
    """The bundled demo box, on mock pins and a make-believe PWM controller."""
    keys = load_wiring("demo-box").model_dump(exclude_unset=True) | {"factory": "mock"}
    for name, wire in keys["inputs"].items():
        wire["start"] = name.startswith(("odd.", "even."))
    chip = fake_pwm(tmp_path, monkeypatch) / "pwmchip0"
    with Box(Wiring.model_validate(keys)) as box:
        yield box
    assert (chip / "pwm0/enable").read_text() == "0"


def test_real_lamps_and_servos_follow_a_simulated_train(box, tmp_path):
    chip = tmp_path / "class/pwmchip0"
    rig = VirtualRig(make_play(train=ONE_TRAIN))
    advance(rig, 3000, box)
    assert (devices(box.pins)["bell"].value, (chip / "pwm0/duty_cycle").read_text()) == (
        0,
        "2000000",
    )
    advance(rig, 12_010, box)
    assert (devices(box.pins)["bell"].value, (chip / "pwm1/duty_cycle").read_text()) == (
        1,
        "1500000",
    )


def test_a_real_button_works_a_pedal_and_its_check_contact(box):
    rig = VirtualRig(make_play(**QUIET))
    advance(rig, 3000, box)
    drive(box.pins, "odd.pc1", False)
    advance(rig, 3000, box)
    assert (rig.world.plant.outputs["V"], rig.world.plant.outputs["All_a"]) == (False, True)


def test_a_real_button_sends_one_train_for_each_press(box):
    rig = VirtualRig(make_play(**QUIET))
    advance(rig, 3000, box)
    drive(box.pins, "train.right", True)
    assert [(order.track, order.from_side) for order in advance(rig, 1000, box)] == [("even", 1)]


def test_the_box_reads_plain_sensors_as_the_firmware_does():
    wire = {"line": 1, "inner_line": 2, "hold_s": 1, "active": "high", "pull": "up", "start": True}
    inputs = {"odd.pc1": wire, "even.pc1": {"same_as": "odd.pc1"}}
    with Box(Wiring(factory="mock", inputs=inputs)) as box:

        def pedals_after(rig, *sensors):
            for name in sensors:
                for level in (False, True):
                    drive(box.pins, name, level)
                    advance(rig, 100, box)
            return [rig.world.plant.inputs[name] for name in inputs]

        rig = VirtualRig(make_play(**QUIET))
        advance(rig, 3000, box)
        assert pedals_after(rig, "odd.pc1.inner", "odd.pc1") == [True, True]
        advance(rig, 1100, box)
        assert pedals_after(rig, "odd.pc1", "odd.pc1.inner") == [False, False]
        rig = VirtualRig(make_play(**QUIET))
        advance(rig, 2500, box)
        assert pedals_after(rig) == [True, True]


def test_a_limit_switch_on_a_mock_pin_replaces_the_simulated_one_and_when_works():
    inputs = {"a.up": {"line": 1, "active": "high", "pull": "down"}}
    outputs = {"mine": {"line": 2, "active": "high", "when": "b.up and not a.up"}}
    with Box(Wiring(factory="mock", inputs=inputs, outputs=outputs)) as box:
        advance(rig := VirtualRig(make_play(**QUIET)), 3000, box)
        assert not rig.world.plant.inputs["a.up"] and devices(box.pins)["mine"].value


def test_a_missing_pwm_controller_is_named(tmp_path):
    servo = {"pwm": str(tmp_path / "none"), "channel": 0, "up_us": 2000, "down_us": 1000}
    with (
        pytest.raises(InputError, match=r"servo a: .*i2c-pwm-pca9685a.*PWM overlay"),
        Box(Wiring(factory="mock", servos={"a": servo})),
    ):
        pass


def test_a_box_whose_chip_is_missing_is_bad_input(tmp_path):
    (tmp_path / "box.toml").write_text(
        '[outputs]\nbell = { chip = "none", line = 1, active = "high" }'
    )
    result = run("splaut-bench", "demo", "--wiring", tmp_path / "box.toml", "--http-port", 0)
    assert (result.returncode, "not found" in result.stderr, "Traceback" in result.stderr) == (
        2,
        True,
        False,
    )


@pytest.mark.parametrize("site", ["near-signal", "single-circuit"])
def test_a_train_stopped_again_and_again_still_arrives_and_leaves_nothing_behind(site):
    rig = VirtualRig(make_play(site, **QUIET))
    world, track = rig.world, rig.world.play.site.track_names[0]
    advance(rig, 3000)
    visitor_actions.send_train(
        world, SendTrain(command="train", track=track, from_side=2, speed_kmh=120, length_m=200)
    )
    for _ in range(40):
        advance(rig, 1130)
        visitor_actions.hold_trains(world, HoldTrains(command="stop", track=track))
        advance(rig, 300)
        visitor_actions.hold_trains(world, HoldTrains(command="go", track=track))
    advance(rig, 60_000)
    assert (world.plant.runs, world.plant.active, world.plant.outputs["MS"]) == ([], {}, True)
    assert (world.judge.breaches, world.judge.road.closures) == ([], 1)


@pytest.mark.parametrize("name", bundled.names_in(bundled.SITES))
def test_the_tour_goes_round_and_every_stop_on_it_passes(name):
    programme = Programme(load_site(name))
    plays = list(islice(iter(programme.take_next, None), 8))
    assert [play.name for play in plays].count("lesson-train") >= 2
    assert len({play.name for play in plays}) >= 4
    assert all(VirtualRig(play).run().passed for play in plays)


def test_no_train_is_sent_into_one_that_stands_before_the_first_detector():
    rig = VirtualRig(make_play(**QUIET))
    order = SendTrain(command="train", track="even", from_side=1, speed_kmh=20, length_m=450)
    advance(rig, 3000)
    visitor_actions.send_train(rig.world, order)
    advance(rig, 500)
    visitor_actions.hold_trains(rig.world, HoldTrains(command="stop", track="even"))
    with pytest.raises(RefusedError, match="track_busy"):
        visitor_actions.send_train(rig.world, order)


def train_on(track, kind=SendTrain):
    command = "visitors-train" if kind is VisitorsTrain else "train"
    return kind(command=command, track=track, from_side=1, speed_kmh=100, length_m=200)


def test_trains_that_are_sent_while_time_stands_still_all_run_or_are_refused():
    rig = VirtualRig(make_play(**QUIET))
    advance(rig, 3000)
    for track in ("odd", "even"):
        visitor_actions.send_train(rig.world, train_on(track))
    with pytest.raises(RefusedError, match="track_busy"):
        visitor_actions.send_train(rig.world, train_on("odd"))
    advance(rig, 100)
    assert [run.journey.train.track for run in rig.world.plant.runs] == ["odd", "even"]


@pytest.mark.parametrize("kind", [SendTrain, VisitorsTrain])
def test_a_train_may_not_follow_so_closely_that_both_count_as_one(kind):
    rig = VirtualRig(make_play(**QUIET))
    advance(rig, 3000)
    visitor_actions.send_train(rig.world, train_on("odd"))
    advance(rig, 18_000 if kind is VisitorsTrain else 10_000)  # a phone's starts further on
    with pytest.raises(RefusedError, match="track_busy"):
        visitor_actions.send_train(rig.world, train_on("odd", kind))
    advance(rig, 42_000)
    visitor_actions.send_train(rig.world, train_on("odd", kind))
    assert len(rig.world.plant.schedule.runs) == 2


def test_a_fault_that_is_mended_and_made_again_outlasts_the_scenarios_own():
    rig = VirtualRig(make_play(event=[{"do": "mains-off", "for_s": 5}]))
    advance(rig, 3000)
    for active in (False, True):
        assert rig.world.plant.has("mains-off") != active
        visitor_actions.act(rig.world, Act(command="act", do="mains-off", active=active))
        advance(rig, 100)
    advance(rig, 10_000)
    assert rig.world.plant.has("mains-off")


@pytest.mark.parametrize("speed_kmh", [30, 100])
@pytest.mark.parametrize("command", ["pedals", "track-circuits"])
def test_a_train_that_is_sent_gets_its_protecting_signal(command, speed_kmh):
    site, lines = make_site(command=command, protecting_signal_m=400), []
    rig = VirtualRig(play_of(QUIET | {"duration_s": 900}, site))
    rig.world.set_observers([Timeline(site.key, lambda *line: lines.append(line))])
    advance(rig, 3000)
    order = SendTrain(command="train", track="odd", from_side=1, speed_kmh=speed_kmh, length_m=200)
    (signal := SignalWithoutStation(rig.world)).send(order)
    advance(rig, 5000)
    signal.step()
    assert not rig.world.plant.schedule.runs  # it waits until the road is closed
    for _ in range(300):
        advance(rig, 1000)
        signal.step()
    states = [words.split(":")[0] for _, who, words in lines if who == "crossing"]
    assert states == ["warning", *states[1:-2], "raising", "open"]
    assert not [each for each in states if "alarm" in each]


def test_the_demos_time_waits_for_its_slowest_loop():
    pace, done = DemoClock(), threading.Event()
    pace.rate, seen = 10, queue.SimpleQueue()
    stalled = threading.Thread(target=lambda: (seen.put(pace.now_ns()), done.wait()))
    stalled.start()
    limit_ns = seen.get() + LONGEST_STEP_NS
    eventually(lambda: pace.now_ns() >= limit_ns)
    assert pace.now_ns() == limit_ns
    done.set()
    stalled.join()
    eventually(lambda: pace.now_ns() > limit_ns)


def test_the_bundled_mock_wiring_lets_a_train_pass():
    rig = VirtualRig(make_play(train=ONE_TRAIN, closures=1))
    with Box(load_wiring("mock")) as box:
        advance(rig, 100_000, box)
    assert (rig.world.verdict().failures, rig.world.plant.outputs["MS"]) == ([], True)
