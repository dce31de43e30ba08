"""The known limits of docs/background/safety.md. Each excuses only what it describes."""

from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple

from splaut.design.envelope import LEAST_SPEED_KEPT, SLOWEST_KMH
from splaut_bench.judge.passage import Breach, Fault, Passage

# ALM-3 needs two missed flashes of one lamp, and the input filter may hide the start of the first.
UNPROVED_DARK_MS, UNREPORTED_DARK_MS = 2100, 300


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


def _brakes_with_no_cb2(passage: Passage, from_m: float) -> bool:
    """Past that place it loses more speed than the envelope allows, and is released too soon."""
    journey = passage.run.journey
    until_m = passage.release_m + journey.train.length_m
    speeds_m_s = [leg.speed_m_s for leg in journey.legs if leg.within(from_m, until_m)]
    too_slow = any(
        round(speed_m_s * 3.6, 6) < max(SLOWEST_KMH, round(LEAST_SPEED_KEPT * fastest_m_s * 3.6, 6))
        for speed_m_s, fastest_m_s in zip(speeds_m_s, accumulate(speeds_m_s, max), strict=True)
    )
    return too_slow and passage.released and "cb2" not in journey.layout.circuits_m


def _stops_across_the_road(passage: Passage) -> bool:
    return _brakes_with_no_cb2(passage, -passage.release_m)


def _has_reversed(passage: Passage) -> bool:
    legs = passage.run.journey.legs
    return any(leg.heading < 0 and passage.at_ms(leg.start_s) <= passage.arrived_ms for leg in legs)


def _its_pedal_was_bridged(passage: Passage) -> bool:
    journey = passage.run.journey
    pedal = f"pc{journey.train.from_side}"
    if f"{journey.train.track}.{pedal}_check" in passage.design.detectors:
        return False
    return any(
        fault.from_ms <= passage.head_at_ms(journey.layout.pedals_m[pedal]) <= fault.to_ms
        for fault in _faults(passage, "stick-true", pedal)
    )


def _its_entry_failed_occupied(passage: Passage) -> bool:
    entry = "cb1" if passage.run.journey.train.from_side == 1 else "cb3"
    return bool(_faults(passage, "stick-false", f"{entry}_i", f"{entry}_ii"))


def _stray_pulse_under_a_braked_train(passage: Passage) -> bool:
    journey = passage.run.journey
    side = journey.train.from_side
    pulses = _faults(passage, "stick-false", f"pl{3 - side}")
    if not pulses or not _brakes_with_no_cb2(passage, -journey.layout.command_m(side)):
        return False
    near_ms, far_ms = (
        passage.head_at_ms(journey.sign * way * passage.release_m) for way in (-1, 1)
    )
    return any(near_ms <= pulse.from_ms <= far_ms for pulse in pulses)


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
        "an exit circuit that fails occupied behind a train hides an opposing train until TemL",
        ("P1", "P2"),
        _its_entry_failed_occupied,
        *IN_TIME,
    ),
    6: Limit(
        "with no cb2, a stray pulse of the far release pedal makes a braked train look fast",
        ("P1",),
        _stray_pulse_under_a_braked_train,
        *BY_THE_NEXT_WHEEL,
    ),
    7: Limit(
        "a barrier that is lifted by hand once both are down raises no alarm",
        ("P1",),
        lambda passage: passage.lifted,
    ),
    8: Limit("a red that is dark for under two flashes is not noticed", ("P2",), _briefly_dark),
}


def limits_of(breach: Breach) -> list[int]:
    """Those that describe this breach, whether or not they kept their promise."""
    return [
        number
        for number, limit in KNOWN_LIMITS.items()
        if breach.passage and breach.property in limit.excuses and limit.applies(breach.passage)
    ]
