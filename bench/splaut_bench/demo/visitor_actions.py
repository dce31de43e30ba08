"""What a visitor can do to a running world: trains, faults and handles."""

from dataclasses import replace
from typing import get_args

from splaut.design.envelope import HEADWAY_S
from splaut.logic.alarms import Cause
from splaut.logic.snapshot import Snapshot
from splaut_bench.panel.commands import Act, HoldTrains, RefusedError, SendTrain, VisitorsTrain
from splaut_bench.plant.schedule import PRESS_MS, Change, TrainRun
from splaut_bench.rigs.world import World
from splaut_bench.scenarios import names
from splaut_bench.scenarios.journey import Journey, closest_trains
from splaut_bench.scenarios.parts import MAX_DURATION_S, TAKE_NO_TARGET, Action, Move, Train

MOST_TRAINS = 8
SLOWEST_OF_A_VISITOR_KMH, VISITORS_LEAD_S = 30, 1.2


def elapsed_s(world: World, run: TrainRun) -> float:
    return (world.now_ms - run.start_ms) / 1000 * world.play.site.scale.time


def is_held(run: TrainRun) -> bool:
    moves = run.journey.train.moves
    return bool(moves) and moves[-1].wait_s == MAX_DURATION_S


def check_train(world: World, order: SendTrain) -> None:
    site = world.play.site
    if order.track not in site.track_names:
        raise RefusedError("unknown", f"there is no track {order.track!r}")
    top_kmh = site.line_speed_kmh
    ordinary = min(top_kmh, SLOWEST_OF_A_VISITOR_KMH) <= order.speed_kmh <= top_kmh
    if isinstance(order, VisitorsTrain) and not (
        ordinary and order.length_m <= site.train_length_m
    ):
        raise RefusedError("odd_train", "a visitor's train may not crawl, speed or be too long")
    if isinstance(order, VisitorsTrain) and site.tracks > 1 and order.from_side == 2:
        raise RefusedError("odd_train", "a visitor's train may not run on the wrong line")


def send_train(world: World, order: SendTrain) -> Journey:
    check_train(world, order)
    site, plant = world.play.site, world.plant
    at_s = (world.now_ms + 1) / 1000 * site.scale.time
    keys = order.model_dump(exclude={"command"})
    if isinstance(order, VisitorsTrain):  # so that its effect is seen at once
        command_m = world.play.design.layouts[order.track].command_m(order.from_side)
        keys["start_m"] = command_m + VISITORS_LEAD_S * order.speed_kmh / 3.6
    # Unchecked, because a demo may run for longer than a scenario may.
    journey = Journey(Train.model_construct(at_s=at_s, **keys), world.play.design)
    others = [_alone(world, run) for run in plant.schedule.runs]
    start_m = journey.sign * journey.nose_m(0)  # one may be standing before the first detector
    # The crossing would count two trains with less headway as one.
    headway_s = closest_trains([*others, journey], [start_m])[0]
    if len(others) >= MOST_TRAINS or headway_s <= HEADWAY_S:
        raise RefusedError("track_busy", "another train is in the way")
    plant.schedule.cancel_series()
    plant.schedule.add_train(journey, site.scaled_ms(at_s))
    return journey


def _alone(world: World, run: TrainRun) -> Journey:
    timing = {"at_s": run.start_ms / 1000 * world.play.site.scale.time, "count": 1}
    return Journey(run.journey.train.model_copy(update=timing), world.play.design)


def hold_trains(world: World, order: HoldTrains) -> None:
    stopping = order.command == "stop"
    runs = [run for run in world.plant.runs if run.journey.train.track == order.track]
    if not (runs := [run for run in runs if is_held(run) != stopping]):
        raise RefusedError("no_train", f"there is no train to {'stop' if stopping else 'restart'}")
    world.plant.schedule.cancel_series()
    for run in runs:
        moves = _stopped(run.journey, elapsed_s(world, run)) if stopping else _restarted(world, run)
        journey = Journey(run.journey.train.model_copy(update={"moves": moves}), world.play.design)
        world.plant.schedule.reroute(run, journey, world.now_ms)


def _stopped(journey: Journey, at_s: float) -> list[Move]:
    """Its moves so far, the last of them cut short if it is still standing, and then a stop."""
    running = [leg for leg in journey.legs if leg.speed_m_s]
    made = [
        (move, leg)
        for move, leg in zip(journey.train.moves, running, strict=False)
        if leg.end_s <= at_s
    ]
    moves = [
        move.model_copy(update={"wait_s": min(move.wait_s, at_s - leg.end_s)}) for move, leg in made
    ]
    return [*moves, Move.model_construct(at_m=journey.nose_m(at_s), wait_s=MAX_DURATION_S)]


def _restarted(world: World, run: TrainRun) -> list[Move]:
    *moves, stop = run.journey.train.moves
    stood_s = elapsed_s(world, run) - run.journey.legs[-2].start_s
    return [*moves, stop.model_copy(update={"wait_s": max(0.001, stood_s + 0.001)})]


def refuse_if_useless(world: World, order: Act, crossing: Snapshot | None) -> None:
    """A real button would do nothing in silence, which a visitor takes for a broken page."""
    if order.do == "throw" and world.plant.outputs.get(f"{order.on}.locked"):
        raise RefusedError("points_locked", "a route or a consent locks these points")
    if order.do != "press" or not order.active:
        return
    key, plant, post = world.play.site.key, world.plant, world.post
    if order.on == "reset" and plant.controller_dead:
        raise RefusedError("firmware_dead", "the firmware is not running")
    if order.on == "reset" and plant.handles.jp == "jp.unattended":
        raise RefusedError("unattended", "reset works only with J/P at attended")
    if order.on == "reset" and crossing and _has_nothing_to_reset(crossing):
        raise RefusedError("nothing_to_reset", "the crossing has no alarm, and counts no train")
    if order.on == "post.acknowledge" and not post.outputs["bell"]:
        raise RefusedError("no_bell", "the post's bell is not ringing")
    if order.on == "post.reset" and (post.outputs[f"{key}.All_a"] or post.outputs[f"{key}.Pr"]):
        raise RefusedError("no_alarm", "the post has no alarm a to reset")
    if order.on == "post.reset" and all(a.cause is not Cause.NOT_RESET for a in post.alarms):
        raise RefusedError("cause_stands", "the alarm's cause must be mended first")


def _has_nothing_to_reset(crossing: Snapshot) -> bool:
    is_sound = all(alarm["code"] == Cause.ATTENDED.code for alarm in crossing.alarms)
    return is_sound and crossing.state == "open" and not crossing.why


def act(world: World, order: Act) -> None:
    plant, now_ms = world.plant, world.now_ms
    design, station = world.play.design, world.play.station
    targets = [""] if order.do in TAKE_NO_TARGET else names.targets(design, station, order.do)
    if order.do not in get_args(Action) or order.on not in targets:
        raise RefusedError("unknown", f"there is no action {order.do!r} on {order.on!r}")
    if order.do == "turn" and (refusal := replace(plant.handles).turn(order.on)):
        raise RefusedError("handle_locked", refusal)
    words = f"{order.do} {order.on}".strip()
    if order.do == "turn" or (order.active and not plant.has(order.do, order.on)):
        plant.schedule.add(Change(now_ms, order.do, order.on, True, words))
        if order.do == "press":
            plant.schedule.add(Change(now_ms + PRESS_MS, order.do, order.on, False))
    elif not order.active:
        plant.schedule.cancel_end(order.do, order.on)  # or it would mend the same fault made anew
        for _ in range(plant.active[order.do, order.on]):
            plant.schedule.add(Change(now_ms, order.do, order.on, False, f"{words} ends"))
