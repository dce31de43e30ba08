"""The exhibit's captions once a visitor has taken over, and its challenges.

In each list, the first caption whose claim holds is the one that is shown.
"""

from typing import NamedTuple

from splaut.models.names import DeviceKind, is_of_kind
from splaut_bench.demo.captions import (
    Caption,
    all_of,
    always,
    handle_at,
    has_fault,
    has_pedals,
    in_danger,
    negated,
    post_has_alarm,
    post_lamp_lit,
    road_is,
    train_on_road,
    trains_coming,
)
from splaut_bench.demo.scene import Scene
from splaut_bench.scenarios.parts import FAULTS

POST_READY_AFTER_MS = 500
"""The post's lamps mean nothing until it has had its first answers."""


class Challenge(NamedTuple):
    """A question for a visitor, which stays until one of its answers has come true."""

    question: Caption
    answers: list[Caption]
    """The answers speak of the past, so that they stay true while they are read."""


def has_any_fault(scene: Scene) -> bool:
    return any(action.do in FAULTS for action in scene.actions)


def needs_putting_right(scene: Scene) -> bool:
    """Return whether the crossing needs a repair or an attendant to work normally again."""
    stays_closed = scene.state == "closed" and not scene.trains
    post_is_quiet = scene.post_lamps["All_a"] and scene.post_lamps["All_b"]
    has_alarm = not post_is_quiet and scene.now_ms > POST_READY_AFTER_MS
    is_handle_turned = (scene.handles.jp, scene.handles.am) != ("jp.unattended", "am.auto")
    return has_any_fault(scene) or stays_closed or has_alarm or is_handle_turned


def _is_command_pedal_faulty(scene: Scene) -> bool:
    return any(is_of_kind(action.on, DeviceKind.COMMAND_PEDAL) for action in scene.actions)


def _is_at_rest(scene: Scene) -> bool:
    """Return whether no train is near and the barriers are not rising."""
    return not scene.trains and scene.state != "raising"


_ALARM_A = negated(post_lamp_lit("All_a"))

DANGER = [
    Caption("danger_barrier_stuck", "barrier", all_of(in_danger, has_fault("jam"))),
    Caption("danger", "road", in_danger),
]
ATTENDANT_WAITS = Caption("attendant_waits", "train", lambda scene: bool(scene.trains))
ATTENDANT_WORKS = Caption("attendant_works", "relay", always)
ADVICE = [
    Caption("no_power", "supply", has_fault("power-off")),
    Caption("crossing_dead", "relay", road_is("dead")),
    Caption("attendant_in_charge", "relay", negated(handle_at("jp.unattended"))),
    Caption("barrier_stuck_alarm", "barrier", all_of(has_fault("jam"), _ALARM_A)),
    Caption("barrier_stuck_watch", "barrier", all_of(has_fault("jam"), negated(road_is("open")))),
    Caption("barrier_stuck", "barrier", has_fault("jam")),
    Caption("lamp_broken_alarm", "lamp", all_of(has_fault("lamp-out"), _ALARM_A)),
    Caption("lamp_broken_watch", "lamp", all_of(has_fault("lamp-out"), negated(road_is("open")))),
    Caption("lamp_broken", "lamp", has_fault("lamp-out")),
    Caption("cable_cut", "cable", has_fault("cut-line")),
    Caption("on_battery", "supply", has_fault("mains-off")),
    Caption("pedal_broken", "pedal", _is_command_pedal_faulty),
    Caption("something_broken", "relay", has_any_fault),
    Caption("post_waits", "post", all_of(needs_putting_right, road_is("open"))),
    Caption("closed_until_attendant", "barrier", all_of(needs_putting_right, _is_at_rest)),
    Caption("train_coming", "train", all_of(road_is("open"), negated(trains_coming(0)))),
    Caption("pedal_pressed", "pedal", all_of(road_is("warning"), has_pedals)),
    Caption("circuit_occupied", "pedal", road_is("warning")),
    Caption("barriers_come_down", "barrier", road_is("lowering")),
    Caption("train_goes_by", "train", all_of(road_is("closed"), train_on_road)),
    Caption("relay_holds_closed", "relay", road_is("closed")),
    Caption("barriers_rise", "barrier", road_is("raising")),
    Caption("invitation", "road", always),
]

CHALLENGES = [
    Challenge(
        Caption("ask_open_road", "barrier", always),
        [
            Caption("answer_barrier_jammed", "post", all_of(in_danger, post_has_alarm("not_down"))),
            Caption("answer_closed_in_time", "barrier", all_of(train_on_road, negated(in_danger))),
        ],
    ),
    Challenge(
        Caption("ask_break_lamp", "lamp", always),
        [Caption("answer_lamp_found", "post", post_has_alarm("lamp_dead"))],
    ),
    Challenge(
        Caption("ask_cut_cable", "cable", always),
        [Caption("answer_silence_alarms", "post", post_has_alarm("line_cut"))],
    ),
    Challenge(
        Caption("ask_cut_power", "supply", always),
        [Caption("answer_battery", "supply", all_of(has_fault("mains-off"), road_is("closed")))],
    ),
]
