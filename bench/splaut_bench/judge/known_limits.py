"""The known limits of docs/background/safety.md. Each excuses only what it describes."""

from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple

from splaut.design.envelope import LEAST_SPEED_KEPT, SLOWEST_KMH
from splaut_bench.judge.passage import Breach, Fault, Passage

# ALM-3 needs two missed flashes of one lamp, and the input filter may hide the start of the first.
UNPROVED_DARK_MS, UNREPORTED_DARK_MS = 2100, 300
ENTRY_OF = {1: "cb1", 2: "cb3"}


class Limit(NamedTuple):
    text: str
    excuses: tuple[str, ...]
    applies: Callable[[Passage], bool]
    promise: str = ""
    is_kept: Callable[[Passage], bool] = lambda passage: True


def _faults(passage: Passage, what: str, *names: str) -> list[Fault]:
    """Those of this kind on these detectors of the train's own track."""
    on = [f"{passage.run.journey.train.track}.{name}" for name in names]
    return [fault for fault in passage.faults if fault.what == what and fault.on in on]


def _has_cb2(passage: Passage) -> bool:
    return "cb2" in passage.run.journey.layout.circuits_m


def _brakes_hard(passage: Passage, from_m: float) -> bool:
    """Past that place it loses more speed than the envelope allows, and is released too soon."""
    journey = passage.run.journey
    until_m = passage.release_m + journey.train.length_m
    speeds_m_s = [leg.speed_m_s for leg in journey.legs if leg.within(from_m, until_m)]
    too_slow = any(
        round(speed_m_s * 3.6, 6) < max(SLOWEST_KMH, round(LEAST_SPEED_KEPT * fastest_m_s * 3.6, 6))
        for speed_m_s, fastest_m_s in zip(speeds_m_s, accumulate(speeds_m_s, max), strict=True)
    )
    return too_slow and passage.released


def _stops_across_the_road(passage: Passage) -> bool:
    return not _has_cb2(passage) and _brakes_hard(passage, -passage.release_m)


def _has_reversed(passage: Passage) -> bool:
    legs = passage.run.journey.legs
    return any(leg.heading < 0 and passage.at_ms(leg.start_s) <= passage.arrived_ms for leg in legs)


def _its_pedal_was_bridged(passage: Passage) -> bool:
    journey = passage.run.journey
    pedal = f"pc{journey.train.from_side}"
    if f"{journey.train.track}.{pedal}_check" in passage.design.detectors:
        return False
    return any(
        fault.lasts_over(passage.head_at_ms(journey.layout.pedals_m[pedal]))
        for fault in _faults(passage, "stick-true", pedal)
    )


def _a_circuit_kept_its_entry_masked(passage: Passage) -> bool:
    journey, site = passage.run.journey, passage.design.site
    side = journey.train.from_side
    entry = ENTRY_OF[side]
    circuits = ["cb2", f"{entry}_i", f"{entry}_ii", *(["cba"] if side == 1 else [])]
    first_m = min(journey.sign * mark_m for mark_m in journey.layout.marks_m)
    comes_ms = passage.head_at_ms(journey.sign * first_m)
    to_clear_ms = site.scaled_ms(site.settings.circuit_clear_s) + site.settings.input_pick_ms
    return not site.has_pedals and any(
        fault.from_ms <= comes_ms <= fault.to_ms + to_clear_ms + site.settings.input_drop_ms
        for fault in _faults(passage, "stick-false", *circuits)
    )


def _a_braked_train_was_timed_wrongly(passage: Passage) -> bool:
    journey = passage.run.journey
    side = journey.train.from_side
    command_m = journey.layout.command_m(side)
    if _has_cb2(passage) or not _brakes_hard(passage, -command_m):
        return False
    commands_ms, near_ms, far_ms = (
        passage.head_at_ms(journey.sign * past_m)
        for past_m in (-command_m, -passage.release_m, passage.release_m)
    )
    pulses = _faults(passage, "stick-false", f"pl{3 - side}")
    return any(commands_ms <= pulse.to_ms and pulse.from_ms <= far_ms for pulse in pulses) or any(
        bridge.lasts_over(near_ms) for bridge in _faults(passage, "stick-true", f"pl{side}")
    )


def _briefly_dark(passage: Passage) -> bool:
    for fault in passage.faults:
        only_once = fault.earlier_to_ms < passage.commanded_ms
        if fault.darkens_a_red and only_once and passage.commanded_in_time:
            dark_ms = max(fault.from_ms, passage.commanded_ms)
            just_died = passage.arrived_ms - dark_ms <= UNREPORTED_DARK_MS and passage.alarmed_later
            dark_for_ms = min(fault.to_ms, passage.reopened_ms) - dark_ms
            if just_died or 0 <= dark_for_ms <= UNPROVED_DARK_MS:
                return True
    return False


def _shunts_neither_circuit(passage: Passage) -> bool:
    journey = passage.run.journey
    side = journey.train.from_side
    begins_m = {ENTRY_OF[side]: journey.layout.command_m(side), "cb2": passage.release_m}
    return all(
        any(
            fault.lasts_over(passage.head_at_ms(-journey.sign * before_road_m))
            for fault in _faults(passage, "lose-shunt", circuit)
        )
        for circuit, before_road_m in begins_m.items()
    )


def _cb2_loses_a_stopped_train(passage: Passage) -> bool:
    site, way_out = passage.design.site, ENTRY_OF[3 - passage.run.journey.train.from_side]
    blind_from_ms = [
        fault.from_ms
        for do in ("lose-shunt", "false-feed", "stick-true")
        for fault in _faults(passage, do, "cb2")
        if fault.to_ms >= passage.arrived_ms
    ]
    if not blind_from_ms:
        return False
    together_ms = min(blind_from_ms) + site.scaled_ms(site.settings.circuit_clear_s)
    vanished = any(f.lasts_over(together_ms) for f in _faults(passage, "lose-shunt", way_out))
    return not vanished and _brakes_hard(passage, -passage.release_m)  # TRK-10 is for that


IN_TIME = "an alarm as the train reaches the road", lambda passage: passage.alarmed
BY_THE_NEXT_WHEEL = (
    "an alarm when the train moves on",
    lambda passage: passage.alarmed_later or passage.followed,
)
KNOWN_LIMITS = {
    1: Limit(
        "with pedals and no cb2, a train that stops across the road looks as if it had left",
        ("P1",),
        _stops_across_the_road,
        *BY_THE_NEXT_WHEEL,
    ),
    2: Limit(
        "a train that reverses after its release comes back with no warning",
        ("P1", "P2"),
        _has_reversed,
        *IN_TIME,
    ),
    3: Limit(
        "a bridged command pedal with no pedal check gives that train no warning",
        ("P1", "P2"),
        _its_pedal_was_bridged,
        *IN_TIME,
    ),
    4: Limit(
        "with A/M at open, the road stays open for a train",
        ("P1", "P2"),
        lambda passage: passage.held_open,
        "Pr at the post",
        lambda passage: passage.shown_attended,
    ),
    5: Limit(
        "a circuit that fails occupied behind a train hides an opposing train until TemL",
        ("P1", "P2"),
        _a_circuit_kept_its_entry_masked,
        *IN_TIME,
    ),
    6: Limit(
        "with no cb2, a fault of one release pedal makes a braked train look fast",
        ("P1",),
        _a_braked_train_was_timed_wrongly,
        *BY_THE_NEXT_WHEEL,
    ),
    7: Limit(
        "a barrier that is raised once both are down, but left short of upright, raises no alarm",
        ("P1",),
        lambda passage: passage.lifted,
        "an alarm if it comes upright",
        lambda passage: passage.alarmed_later or not passage.stood_upright,
    ),
    8: Limit("a red that is dark for under two flashes is not noticed", ("P2",), _briefly_dark),
    9: Limit(
        "two trains count as one if the command pedal does not rest between them",
        ("P1", "P2"),
        lambda passage: passage.uncounted,
        *IN_TIME,
    ),
    10: Limit(
        "a train that shunts neither its command circuit nor cb2 is not seen",
        ("P1", "P2"),
        _shunts_neither_circuit,
    ),
    11: Limit(
        "a train that stops across the road looks as if it had left, once cb2 loses it",
        ("P1",),
        _cb2_loses_a_stopped_train,
    ),
}


def limits_of(breach: Breach) -> list[int]:
    """Those that describe this breach, whether or not they kept their promise."""
    return [
        number
        for number, limit in KNOWN_LIMITS.items()
        if breach.passage and breach.property in limit.excuses and limit.applies(breach.passage)
    ]
