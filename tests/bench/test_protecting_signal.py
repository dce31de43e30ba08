"""A train that is sent towards a protecting signal with no station."""

import pytest

from splaut_bench.demo import visitor_actions
from splaut_bench.demo.protecting_signal import SignalWithoutStation
from splaut_bench.panel.commands import ApplyAction, RefusedError, SendTrain
from splaut_bench.rigs.observers import Timeline
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import resolve_scenario
from tests.support.desk import make_site
from tests.support.visit import NOTHING_HAPPENS, advance


def single_track_rig(**scenario_keys):
    """Return a rig for a scenario on a single track that has a protecting signal on side 1."""
    site = make_site(tracks=1, protecting_signal_m=300)
    return VirtualRig(resolve_scenario(scenario_keys, site))


def train_from(side):
    return SendTrain(command="train", track="main", from_side=side, speed_kmh=60, length_m=100)


@pytest.mark.parametrize("speed_kmh", [30, 100])
@pytest.mark.parametrize("command", ["pedals", "track-circuits"])
def test_a_sent_train_waits_for_its_protecting_signal_and_passes_with_no_alarm(command, speed_kmh):
    site = make_site(command=command, protecting_signal_m=400)
    rig = VirtualRig(resolve_scenario(NOTHING_HAPPENS | {"duration_s": 900}, site))
    timeline = []
    rig.world.set_observers([Timeline(site.key, lambda *line: timeline.append(line))])
    advance(rig, 3000)
    signal = SignalWithoutStation(rig.world)
    order = SendTrain(command="train", track="odd", from_side=1, speed_kmh=speed_kmh, length_m=200)
    signal.send_train(order)
    advance(rig, 5000)
    signal.step()
    assert not rig.world.plant.schedule.runs  # it waits until the road is closed

    for _ in range(300):
        advance(rig, 1000)
        signal.step()
    states = [text.split(":")[0] for _, who, text in timeline if who == "crossing"]
    assert states[0] == "warning"
    *_while_closed, last_but_one, last = states
    assert last_but_one == "raising"
    assert last == "open"
    assert [state for state in states if "alarm" in state] == []


def test_a_held_train_is_dropped_if_its_request_is_withdrawn_and_the_next_one_runs():
    rig = single_track_rig(duration_s=900, expect=[{"at_s": 1, "on": ["V"]}])
    world = rig.world
    signal = SignalWithoutStation(world)

    def run_until(end_ms):
        while world.now_ms < end_ms:
            rig.step(world.now_ms + 100)
            signal.step()

    run_until(1000)
    signal.send_train(train_from(1))
    run_until(3000)
    assert signal.held_train_track == "main"

    withdrawal = ApplyAction(command="act", do="ask-signal", on="main", active=False)
    visitor_actions.apply_action(world, withdrawal)
    run_until(30_000)
    assert world.judge.trains == 0

    signal.send_train(train_from(1))
    run_until(120_000)
    assert world.judge.trains == 1
    assert world.judge.breaches == []


@pytest.mark.parametrize(("first_side", "second_side"), [(1, 2), (2, 1)])
def test_no_train_is_sent_head_on_into_one_that_waits_at_the_signal(first_side, second_side):
    rig = single_track_rig(expect=[{"at_s": 1, "on": ["V"]}])
    signal = SignalWithoutStation(rig.world)
    signal.send_train(train_from(first_side))
    with pytest.raises(RefusedError, match="track_busy"):
        signal.send_train(train_from(second_side))


@pytest.mark.parametrize(("from_side", "meets_signal"), [(1, True), (2, False)])
def test_a_failed_verdict_mentions_a_signal_that_nobody_asked_for(from_side, meets_signal):
    train = {"track": "main", "from_side": from_side, "speed_kmh": 100, "length_m": 100}
    verdict = single_track_rig(train=[train], closures=9).run()
    failed_checks = [failure.check for failure in verdict.failures]
    assert ("signal" in failed_checks) == meets_signal


@pytest.mark.parametrize(("second_request_s", "stays_closed"), [(5, False), (60, True)])
def test_a_signal_that_cleared_behind_a_train_may_keep_the_road_closed(
    second_request_s, stays_closed
):
    request = {"do": "ask-signal", "on": "main"}
    events = [request | {"at_s": 1, "for_s": 44}, request | {"at_s": 90, "for_s": second_request_s}]
    train = {"at_s": 40, "track": "main", "speed_kmh": 100, "length_m": 100}
    rig = single_track_rig(train=[train], event=events, duration_s=250)
    verdict = rig.run()
    assert verdict.failures == []
    assert rig.world.plant.barriers.down == stays_closed
    assert "P5" not in verdict.not_judged
