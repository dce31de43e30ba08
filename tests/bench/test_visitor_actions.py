"""A visitor sends and stops trains, and makes and mends faults, in virtual time."""

import pytest

from splaut_bench.demo.visitor_actions import apply_action, send_train, stop_or_restart_trains
from splaut_bench.panel.commands import (
    ApplyAction,
    HoldTrains,
    RefusedError,
    SendTrain,
    VisitorsTrain,
)
from splaut_bench.rigs.virtual import VirtualRig
from tests.support.plays import make_play
from tests.support.visit import NOTHING_HAPPENS, advance


def quiet_rig(site="double-pedal"):
    """Return a rig with no trains, which has run until after its opening reset."""
    rig = VirtualRig(make_play(site, **NOTHING_HAPPENS))
    advance(rig, 3000)
    return rig


def train_on(track, kind=SendTrain, from_side=1, speed_kmh=100, length_m=200):
    """Return the order for a train. A phone's is of the kind `VisitorsTrain`."""
    return kind(
        command="visitors-train" if kind is VisitorsTrain else "train",
        track=track,
        from_side=from_side,
        speed_kmh=speed_kmh,
        length_m=length_m,
    )


@pytest.mark.parametrize("site", ["near-signal", "single-circuit"])
def test_a_train_stopped_again_and_again_still_arrives_and_leaves_nothing_behind(site):
    rig = quiet_rig(site)
    world = rig.world
    track = world.play.site.track_names[0]
    send_train(world, train_on(track, from_side=2, speed_kmh=120))
    for _ in range(40):
        advance(rig, 1130)
        stop_or_restart_trains(world, HoldTrains(command="stop", track=track))
        advance(rig, 300)
        stop_or_restart_trains(world, HoldTrains(command="go", track=track))
    advance(rig, 60_000)
    assert world.plant.runs == []
    assert world.plant.active == {}
    assert world.plant.outputs["MS"]
    assert world.judge.breaches == []
    assert world.judge.road.closures == 1


def test_no_train_is_sent_into_one_that_stands_before_the_first_detector():
    rig = quiet_rig()
    order = train_on("even", speed_kmh=20, length_m=450)
    send_train(rig.world, order)
    advance(rig, 500)
    stop_or_restart_trains(rig.world, HoldTrains(command="stop", track="even"))
    with pytest.raises(RefusedError, match="track_busy"):
        send_train(rig.world, order)


def test_trains_that_are_sent_while_time_stands_still_all_run_or_are_refused():
    rig = quiet_rig()
    send_train(rig.world, train_on("odd"))
    send_train(rig.world, train_on("even"))
    with pytest.raises(RefusedError, match="track_busy"):
        send_train(rig.world, train_on("odd"))
    advance(rig, 100)
    assert [run.journey.train.track for run in rig.world.plant.runs] == ["odd", "even"]


# A phone's train starts further on, so it is still too close after a longer wait.
@pytest.mark.parametrize(("kind", "too_soon_ms"), [(SendTrain, 10_000), (VisitorsTrain, 18_000)])
def test_a_train_may_not_follow_so_closely_that_both_count_as_one(kind, too_soon_ms):
    rig = quiet_rig()
    send_train(rig.world, train_on("odd"))
    advance(rig, too_soon_ms)
    with pytest.raises(RefusedError, match="track_busy"):
        send_train(rig.world, train_on("odd", kind))
    advance(rig, 42_000)
    send_train(rig.world, train_on("odd", kind))
    assert len(rig.world.plant.schedule.runs) == 2


def test_a_phone_cannot_send_a_train_down_the_wrong_line():
    with pytest.raises(RefusedError, match="wrong line"):
        send_train(quiet_rig().world, train_on("odd", VisitorsTrain, from_side=2, length_m=100))


def test_a_fault_that_is_mended_and_made_again_outlasts_the_scenarios_own():
    rig = VirtualRig(make_play(event=[{"do": "mains-off", "for_s": 5}]))
    advance(rig, 3000)
    assert rig.world.plant.has("mains-off")
    apply_action(rig.world, ApplyAction(command="act", do="mains-off", active=False))
    advance(rig, 100)
    assert not rig.world.plant.has("mains-off")
    apply_action(rig.world, ApplyAction(command="act", do="mains-off", active=True))
    advance(rig, 10_100)
    assert rig.world.plant.has("mains-off")
