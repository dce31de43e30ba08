"""The evidence for known limit 9: two trains that a command pedal counts as one."""

from collections.abc import Iterable

from splaut.design.envelope import HEADWAY_S
from splaut.models.names import detector_of
from splaut_bench.judge.passage import Fault, Passage

TREAD_S = 0.25
"""An allowance for a wheel's pressing a pedal a little before and after its centre is over it."""


def is_uncounted(
    passage: Passage, ahead: Passage, faults: Iterable[Fault], damper_s: float, reopening_ms: int
) -> bool:
    """Return whether the crossing's count of trains is one short because of this train.

    Either it was counted as one with the train ahead, or it gave its own count to that train.
    `reopening_ms` is how long the road may stay closed after the train ahead has left the site.
    """
    site = passage.design.site
    journey = passage.run.journey
    pedal = f"pc{journey.train.from_side}"
    pedal_m = journey.layout.pedals_m.get(pedal)
    if pedal_m is None:
        return False
    head_ms = passage.head_at_ms(pedal_m)
    ahead_gone_ms = ahead.scenario_time_ms(ahead.run.journey.end_s)
    if ahead.is_uncounted and head_ms < ahead_gone_ms + reopening_ms:
        return True

    _, tail_s = ahead.run.journey.spans_over(pedal_m)[0]
    tail_ms = ahead.scenario_time_ms(tail_s)
    breaks = _wire_breaks(faults, f"{journey.train.track}.{pedal}", tail_ms, head_ms)
    if not breaks and head_ms - tail_ms >= site.scaled_ms(HEADWAY_S):
        return False  # within the envelope, whatever the site's settings make of it

    longest_rest_ms = _longest_rest_ms(tail_ms + site.scaled_ms(damper_s), head_ms, breaks)
    needed_rest_ms = site.scaled_ms(site.settings.train_gap_s) + site.settings.input_pick_ms
    return longest_rest_ms <= needed_rest_ms + site.scaled_ms(TREAD_S)


def _wire_breaks(faults: Iterable[Fault], pedal: str, from_ms: int, to_ms: int) -> list[Fault]:
    """Return the breaks in either of a pedal's wires that overlap this period."""
    return [
        fault
        for fault in faults
        if fault.action == "stick-false"
        and detector_of(fault.target) == pedal
        and from_ms < fault.to_ms
        and fault.from_ms < to_ms
    ]


def _longest_rest_ms(pedal_rises_ms: int, next_train_ms: int, breaks: list[Fault]) -> int:
    """Return the longest time for which a pedal reads as at rest between two trains."""
    longest_ms = 0
    resting_since_ms = pedal_rises_ms
    for fault in sorted(breaks, key=lambda fault: fault.from_ms):
        longest_ms = max(longest_ms, fault.from_ms - resting_since_ms)
        resting_since_ms = max(resting_since_ms, fault.to_ms)
    return max(longest_ms, next_train_ms - resting_since_ms)
