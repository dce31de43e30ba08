"""The captions of each lesson, in order. They are for a visitor who has never seen a relay."""

from splaut_bench.demo.captions import (
    Caption,
    all_of,
    barriers_flat,
    handle_at,
    has_fault,
    negated,
    post_lamp_lit,
    road_is,
    train_on_road,
    trains_coming,
)

_CLOSED_FOR_A_TRAIN = all_of(road_is("closed"), trains_coming(1))
_ALARM_A = negated(post_lamp_lit("All_a"))

_WARNING = Caption("warning", "lights", road_is("warning"))
_LOWERING = Caption("lowering", "barrier", road_is("lowering"))
_NEVER_GO_ROUND = Caption("never_go_round", "barrier", _CLOSED_FOR_A_TRAIN)
_PASSING = Caption("passing", "train", all_of(road_is("closed"), trains_coming(0)))
_RAISING = Caption("raising", "barrier", road_is("raising"))
_OPEN = Caption("open", "road", road_is("open"))

TRAIN = [
    Caption("train_far_away", "train", all_of(road_is("open"), trains_coming(1))),
    _WARNING,
    _LOWERING,
    _NEVER_GO_ROUND,
    Caption("relays_work_alone", "relay", _CLOSED_FOR_A_TRAIN),
    Caption(
        "relay_dropped", "relay", all_of(_CLOSED_FOR_A_TRAIN, lambda scene: not scene.outputs["V"])
    ),
    _PASSING,
    _RAISING,
    _OPEN,
]

TWO_TRAINS = [
    Caption("two_trains_question", "road", road_is("open")),
    _WARNING,
    _LOWERING,
    _NEVER_GO_ROUND,
    Caption("second_train", "train", all_of(road_is("closed"), trains_coming(2))),
    Caption("first_train_crosses", "train", all_of(_CLOSED_FOR_A_TRAIN, train_on_road)),
    Caption(
        "one_train_hides_another", "train", all_of(_CLOSED_FOR_A_TRAIN, negated(train_on_road))
    ),
    Caption("tracks_watched_apart", "pedal", _CLOSED_FOR_A_TRAIN),
    _PASSING,
    _RAISING,
    _OPEN,
]

LAMP = [
    Caption("lamp_burnt_out", "lamp", all_of(road_is("open"), has_fault("lamp-out"))),
    Caption("lamp_stays_dark", "lamp", all_of(road_is("warning"), has_fault("lamp-out"))),
    Caption("lamp_draws_no_current", "lamp", all_of(_ALARM_A, has_fault("lamp-out"))),
    Caption("alarm_at_post", "post", all_of(_ALARM_A, has_fault("lamp-out"))),
    Caption("lamp_replaced", "post", all_of(_ALARM_A, negated(has_fault("lamp-out")))),
    _PASSING,
    _RAISING,
    _OPEN,
    Caption("post_reset", "post", negated(_ALARM_A)),
]

ATTENDANT = [
    Caption("works_alone", "relay", handle_at("jp.unattended")),
    Caption("attendant_takes_charge", "relay", all_of(handle_at("jp.attended"), road_is("open"))),
    Caption("closed_by_handle", "lights", all_of(handle_at("am.closed"), road_is("warning"))),
    _LOWERING,
    Caption("held_closed", "barrier", all_of(handle_at("am.closed"), road_is("closed"))),
    Caption("back_to_automatic", "barrier", all_of(handle_at("am.auto"), road_is("raising"))),
    _OPEN,
    Caption("attendant_leaves", "relay", handle_at("jp.unattended")),
]

PEDAL_CHECK = [
    Caption("what_a_pedal_is", "pedal", negated(has_fault("stick-true"))),
    Caption("pedal_contact_fails", "pedal", all_of(road_is("open"), has_fault("stick-true"))),
    Caption("second_contact", "pedal", road_is("warning")),
    Caption("contacts_disagree", "post", _ALARM_A),
    _NEVER_GO_ROUND,
    Caption("why_two_contacts", "pedal", _CLOSED_FOR_A_TRAIN),
    _PASSING,
    _RAISING,
    Caption("pedal_alarm_stays", "post", all_of(road_is("open"), _ALARM_A)),
]

POWER = [
    Caption("power_question", "supply", negated(has_fault("mains-off"))),
    Caption("battery_takes_over", "supply", all_of(road_is("open"), has_fault("mains-off"))),
    Caption("supply_alarm", "post", all_of(road_is("open"), negated(post_lamp_lit("All_b")))),
    Caption("battery_flat", "barrier", all_of(has_fault("power-off"), negated(barriers_flat))),
    Caption("failing_safe", "barrier", all_of(has_fault("power-off"), barriers_flat)),
    Caption(
        "power_back",
        "barrier",
        all_of(negated(has_fault("power-off")), barriers_flat, handle_at("jp.unattended")),
    ),
    Caption(
        "attendant_resets",
        "relay",
        all_of(handle_at("jp.attended"), negated(road_is("raising", "open"))),
    ),
    _RAISING,
    _OPEN,
]
