"""What a visitor can do to a running world: send and stop trains, make faults and work controls.

An order that cannot be carried out raises `RefusedError`, whose code the page puts into words.
"""

from dataclasses import replace
from typing import get_args

from splaut.design.envelope import HEADWAY_S, KMH_PER_M_S
from splaut.logic.alarms import Cause
from splaut.logic.snapshot import Snapshot
from splaut_bench.panel.commands import (
    ApplyAction,
    HoldTrains,
    RefusedError,
    SendTrain,
    VisitorsTrain,
)
from splaut_bench.plant.schedule import PRESS_MS, Change, TrainRun
from splaut_bench.rigs.world import World
from splaut_bench.scenarios import names
from splaut_bench.scenarios.journey import Journey, shortest_headway
from splaut_bench.scenarios.parts import ACTIONS_WITHOUT_TARGET, MAX_DURATION_S, Action, Move, Train

MAX_TRAINS = 8
SLOWEST_VISITORS_TRAIN_KMH = 30
VISITORS_TRAIN_LEAD_S = 1.2
"""A `VisitorsTrain` appears this long before it closes the road, so its effect is seen at once."""
HELD_WAIT_S = MAX_DURATION_S
"""The length of the stop that marks a train as held. A restart cuts it short."""
SHORTEST_WAIT_S = 0.001


def track_busy_error() -> RefusedError:
    return RefusedError("track_busy", "another train is in the way")


def journey_time_s(world: World, run: TrainRun) -> float:
    """Return the seconds since a train set off, multiplied by the site's time scale."""
    return (world.now_ms - run.start_ms) / 1000 * world.play.site.scale.time


def is_held(run: TrainRun) -> bool:
    """Return whether a visitor has stopped this train."""
    moves = run.journey.train.moves
    return bool(moves) and moves[-1].wait_s == HELD_WAIT_S


def validate_train(world: World, order: SendTrain) -> None:
    """Raise `RefusedError` for an unknown track, or a train that the public may not send."""
    site = world.play.site
    if order.track not in site.track_names:
        raise RefusedError("unknown", f"there is no track {order.track!r}")
    if not isinstance(order, VisitorsTrain):
        return
    slowest_kmh = min(site.line_speed_kmh, SLOWEST_VISITORS_TRAIN_KMH)
    has_ordinary_speed = slowest_kmh <= order.speed_kmh <= site.line_speed_kmh
    if not has_ordinary_speed or order.length_m > site.train_length_m:
        raise RefusedError("odd_train", "a visitor's train may not crawl, speed or be too long")
    if site.tracks > 1 and order.from_side == 2:
        raise RefusedError("odd_train", "a visitor's train may not run on the wrong line")


def send_train(world: World, order: SendTrain) -> Journey:
    """Start a train in the next millisecond, and return its journey. Raises `RefusedError`."""
    validate_train(world, order)
    journey = _plan_journey(world, order)
    _refuse_if_track_busy(world, journey)
    schedule = world.plant.schedule
    schedule.cancel_series()
    schedule.add_train(journey, world.play.site.scaled_ms(journey.train.at_s))
    return journey


def _plan_journey(world: World, order: SendTrain) -> Journey:
    """Return the journey of a requested train that sets off in the next millisecond."""
    design = world.play.design
    at_s = (world.now_ms + 1) / 1000 * design.site.scale.time
    train_keys = order.model_dump(exclude={"command"})
    if isinstance(order, VisitorsTrain):
        command_m = design.layouts[order.track].command_m(order.from_side)
        train_keys["start_m"] = command_m + VISITORS_TRAIN_LEAD_S * order.speed_kmh / KMH_PER_M_S
    # The train is not validated, because a demo may run for longer than a scenario may.
    return Journey(Train.model_construct(at_s=at_s, **train_keys), design)


def _refuse_if_track_busy(world: World, journey: Journey) -> None:
    """Raise `RefusedError` if there are too many trains, or this would run too near another."""
    other_journeys = [_journey_of_single_run(world, run) for run in world.plant.schedule.runs]
    # The headway is measured here too, since a train may be standing before the first detector.
    start_m = journey.sign * journey.nose_m(0)
    headway = shortest_headway([*other_journeys, journey], [start_m])
    # The crossing would count two trains with less headway as one.
    if len(other_journeys) >= MAX_TRAINS or headway.gap_s <= HEADWAY_S:
        raise track_busy_error()


def _journey_of_single_run(world: World, run: TrainRun) -> Journey:
    """Return the journey of this one run, without the rest of any series that it belongs to."""
    at_s = run.start_ms / 1000 * world.play.site.scale.time
    train = run.journey.train.model_copy(update={"at_s": at_s, "count": 1})
    return Journey(train, world.play.design)


def stop_or_restart_trains(world: World, order: HoldTrains) -> None:
    """Stop the moving trains on a track, or restart the held ones. Raises `RefusedError`."""
    is_stopping = order.command == "stop"
    runs = [
        run
        for run in world.plant.runs
        if run.journey.train.track == order.track and is_held(run) != is_stopping
    ]
    if not runs:
        verb = "stop" if is_stopping else "restart"
        raise RefusedError("no_train", f"there is no train to {verb}")

    world.plant.schedule.cancel_series()
    for run in runs:
        now_s = journey_time_s(world, run)
        if is_stopping:
            moves = _moves_with_stop(run.journey, now_s)
        else:
            moves = _moves_with_restart(run.journey, now_s)
        train = run.journey.train.model_copy(update={"moves": moves})
        world.plant.schedule.reroute(run, Journey(train, world.play.design), world.now_ms)


def _moves_with_stop(journey: Journey, now_s: float) -> list[Move]:
    """Return the moves that a train has made so far, followed by a stop where it is now."""
    running_legs = [leg for leg in journey.legs if leg.speed_m_s]
    moves = []
    for move, leg in zip(journey.train.moves, running_legs, strict=False):
        if leg.end_s <= now_s:
            wait_s = min(move.wait_s, now_s - leg.end_s)  # cut short, if it is still standing
            moves.append(move.model_copy(update={"wait_s": wait_s}))
    stop = Move.model_construct(at_m=journey.nose_m(now_s), wait_s=HELD_WAIT_S)
    return [*moves, stop]


def _moves_with_restart(journey: Journey, now_s: float) -> list[Move]:
    """Return a held train's moves, with its stop ending now."""
    *earlier_moves, stop = journey.train.moves
    standing_leg = journey.legs[-2]
    stood_s = now_s - standing_leg.start_s
    wait_s = max(SHORTEST_WAIT_S, stood_s + SHORTEST_WAIT_S)
    return [*earlier_moves, stop.model_copy(update={"wait_s": wait_s})]


def refuse_if_ineffective(world: World, order: ApplyAction, crossing: Snapshot | None) -> None:
    """Raise `RefusedError`, with the reason, if working this control would have no effect.

    A real button would do nothing in silence, which a visitor takes for a broken page.
    """
    if order.do == "throw" and world.plant.outputs.get(f"{order.on}.locked"):
        raise RefusedError("points_locked", "a route or a consent locks these points")
    if order.do != "press" or not order.active:
        return
    if order.on == "reset":
        _refuse_ineffective_crossing_reset(world, crossing)
    elif order.on == "post.reset":
        _refuse_ineffective_post_reset(world)
    elif order.on == "post.acknowledge" and not world.post.outputs["bell"]:
        raise RefusedError("no_bell", "the post's bell is not ringing")


def _refuse_ineffective_crossing_reset(world: World, crossing: Snapshot | None) -> None:
    if world.plant.controller_dead:
        raise RefusedError("firmware_dead", "the firmware is not running")
    if world.plant.handles.jp == "jp.unattended":
        raise RefusedError("unattended", "reset works only with J/P at attended")
    if crossing and _has_nothing_to_reset(crossing):
        raise RefusedError("nothing_to_reset", "the crossing has no alarm, and counts no train")


def _has_nothing_to_reset(crossing: Snapshot) -> bool:
    """Return whether the road is open, with no train counted and no alarm but "attended"."""
    is_sound = all(alarm["code"] == Cause.ATTENDED.code for alarm in crossing.alarms)
    return is_sound and crossing.state == "open" and not crossing.why


def _refuse_ineffective_post_reset(world: World) -> None:
    key = world.play.site.key
    post = world.post
    if post.outputs[f"{key}.All_a"] or post.outputs[f"{key}.Pr"]:
        raise RefusedError("no_alarm", "the post has no alarm a to reset")
    if all(alarm.cause is not Cause.NOT_RESET for alarm in post.alarms):
        raise RefusedError("cause_stands", "the alarm's cause must be mended first")


def apply_action(world: World, order: ApplyAction) -> None:
    """Begin or end a fault, or work a handle, lever or button. Raises `RefusedError`."""
    plant = world.plant
    if not _is_known_action(world, order):
        raise RefusedError("unknown", f"there is no action {order.do!r} on {order.on!r}")
    if order.do == "turn":
        trial_handles = replace(plant.handles)
        if reason := trial_handles.turn(order.on):
            raise RefusedError("handle_locked", reason)
        _begin_action(world, order)
    elif not order.active:
        _end_action(world, order)
    elif not plant.has(order.do, order.on):
        _begin_action(world, order)


def _is_known_action(world: World, order: ApplyAction) -> bool:
    """Return whether the action exists, and this site or station has its target."""
    if order.do not in get_args(Action):
        return False
    if order.do in ACTIONS_WITHOUT_TARGET:
        return order.on == ""
    return order.on in names.action_targets(world.play.design, world.play.station, order.do)


def _begin_action(world: World, order: ApplyAction) -> None:
    """Schedule an action for now. A pressed button is also let go again."""
    schedule = world.plant.schedule
    schedule.add(Change(world.now_ms, order.do, order.on, True, _timeline_text(order)))
    if order.do == "press":
        schedule.add(Change(world.now_ms + PRESS_MS, order.do, order.on, False))


def _end_action(world: World, order: ApplyAction) -> None:
    """End an action now, however many times it has been begun."""
    plant = world.plant
    plant.schedule.cancel_end(order.do, order.on)  # or it would mend the same fault made anew
    timeline_text = f"{_timeline_text(order)} ends"
    for _ in range(plant.active[order.do, order.on]):
        plant.schedule.add(Change(world.now_ms, order.do, order.on, False, timeline_text))


def _timeline_text(order: ApplyAction) -> str:
    """Return an action and its target as the timeline shows them, such as `jam a`."""
    return f"{order.do} {order.on}".strip()
