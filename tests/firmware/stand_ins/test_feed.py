"""The input feed: stand-ins, the simulated attendant, manual overrides and plain sensors."""

import pytest

from splaut import InputError
from splaut.commissioning.dead_ends import dead_end_problems
from splaut.design.design import design_of
from splaut.loading import load_site, load_wiring
from splaut.models import bundled
from splaut.models.names import STAND_IN_GROUPS, stand_in_group_of
from splaut.models.wiring import Wiring
from splaut.recorder.reading.recording import Recording
from splaut.recorder.reading.replay import replay
from splaut.recorder.writing.recorder import Recorder
from splaut.report.starters import starter_wiring
from tests.support.desk import make_site
from tests.support.stood_in import StandInRig

STATES_OF_A_PASSAGE = ["open", "warning", "lowering", "closed", "raising", "open"]
ALL_GROUPS = list(STAND_IN_GROUPS)


def pin(line, **other_keys):
    """Return a wiring's entry for an input on a header pin."""
    return {"line": line, "active": "high", "pull": "up", **other_keys}


def wiring_with(inputs):
    """Return the tables of a wiring that has these inputs, and stand-ins for all the others."""
    return {"stand_ins": ALL_GROUPS, "inputs": inputs}


def pass_a_train(rig, track="main"):
    rig.press(f"{track}.pc1", 30_000)
    rig.press(f"{track}.pl1")
    rig.press(f"{track}.pl2", 15_000)


@pytest.mark.parametrize("name", bundled.names_in(bundled.SITES))
def test_the_desk_and_starter_wirings_open_every_site_and_have_no_dead_ends(name, tmp_path):
    path = tmp_path / "new.toml"
    path.write_text(starter_wiring(load_site(name)))
    for wiring in ("desk", path):
        rig = StandInRig(wiring, name).reset_and_open()
        assert rig.scan.alarms == ()
        assert rig.feed.stand_ins == rig.crossing.inputs
        assert list(dead_end_problems(design_of(rig.site), load_wiring(wiring))) == []


def test_a_reset_and_three_presses_pass_a_train_with_no_alarm_on_the_fullest_site():
    keys = {"line_speed_kmh": 120, "road_signals": "rear-signals", "proved_relays": ["MS", "MC"]}
    rig = StandInRig(site=make_site(**keys, approach=True)).reset_and_open()
    pass_a_train(rig, "odd")
    assert rig.states == STATES_OF_A_PASSAGE
    assert rig.alarms == set()


@pytest.mark.parametrize(
    ("keys", "time", "up_ms"), [({}, 1, 10_000), ({"barrier_travel_s": 4}, 2, 2000)]
)
def test_barriers_take_the_time_that_the_file_gives_on_the_sites_scale(keys, time, up_ms):
    ma_times_ms = []
    upright_times_ms = []

    def note_times(now_ms, inputs, scan):
        if scan.outputs["MA"]:
            ma_times_ms.append(now_ms)
        if inputs["a.up"]:
            upright_times_ms.append(now_ms)

    rig = StandInRig(wiring_with({}) | keys, make_site(scale={"time": time}))
    rig.watchers.append(note_times)
    rig.reset_and_open()
    assert upright_times_ms[0] - ma_times_ms[0] == up_ms


def test_a_rig_of_four_buttons_passes_a_train_with_its_check_contact_simulated():
    rig = StandInRig(
        wiring_with({"main.pc1": pin(4), "main.pl1": pin(5), "main.pl2": pin(6), "reset": pin(7)})
    )
    rig.pulse_pin("reset", True, then_wait_ms=12_000)
    assert rig.scan.state == "open"
    rig.forget_history()
    for name, then_wait_ms in (("main.pc1", 30_000), ("main.pl1", 1000), ("main.pl2", 15_000)):
        rig.pulse_pin(name, then_wait_ms=then_wait_ms)
    assert rig.states == STATES_OF_A_PASSAGE
    assert rig.alarms == set()


def test_a_spike_on_the_reset_button_does_not_reset():
    rig = StandInRig(wiring_with({"reset": pin(7)}))
    rig.pulse_pin("reset", True, duration_ms=49, then_wait_ms=5000)
    assert not rig.scan.outputs["V"]


def test_a_reset_button_that_is_stuck_from_the_start_does_not_reset():
    rig = StandInRig(wiring_with({"reset": pin(7)}), pins={"reset": True})
    rig.wait(5000)
    assert not rig.scan.outputs["V"]


def test_with_a_wired_handle_the_button_alone_does_not_reset_and_nor_does_the_command():
    rig = StandInRig(
        wiring_with({"reset": pin(7), "jp.attended": pin(8)}), pins={"jp.attended": False}
    )
    rig.pulse_pin("reset", True)
    assert not rig.scan.outputs["V"]
    with pytest.raises(InputError, match="attended is not a stand-in"):
        rig.feed.attendant.request_reset()
    rig.pins["jp.attended"] = True
    rig.wait(200)
    rig.pulse_pin("reset", True)
    assert rig.scan.outputs["V"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("main.pc1", "given by the wiring"),
        ("main.pc2", "given by the wiring"),
        ("mains", "given by the wiring"),
        ("MA", "not an input"),
        ("main.pl3", "did you mean"),
    ],
)
def test_set_and_press_refuse_a_wired_input_or_an_output(name, message):
    rig = StandInRig(
        wiring_with(
            {"main.pc1": pin(4), "main.pc2": {"same_as": "main.pc1"}, "mains": {"fixed": True}}
        )
    )
    with pytest.raises(InputError, match=message):
        rig.feed.by_hand.press(name)
    with pytest.raises(InputError, match=message):
        rig.feed.by_hand.set(name, False)


def test_a_level_set_by_hand_lasts_its_time_or_until_it_is_let_go():
    rig = StandInRig().reset_and_open()
    rig.feed.by_hand.set("mains", False, 1000)
    rig.feed.by_hand.set("a.up", False)
    rig.wait(999)
    assert rig.inputs["mains"] is False
    assert rig.inputs["a.up"] is False
    rig.wait(1)
    assert rig.inputs["mains"] is True
    assert rig.inputs["a.up"] is False
    rig.feed.by_hand.set("a.up", None)
    rig.wait(100)
    assert rig.scan.state == "open"


def test_a_press_of_a_mock_pedal_works_its_check_contact_too():
    open_contacts = ("jp.attended", "jp.out_of_service", "am.closed", "am.open")
    rig = StandInRig("mock", pins=dict.fromkeys(open_contacts, False))
    rig.feed.attendant.request_reset()
    rig.wait(2000)
    rig.press("main.pc1", 2000)
    assert rig.scan.reasons == ("1 train counted at main.pc1",)
    assert "pedal_check:main.pc1" not in rig.alarms


def test_a_press_of_a_mock_sensor_during_its_hold_renews_the_hold():
    rig = StandInRig(
        wiring_with({"main.pl1": pin(4, hold_s=6)}) | {"factory": "mock"}
    ).reset_and_open()
    rig.press("main.pl1", 4000)
    rig.press("main.pl1", 4000)
    assert not rig.inputs["main.pl1"]
    rig.wait(2000)
    assert rig.inputs["main.pl1"]


def test_manual_presses_are_recorded_and_replay_the_same(tmp_path):
    path = tmp_path / "run.db"
    with Recorder(path, load_site("single-pedal"), print, wait=True) as recorder:
        pass_a_train(StandInRig(watchers=[recorder]).reset_and_open())
    events = [event for moment in Recording(path).moments() for event in moment.events]
    assert events[0].startswith("rig: stand-ins are in use for detectors, lamp-sensors")
    assert {"rig: main.pl2 pressed by hand", "reset by the attendant"} <= set(events)
    assert [outcome.result for outcome in replay(Recording(path).moments())] == ["same"]


@pytest.mark.parametrize(
    ("inputs", "level", "message"),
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
def test_check_finds_a_rig_that_can_never_unlock_or_open(inputs, level, message):
    fixed = {name: {"fixed": value} for name, value in inputs.items()}
    wiring = Wiring.model_validate(wiring_with(fixed))
    [problem] = dead_end_problems(design_of(load_site("single-pedal")), wiring)
    assert problem.level == level
    assert message in problem.text
    assert problem.text.endswith(
        f'leave it out and add "{stand_in_group_of(*inputs)}" to stand_ins'
    )


def test_an_inner_sensor_that_stays_worked_closes_the_road_after_two_minutes():
    rig = StandInRig(wiring_with({"main.pc1": pin(4, inner_line=5, hold_s=8)})).reset_and_open()
    rig.pulse_pin("main.pc1.inner", duration_ms=100_000, then_wait_ms=60_000)
    rig.pins["main.pc1.inner"] = False
    rig.wait(120_000)
    assert rig.states == ["open"]
    rig.wait(10)
    assert rig.scan.reasons == ("1 train counted at main.pc1",)
