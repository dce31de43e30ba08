"""A train that is sent towards a protecting signal with no station."""

import pytest

from splaut_bench.demo import visitor_actions
from splaut_bench.demo.protecting_signal import SignalWithoutStation
from splaut_bench.panel.commands import Act, RefusedError, SendTrain
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import play_of
from tests.support.desk import make_site


def test_it_goes_with_its_request_if_that_is_taken_back_and_the_next_one_runs():
    site = make_site(tracks=1, protecting_signal_m=300)
    rig = VirtualRig(play_of({"duration_s": 900, "expect": [{"at_s": 1, "on": ["V"]}]}, site))
    world, signal = rig.world, SignalWithoutStation(rig.world)
    order = SendTrain(command="train", track="main", from_side=1, speed_kmh=60, length_m=100)

    def run_until(end_ms):
        while world.now_ms < end_ms:
            rig.step(world.now_ms + 100)
            signal.step()

    run_until(1000)
    signal.send(order)
    run_until(3000)
    assert signal.held_on == "main"
    visitor_actions.act(world, Act(command="act", do="ask-signal", on="main", active=False))
    run_until(30_000)
    assert world.judge.trains == 0
    signal.send(order)
    run_until(120_000)
    assert (world.judge.trains, world.judge.breaches) == (1, [])


@pytest.mark.parametrize("sides", [(1, 2), (2, 1)])
def test_no_train_runs_through_one_that_waits(sides):
    site = make_site(tracks=1, protecting_signal_m=300)
    signal = SignalWithoutStation(
        VirtualRig(play_of({"expect": [{"at_s": 1, "on": ["V"]}]}, site)).world
    )
    keys = {"command": "train", "track": "main", "speed_kmh": 60, "length_m": 100}
    first, second = (SendTrain(from_side=side, **keys) for side in sides)
    signal.send(first)
    with pytest.raises(RefusedError, match="track_busy"):
        signal.send(second)


@pytest.mark.parametrize("from_side", [1, 2])
def test_a_scenario_that_fails_is_told_if_nobody_asked_for_the_signal(from_side):
    train = {"track": "main", "from_side": from_side, "speed_kmh": 100, "length_m": 100}
    site = make_site(tracks=1, protecting_signal_m=300)
    verdict = VirtualRig(play_of({"train": [train], "closures": 9}, site)).run()
    assert ("signal" in [each.check for each in verdict.failures]) == (from_side == 1)


@pytest.mark.parametrize(("second_request_s", "stays_closed"), [(5, False), (60, True)])
def test_a_signal_that_cleared_behind_a_train_may_keep_the_road_closed(
    second_request_s, stays_closed
):
    ask = {"do": "ask-signal", "on": "main"}
    events = [ask | {"at_s": 1, "for_s": 44}, ask | {"at_s": 90, "for_s": second_request_s}]
    train = {"at_s": 40, "track": "main", "speed_kmh": 100, "length_m": 100}
    site = make_site(tracks=1, protecting_signal_m=300)
    rig = VirtualRig(play_of({"train": [train], "event": events, "duration_s": 250}, site))
    verdict = rig.run()
    assert (verdict.failures, rig.world.plant.barriers.down) == ([], stays_closed)
    assert "P5" not in verdict.not_judged
