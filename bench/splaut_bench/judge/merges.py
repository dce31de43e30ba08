"""Known limit 9: two trains that a command pedal counts as one."""

from collections.abc import Iterable

from splaut.design.envelope import HEADWAY_S
from splaut_bench.judge.passage import Fault, Passage


def short_of_a_count(
    passage: Passage, ahead: Passage, faults: Iterable[Fault], damper_s: float, reopening_ms: int
) -> bool:
    """Whether this train was counted with the one ahead, or gave its own count to that one."""
    site, journey = passage.design.site, passage.run.journey
    pedal = f"pc{journey.train.from_side}"
    if (pedal_m := journey.layout.pedals_m.get(pedal)) is None:
        return False
    head_ms = passage.head_at_ms(pedal_m)
    if ahead.uncounted and head_ms < ahead.at_ms(ahead.run.journey.end_s) + reopening_ms:
        return True

    tail_ms = ahead.at_ms(ahead.run.journey.over(pedal_m)[0][1])
    breaks = sorted(
        (fault.from_ms, fault.to_ms)
        for fault in faults
        if fault.what == "stick-false"
        and fault.on.removesuffix("_check") == f"{journey.train.track}.{pedal}"
        and tail_ms < fault.to_ms
        and fault.from_ms < head_ms
    )
    if not breaks and head_ms - tail_ms >= site.scaled_ms(HEADWAY_S):
        return False  # within the envelope, whatever the site's settings make of it
    longest_rest_ms, up_ms = 0, tail_ms + site.scaled_ms(damper_s)
    for from_ms, to_ms in (*breaks, (head_ms, head_ms)):
        longest_rest_ms, up_ms = max(longest_rest_ms, from_ms - up_ms), max(up_ms, to_ms)
    # A wheel treads on the pedal a little before and after its centre is over it.
    tread_ms = site.scaled_ms(0.25)
    gap_ms = site.scaled_ms(site.settings.train_gap_s) + site.settings.input_pick_ms
    return longest_rest_ms <= gap_ms + tread_ms
