"""The known limits of docs/background/safety.md. Each excuses only what it describes.

A known limit is a situation in which the scheme cannot protect a train. Each has a test that
recognises the situation from the train's `Passage`. Most also make a promise, such as an alarm,
and excuse a breach only if that promise was kept.
"""

from collections.abc import Callable
from typing import NamedTuple

from splaut.design.envelope import KMH_PER_M_S, MIN_SPEED_SHARE, SLOWEST_KMH
from splaut_bench.judge.passage import Breach, Fault, Passage, Property

# ALM-3 needs two missed flashes of one lamp, and the input filter may hide the start of the first.
UNPROVED_DARK_MS = 2100
UNREPORTED_DARK_MS = 300
COMMAND_CIRCUIT_BY_SIDE = {1: "cb1", 2: "cb3"}
OPPOSITE_SIDE = {1: 2, 2: 1}


class Promise(NamedTuple):
    """What the crossing must still do when a known limit occurs."""

    text: str
    is_kept: Callable[[Passage], bool]


class KnownLimit(NamedTuple):
    """A situation in which the scheme is known to break a property."""

    text: str
    excuses: tuple[Property, ...]
    applies: Callable[[Passage], bool]
    """The test of whether a passage was in this situation."""
    promise: Promise


def _faults_on(passage: Passage, action: str, *detectors: str) -> list[Fault]:
    """Return the faults of one kind on these detectors of the train's own track."""
    targets = [f"{passage.run.journey.train.track}.{detector}" for detector in detectors]
    return [fault for fault in passage.faults if fault.action == action and fault.target in targets]


def _had_fault_at(passage: Passage, action: str, detector: str, at_ms: int) -> bool:
    """Return whether a detector of the train's own track had this fault at this time."""
    return any(fault.is_active_at(at_ms) for fault in _faults_on(passage, action, detector))


def _has_cb2(passage: Passage) -> bool:
    """Return whether the train's track has cb2, the track circuit across the road."""
    return "cb2" in passage.run.journey.layout.circuits_m


def _released_after_hard_braking(passage: Passage, from_m: float) -> bool:
    """Return whether the closure ended under a train that had slowed more than the scheme allows.

    Only its speeds from `from_m` on count, until its tail has passed the far release point.
    """
    if not passage.released_on_road:
        return False
    journey = passage.run.journey
    until_m = passage.release_point_m + journey.train.length_m
    fastest_m_s = 0.0
    for leg in journey.legs:
        if leg.span_within(from_m, until_m):
            fastest_m_s = max(fastest_m_s, leg.speed_m_s)
            speed_kmh = round(leg.speed_m_s * KMH_PER_M_S, 6)
            must_keep_kmh = round(MIN_SPEED_SHARE * fastest_m_s * KMH_PER_M_S, 6)
            if speed_kmh < max(SLOWEST_KMH, must_keep_kmh):
                return True
    return False


def _stopped_across_the_road(passage: Passage) -> bool:
    """Return whether the train stopped or crawled on the road, with no cb2 to see it (limit 1)."""
    return not _has_cb2(passage) and _released_after_hard_braking(passage, -passage.release_point_m)


def _had_reversed(passage: Passage) -> bool:
    """Return whether the train had run backwards by the time it reached the road (limit 2)."""
    return any(
        leg.heading < 0 and passage.scenario_time_ms(leg.start_s) <= passage.arrived_ms
        for leg in passage.run.journey.legs
    )


def _command_pedal_was_bridged(passage: Passage) -> bool:
    """Return whether the train ran over a bridged command pedal that has no check (limit 3)."""
    journey = passage.run.journey
    pedal = f"pc{journey.train.from_side}"
    if f"{journey.train.track}.{pedal}_check" in passage.design.detectors:
        return False
    return any(
        bridge.is_active_at(passage.head_at_ms(journey.layout.pedals_m[pedal]))
        for bridge in _faults_on(passage, "stick-true", pedal)
    )


def _hidden_by_a_failed_circuit(passage: Passage) -> bool:
    """Return whether a circuit that had failed occupied masked the train's entry (limit 5)."""
    journey = passage.run.journey
    site = passage.design.site
    if site.has_pedals:
        return False
    entry = COMMAND_CIRCUIT_BY_SIDE[journey.train.from_side]
    contacts = ["cb2", f"{entry}_i", f"{entry}_ii"]
    if journey.train.from_side == 1:
        contacts.append("cba")
    first_mark_m = min(journey.sign * mark_m for mark_m in journey.layout.marks_m)
    entered_ms = passage.head_at_ms(journey.sign * first_mark_m)
    filters_ms = site.settings.input_pick_ms + site.settings.input_drop_ms
    time_to_clear_ms = site.scaled_ms(site.settings.circuit_clear_s) + filters_ms
    return any(
        fault.from_ms <= entered_ms <= fault.to_ms + time_to_clear_ms
        for fault in _faults_on(passage, "stick-false", *contacts)
    )


def _braked_train_was_timed_wrongly(passage: Passage) -> bool:
    """Return whether a faulty release pedal made a braked train look fast (limit 6).

    Either the far pedal gave a stray pulse before the train reached it, or the near one was
    bridged as the train came.
    """
    journey = passage.run.journey
    side = journey.train.from_side
    command_m = journey.layout.command_m(side)
    if _has_cb2(passage) or not _released_after_hard_braking(passage, -command_m):
        return False
    at_command_ms = passage.head_at_ms(-journey.sign * command_m)
    at_near_pedal_ms = passage.head_at_ms(-journey.sign * passage.release_point_m)
    at_far_pedal_ms = passage.head_at_ms(journey.sign * passage.release_point_m)
    far_pedal_pulsed = any(
        at_command_ms <= pulse.to_ms and pulse.from_ms <= at_far_pedal_ms
        for pulse in _faults_on(passage, "stick-false", f"pl{OPPOSITE_SIDE[side]}")
    )
    return far_pedal_pulsed or _had_fault_at(passage, "stick-true", f"pl{side}", at_near_pedal_ms)


def _red_was_briefly_dark(passage: Passage) -> bool:
    """Return whether a red failed once, too briefly or too late to be reported (limit 8)."""
    if not passage.commanded_in_time:
        return False
    for fault in passage.faults:
        once_in_this_closure = fault.previous_end_ms < passage.commanded_ms
        if fault.darkens_a_red and once_in_this_closure:
            dark_from_ms = max(fault.from_ms, passage.commanded_ms)
            dark_for_ms = min(fault.to_ms, passage.reopened_ms) - dark_from_ms
            if 0 <= dark_for_ms <= UNPROVED_DARK_MS:
                return True
            had_just_failed = passage.arrived_ms - dark_from_ms <= UNREPORTED_DARK_MS
            if had_just_failed and passage.alarmed_before_leaving:
                return True
    return False


def _shunted_neither_circuit(passage: Passage) -> bool:
    """Return whether the command circuit and cb2 both missed a train's entry (limit 10)."""
    journey = passage.run.journey
    side = journey.train.from_side
    at_command_ms = passage.head_at_ms(-journey.sign * journey.layout.command_m(side))
    if not _had_fault_at(passage, "lose-shunt", COMMAND_CIRCUIT_BY_SIDE[side], at_command_ms):
        return False
    at_cb2_ms = passage.head_at_ms(-journey.sign * passage.release_point_m)
    return _had_fault_at(passage, "lose-shunt", "cb2", at_cb2_ms)


def _cb2_lost_a_stopped_train(passage: Passage) -> bool:
    """Return whether cb2 alone ceased to see a train that stopped across the road (limit 11)."""
    site = passage.design.site
    blind_from_ms = [
        fault.from_ms
        for action in ("lose-shunt", "false-feed", "stick-true")
        for fault in _faults_on(passage, action, "cb2")
        if fault.to_ms >= passage.arrived_ms
    ]
    if not blind_from_ms:
        return False
    cb2_clears_ms = min(blind_from_ms) + site.scaled_ms(site.settings.circuit_clear_s)
    exit_circuit = COMMAND_CIRCUIT_BY_SIDE[OPPOSITE_SIDE[passage.run.journey.train.from_side]]
    if _had_fault_at(passage, "lose-shunt", exit_circuit, cb2_clears_ms):
        return False  # TRK-10 must hold a train that vanishes from both circuits together
    return _released_after_hard_braking(passage, -passage.release_point_m)


NO_PROMISE = Promise("", lambda passage: True)
ALARM_ON_ARRIVAL = Promise(
    "an alarm as the train reaches the road",
    lambda passage: passage.alarmed_on_arrival,
)
ALARM_ON_MOVING = Promise(
    "an alarm when the train moves on",
    lambda passage: passage.alarmed_before_leaving or passage.was_followed,
)
ALARM_IF_UPRIGHT = Promise(
    "an alarm if it comes upright",
    lambda passage: passage.alarmed_before_leaving or not passage.barrier_stood_upright,
)
SHOWN_AS_ATTENDED = Promise("Pr at the post", lambda passage: passage.shown_attended)

KNOWN_LIMITS = {
    1: KnownLimit(
        "with pedals and no cb2, a train that stops across the road looks as if it had left",
        excuses=(Property.P1,),
        applies=_stopped_across_the_road,
        promise=ALARM_ON_MOVING,
    ),
    2: KnownLimit(
        "a train that reverses after its release comes back with no warning",
        excuses=(Property.P1, Property.P2),
        applies=_had_reversed,
        promise=ALARM_ON_ARRIVAL,
    ),
    3: KnownLimit(
        "a bridged command pedal with no pedal check gives that train no warning",
        excuses=(Property.P1, Property.P2),
        applies=_command_pedal_was_bridged,
        promise=ALARM_ON_ARRIVAL,
    ),
    4: KnownLimit(
        "with A/M at open, the road stays open for a train",
        excuses=(Property.P1, Property.P2),
        applies=lambda passage: passage.held_open,
        promise=SHOWN_AS_ATTENDED,
    ),
    5: KnownLimit(
        "a circuit that fails occupied behind a train hides an opposing train until TemL",
        excuses=(Property.P1, Property.P2),
        applies=_hidden_by_a_failed_circuit,
        promise=ALARM_ON_ARRIVAL,
    ),
    6: KnownLimit(
        "with no cb2, a fault of one release pedal makes a braked train look fast",
        excuses=(Property.P1,),
        applies=_braked_train_was_timed_wrongly,
        promise=ALARM_ON_MOVING,
    ),
    7: KnownLimit(
        "a barrier that is raised once both are down, but left short of upright, raises no alarm",
        excuses=(Property.P1,),
        applies=lambda passage: passage.barrier_lifted,
        promise=ALARM_IF_UPRIGHT,
    ),
    8: KnownLimit(
        "a red that is dark for under two flashes is not noticed",
        excuses=(Property.P2,),
        applies=_red_was_briefly_dark,
        promise=NO_PROMISE,
    ),
    9: KnownLimit(
        "two trains count as one if the command pedal does not rest between them",
        excuses=(Property.P1, Property.P2),
        applies=lambda passage: passage.is_uncounted,
        promise=ALARM_ON_ARRIVAL,
    ),
    10: KnownLimit(
        "a train that shunts neither its command circuit nor cb2 is not seen",
        excuses=(Property.P1, Property.P2),
        applies=_shunted_neither_circuit,
        promise=NO_PROMISE,
    ),
    11: KnownLimit(
        "a train that stops across the road looks as if it had left, once cb2 loses it",
        excuses=(Property.P1,),
        applies=_cb2_lost_a_stopped_train,
        promise=NO_PROMISE,
    ),
}


def limits_describing(breach: Breach) -> list[int]:
    """Return the numbers of the known limits that cover this breach's property and train.

    Whether the crossing still did what each limit guarantees is not checked.
    """
    if breach.passage is None:
        return []
    return [
        number
        for number, limit in KNOWN_LIMITS.items()
        if breach.property in limit.excuses and limit.applies(breach.passage)
    ]
