"""Each press of a capture, with its times and its faults."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import permutations

from splaut_bench.pedal.capture import Capture
from splaut_bench.pedal.cycles import Cycle, cycles_of
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.response import Expected, Response, response_of

HOLD_MARGIN = 1.1
"""A contact that outlasts its longest hold by this much, until the next press, has stuck."""
FAULTS = {
    "missed": ("missed presses", "presses"),
    "false_operations": ("false operations", "times"),
    "dropouts": ("dropouts", "times"),
    "stuck": ("presses that left the contact stuck", "presses"),
    "wrong_way": ("presses answered in the wrong direction", "presses"),
    "disagreements": ("presses where the contacts disagreed", "presses"),
}
"""Each count's words and unit."""
TIMES = {
    "delay": ("delay", "delay"),
    "press_bounce": ("bounce going down", "bounce"),
    "release_bounce": ("bounce coming up", "bounce"),
    "hold": ("hold", "hold"),
}
TIMES |= {f"check_{name}": (f"check contact's {words}", of) for name, (words, of) in TIMES.items()}
"""Each time's words, and the name of its limits."""


@dataclass(slots=True)
class Press:
    cycle: Cycle
    responses: dict[str, Response]
    counted: bool = False
    """False for the time before the first press, and for a press that the capture cut short."""
    times_us: dict[str, int] = field(default_factory=dict)
    faults: dict[str, int] = field(default_factory=dict)


def times_of(capture: Capture) -> list[str]:
    return [name for name in TIMES if "check" in capture.start or "check" not in name]


def presses_of(capture: Capture, limits: Limits, check_time_ms: int) -> Iterator[Press]:
    limits_us = 1000 * limits.delay_max_ms, 1000 * limits.hold_min_ms, 1000 * limits.hold_max_ms
    watches: dict[str, _Watch] = {}
    for cycle in cycles_of(capture):
        if not (watches and cycle.number):
            watches = {name: _Watch(Expected(*limits_us), cycle.on_us) for name in capture.contacts}
        responses = {
            name: response_of(cycle, name, each.expected) for name, each in watches.items()
        }
        # While one contact is held, the other is late for the same press, and not a false one.
        for one, other in permutations(watches, 2):
            if responses[one].worked and not responses[other].worked and cycle.off_us is not None:
                held_us = cycle.off_us + responses[one].times_us.get("hold", 0)
                responses[other] = response_of(cycle, other, watches[other].expected, held_us)
        sticks = [each.sticks(cycle, name, responses[name]) for name, each in watches.items()]
        held = any(responses[name].still_worked and not w.stuck for name, w in watches.items())
        whole = cycle.off_us is not None and not (cycle.is_last and held)
        press = Press(cycle, responses, counted=whole and cycle.number > 0)
        _assess(press, any(sticks), check_time_ms)
        if capture.run.by_hand:  # nothing tells when the hand came down
            press.times_us.pop("delay", None)
            press.times_us.pop("check_delay", None)
        yield press


@dataclass
class _Watch:
    """One contact, from press to press."""

    expected: Expected
    worked_since_us: int
    stuck: bool = False
    longest_hold_us: int | None = None

    def sticks(self, cycle: Cycle, contact: str, response: Response) -> bool:
        """Whether it has just stuck. While it stays so, no press has worked it."""
        if cycle.start[contact]:
            self.worked_since_us = cycle.on_us
        if cycle.number and (hold_us := response.times_us.get("hold")) is not None:
            self.expected.last_hold_us = hold_us
            self.longest_hold_us = max(hold_us, self.longest_hold_us or 0)
        was_stuck = self.stuck
        if was_stuck and response.still_worked and not response.dropouts:
            response.worked = False
        else:
            self.stuck = response.still_worked and self._overdue(cycle, contact)
        return self.stuck and not was_stuck

    def _overdue(self, cycle: Cycle, contact: str) -> bool:
        most_us = self.expected.hold_max_us
        if cycle.is_last and not cycle.start[contact]:
            # Presses that came faster than the damper would hide a contact that never lets go.
            return cycle.end_us - self.worked_since_us > most_us
        if self.longest_hold_us is not None and not cycle.is_last:
            usual_us = HOLD_MARGIN * self.longest_hold_us
            most_us = min(most_us, max(usual_us, self.expected.hold_min_us))
        return not cycle.number or (
            cycle.off_us is not None and cycle.end_us - cycle.off_us > most_us
        )


def _assess(press: Press, sticks: bool, check_time_ms: int) -> None:
    """A press that was cut short still has the faults and times that were seen before the cut."""
    responses = press.responses.values()
    faults = {"false_operations": max(len(each.false_operations) for each in responses)}
    worked = [each.worked for each in responses]
    if press.cycle.reverse:
        # A contact that the press before still holds says nothing of this one.
        faults["wrong_way"] = any("delay" in each.times_us for each in responses)
    elif press.cycle.number:
        faults["missed"], faults["stuck"] = press.counted and not any(worked), sticks
        faults["dropouts"] = max(each.dropouts for each in responses)
        delays_us = [each.times_us["delay"] for each in responses if "delay" in each.times_us]
        late = bool(delays_us) and max(delays_us) - min(delays_us) >= check_time_ms * 1000
        faults["disagreements"] = late or (press.counted and any(worked) != all(worked))
        for prefix, each in zip(("", "check_"), responses, strict=False):
            for name, value_us in each.times_us.items():
                if press.counted or name in ("delay", "press_bounce"):
                    press.times_us[prefix + name] = value_us
    elif press.cycle.on_us and press.cycle.is_last:  # it never let go after a break
        faults["stuck"] = sticks
    if not press.cycle.number:  # a press that began before the capture did
        faults["dropouts"] = max(each.dropouts for each in responses)
        for prefix, each in zip(("", "check_"), responses, strict=False):
            if "hold" in each.times_us and (press.cycle.off_us or 0) > press.cycle.on_us:
                press.times_us |= {prefix + n: each.times_us[n] for n in ("hold", "release_bounce")}
    press.faults = {name: int(count) for name, count in faults.items() if count}
