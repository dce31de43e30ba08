import pytest

from splaut import InputError
from splaut.commissioning.dead_ends import dead_ends
from splaut.design.design import design_of
from splaut.loading import load_site, load_wiring
from splaut.models import bundled
from splaut.models.names import STAND_IN_GROUPS, group_of
from splaut.models.wiring import Wiring
from splaut.recorder.reading.recording import Recording
from splaut.recorder.reading.replay import replay
from splaut.recorder.writing.recorder import Recorder
from splaut.report.starters import starter_wiring
from tests.support.desk import make_site
from tests.support.stood_in import StoodIn

PASSAGE = ["open", "warning", "lowering", "closed", "raising", "open"]
GROUPS = list(STAND_IN_GROUPS)


def on(line, **more):
    return {"line": line, "active": "high", "pull": "up", **more}


def wired(**inputs):
    return {"stand_ins": GROUPS, "inputs": {n.replace("__", "."): w for n, w in inputs.items()}}


def pass_a_train(rig, track="main"):
    rig.press(f"{track}.pc1", 30_000)
    rig.press(f"{track}.pl1")
    rig.press(f"{track}.pl2", 15_000)


@pytest.mark.parametrize("name", bundled.names_in(bundled.SITES))
def test_desk_and_a_new_wiring_open_every_site_and_check_finds_nothing(name, tmp_path):
    (path := tmp_path / "new.toml").write_text(starter_wiring(load_site(name)))
    for wiring in ("desk", path):
        rig = StoodIn(wiring, name).open()
        assert (rig.scan.alarms, rig.feed.stand_ins) == ((), rig.crossing.inputs)
        assert list(dead_ends(design_of(rig.site), load_wiring(wiring))) == []


def test_a_reset_and_three_presses_pass_a_train_with_no_alarm_on_the_fullest_site():
    keys = {"line_speed_kmh": 120, "road_signals": "rear-signals", "proved_relays": ["MS", "MC"]}
    rig = StoodIn(site=make_site(**keys, approach=True)).open()
    pass_a_train(rig, "odd")
    assert (rig.states, rig.alarms) == (PASSAGE, set())


@pytest.mark.parametrize(
    ("keys", "time", "up_ms"), [({}, 1, 10_000), ({"barrier_travel_s": 4}, 2, 2000)]
)
def test_barriers_take_the_time_that_the_file_gives_on_the_sites_scale(keys, time, up_ms):
    rig, ma, up = StoodIn(wired() | keys, make_site(scale={"time": time})), [], []
    rig.watchers.append(lambda now, inputs, scan: (ma if scan.outputs["MA"] else []).append(now))
    rig.watchers.append(lambda now, inputs, scan: (up if inputs["a.up"] else []).append(now))
    rig.open()
    assert up[0] - ma[0] == up_ms


def test_four_buttons_are_a_whole_rig_and_the_check_contact_follows_its_pedal():
    rig = StoodIn(wired(main__pc1=on(4), main__pl1=on(5), main__pl2=on(6), reset=on(7)))
    rig.work("reset", True, then_ms=12_000)
    assert rig.scan.state == "open"
    rig.states, rig.alarms = ["open"], set()
    for name, then_ms in (("main.pc1", 30_000), ("main.pl1", 1000), ("main.pl2", 15_000)):
        rig.work(name, then_ms=then_ms)
    assert (rig.states, rig.alarms) == (PASSAGE, set())


def test_neither_a_spike_nor_a_button_stuck_from_the_start_resets():
    spiked, stuck = StoodIn(wired(reset=on(7))), StoodIn(wired(reset=on(7)), reset=True)
    spiked.work("reset", True, ms=49, then_ms=5000)
    stuck.wait(5000)
    assert not spiked.scan.outputs["V"] and not stuck.scan.outputs["V"]


def test_with_a_wired_handle_the_button_alone_does_not_reset_and_nor_does_the_command():
    rig = StoodIn(wired(reset=on(7), jp__attended=on(8)), **{"jp.attended": False})
    rig.work("reset", True)
    assert not rig.scan.outputs["V"]
    with pytest.raises(InputError, match="attended is not a stand-in"):
        rig.feed.attendant.ask()
    rig.pins["jp.attended"] = True
    rig.wait(200)
    rig.work("reset", True)
    assert rig.scan.outputs["V"]


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("main.pc1", "given by the wiring"),
        ("main.pc2", "given by the wiring"),
        ("mains", "given by the wiring"),
        ("MA", "not an input"),
        ("main.pl3", "did you mean"),
    ],
)
def test_nothing_can_force_a_wired_input_or_an_output(name, why):
    rig = StoodIn(wired(main__pc1=on(4), main__pc2={"same_as": "main.pc1"}, mains={"fixed": True}))
    for act in (lambda: rig.feed.by_hand.press(name), lambda: rig.feed.by_hand.set(name, False)):
        with pytest.raises(InputError, match=why):
            act()


def test_a_level_set_by_hand_lasts_its_time_or_until_it_is_let_go():
    rig = StoodIn().open()
    rig.feed.by_hand.set("mains", False, 1000)
    rig.feed.by_hand.set("a.up", False)
    rig.wait(999)
    assert (rig.inputs["mains"], rig.inputs["a.up"]) == (False, False)
    rig.wait(1)
    assert (rig.inputs["mains"], rig.inputs["a.up"]) == (True, False)
    rig.feed.by_hand.set("a.up", None)
    rig.wait(100)
    assert rig.scan.state == "open"


def test_a_press_of_a_mock_pedal_works_its_check_contact_too():
    false = ("jp.attended", "jp.out_of_service", "am.closed", "am.open")
    rig = StoodIn("mock", **dict.fromkeys(false, False))
    rig.feed.attendant.ask()
    rig.wait(2000)
    rig.press("main.pc1", 2000)
    assert rig.scan.reasons == ("1 train counted at main.pc1",)
    assert "pedal_check:main.pc1" not in rig.alarms


def test_a_press_of_a_mock_sensor_during_its_hold_renews_the_hold():
    rig = StoodIn(wired(main__pl1=on(4, hold_s=6)) | {"factory": "mock"}).open()
    rig.press("main.pl1", 4000)
    rig.press("main.pl1", 4000)
    assert not rig.inputs["main.pl1"]
    rig.wait(2000)
    assert rig.inputs["main.pl1"]


def test_what_a_hand_does_is_recorded_and_replays(tmp_path):
    path = tmp_path / "run.db"
    with Recorder(path, load_site("single-pedal"), print, wait=True) as recorder:
        pass_a_train(StoodIn(watchers=[recorder]).open())
    events = [event for moment in Recording(path).moments() for event in moment.events]
    assert events[0].startswith("rig: stand-ins are in use for detectors, lamp-sensors")
    assert {"rig: main.pl2 pressed by hand", "reset by the attendant"} <= set(events)
    assert [outcome.result for outcome in replay(Recording(path).moments())] == ["same"]


@pytest.mark.parametrize(
    ("inputs", "level", "words"),
    [
        (
            {"a.up": False},
            "error",
            "never open the road, because a.up is fixed",
        ),
        ({"main.pl1": False}, "error", "never open the road, because main.pl1 is fixed"),
        ({"am.auto": False}, "error", "never open the road, because am.auto"),
        (
            {"jp.unattended": True},
            "error",
            "never be unlocked, because jp.unattended is fixed",
        ),
        ({"reset": False}, "error", "never be unlocked, because reset"),
        ({"main.pl2": True}, "warning", "cannot reopen behind a train"),
        ({"a.lamps": True}, "warning", "will raise an alarm whenever it works"),
    ],
)
def test_check_finds_a_rig_that_can_never_unlock_or_open(inputs, level, words):
    fixed = {name: {"fixed": at} for name, at in inputs.items()}
    wiring = Wiring.model_validate({"stand_ins": GROUPS, "inputs": fixed})
    [problem] = dead_ends(design_of(load_site("single-pedal")), wiring)
    assert (problem.level, words in problem.text) == (level, True)
    assert problem.text.endswith(f'leave it out and add "{group_of(*inputs)}" to stand_ins')


def test_an_inner_sensor_that_stays_worked_closes_the_road_after_two_minutes():
    rig = StoodIn(wired(main__pc1=on(4, inner_line=5, hold_s=8))).open()
    rig.work("main.pc1.inner", ms=100_000, then_ms=60_000)
    rig.pins["main.pc1.inner"] = False
    rig.wait(120_000)
    assert rig.states == ["open"]
    rig.wait(10)
    assert rig.scan.reasons == ("1 train counted at main.pc1",)
