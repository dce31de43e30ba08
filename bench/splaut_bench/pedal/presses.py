"""Each press of a capture, with its times and its faults."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import permutations

from splaut_bench.pedal.capture import Capture, Origin
from splaut_bench.pedal.cycles import Cycle, cycles_of
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.response import Response, response_of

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


def presses_of(capture: Capture, limits: Limits, check_time_ms: int) -> Iterator[Press]:
    contacts = capture.contacts
    least_us, most_us = limits.hold_min_ms * 1000, limits.hold_max_ms * 1000
    worked_since_us = dict.fromkeys(contacts, 0)
    stuck: set[str] = set()
    for cycle in cycles_of(capture):
        responses = {contact: response_of(cycle, contact, most_us) for contact in contacts}
        # While one contact is held, the other is late for the same press, and not a false one.
        for one, other in permutations(contacts, 2):
            if responses[one].worked and not responses[other].worked and cycle.off_us is not None:
                held_us = cycle.off_us + responses[one].times_us.get("hold", 0)
                responses[other] = response_of(cycle, other, most_us, held_us)
        press = Press(cycle, responses, cycle.number > 0 and cycle.off_us is not None)
        was_stuck, stuck = stuck, set()
        for contact, response in responses.items():
            if cycle.start[contact]:
                worked_since_us[contact] = cycle.on_us
            if not response.still_worked:
                continue
            waited_us = 0 if cycle.off_us is None else cycle.end_us - cycle.off_us
            if contact in was_stuck and not response.dropouts:
                response.worked = False
                stuck.add(contact)
            elif cycle.number == 0 or (not cycle.is_last and waited_us >= least_us):
                stuck.add(contact)
            elif cycle.is_last:
                # Presses that came faster than the damper would hide a contact that never lets go.
                if not cycle.start[contact]:
                    waited_us = cycle.end_us - worked_since_us[contact]
                if waited_us > most_us:
                    stuck.add(contact)
                else:
                    press.counted = False
        _assess(press, bool(stuck - was_stuck), check_time_ms)
        if capture.origin is Origin.HAND:  # nothing tells when the hand came down
            press.times_us.pop("delay", None)
            press.times_us.pop("check_delay", None)
        yield press


def _assess(press: Press, sticks: bool, check_time_ms: int) -> None:
    responses = press.responses.values()
    faults = {"false_operations": max(len(each.false_operations) for each in responses)}
    worked = [each.worked for each in responses]
    if press.counted and press.cycle.reverse:
        # A contact that the press before still holds says nothing of this one.
        faults["wrong_way"] = any("delay" in each.times_us for each in responses)
    elif press.counted:
        press.times_us = dict(press.responses["contact"].times_us)
        faults["missed"], faults["stuck"] = not any(worked), sticks
        faults["dropouts"] = max(each.dropouts for each in responses)
        if check := press.responses.get("check"):
            delays_us = [each.times_us["delay"] for each in responses if "delay" in each.times_us]
            late = bool(delays_us) and max(delays_us) - min(delays_us) >= check_time_ms * 1000
            faults["disagreements"] = late or worked[0] != worked[1]
            press.times_us |= {f"check_{name}": us for name, us in check.times_us.items()}
    press.faults = {name: int(count) for name, count in faults.items() if count}
