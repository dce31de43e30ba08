"""Turns each cycle of a capture into a press, with its measured times and its faults."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

from splaut_bench.pedal.capture import Capture
from splaut_bench.pedal.cycles import Cycle, split_into_cycles
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.response import ExpectedTimes, Response, find_response

STUCK_HOLD_FACTOR = 1.1
"""A contact that outlasts its longest hold by this factor, until the next press, has stuck."""


class FaultKind(NamedTuple):
    """How a report describes the count of one kind of fault."""

    label: str
    unit: str


class TimeKind(NamedTuple):
    """How a report describes one of the measured times, and which limits apply to it."""

    label: str
    limit_group: str
    """`delay`, `bounce` or `hold`."""


FAULTS = {
    "missed": FaultKind("missed presses", "presses"),
    "false_operations": FaultKind("false operations", "times"),
    "dropouts": FaultKind("dropouts", "times"),
    "stuck": FaultKind("presses that left the contact stuck", "presses"),
    "wrong_way": FaultKind("presses answered in the wrong direction", "presses"),
    "disagreements": FaultKind("presses where the contacts disagreed", "presses"),
}
MAIN_CONTACT_TIMES = {
    "delay": TimeKind("delay", "delay"),
    "press_bounce": TimeKind("bounce going down", "bounce"),
    "release_bounce": TimeKind("bounce coming up", "bounce"),
    "hold": TimeKind("hold", "hold"),
}
TIMES = MAIN_CONTACT_TIMES | {
    f"check_{name}": TimeKind(f"check contact's {kind.label}", kind.limit_group)
    for name, kind in MAIN_CONTACT_TIMES.items()
}
TIME_PREFIX_BY_CONTACT = {"contact": "", "check": "check_"}


@dataclass(slots=True)
class Press:
    """The analysis of one press of a pedal: its edges, measured times and faults."""

    cycle: Cycle
    responses: dict[str, Response]
    is_counted: bool = False
    """False for the time before the first press, and for a press that the capture cut short."""
    times_us: dict[str, int] = field(default_factory=dict)
    """The times that could be measured, by their names in `TIMES`."""
    faults: dict[str, int] = field(default_factory=dict)
    """The count of each fault that happened, by its name in `FAULTS`."""


def measurable_times(capture: Capture) -> list[str]:
    """Return the names of the delay, bounce and hold measurements for a capture's contacts."""
    if "check" in capture.initial_levels:
        return list(TIMES)
    return list(MAIN_CONTACT_TIMES)


def find_presses(capture: Capture, limits: Limits, pedal_check_ms: int) -> Iterator[Press]:
    """Yield each press of a capture as it ends.

    `pedal_check_ms` is the time within which a pedal's two contacts must agree.
    """
    trackers: dict[str, _ContactTracker] = {}
    for cycle in split_into_cycles(capture):
        if not trackers or not cycle.is_press:  # the run starts, or is resumed
            trackers = {
                contact: _ContactTracker(contact, limits, cycle.start_us)
                for contact in capture.contacts
            }
        responses = _find_responses(cycle, trackers)
        has_just_stuck = False
        is_in_hold = False
        for contact, tracker in trackers.items():
            if tracker.detect_sticking(cycle, responses[contact]):
                has_just_stuck = True
            if responses[contact].still_worked and not tracker.is_stuck:
                is_in_hold = True

        is_cut_short = cycle.released_us is None or (cycle.is_last and is_in_hold)
        press = Press(cycle, responses, is_counted=cycle.is_press and not is_cut_short)
        press.faults = _count_faults(press, has_just_stuck, pedal_check_ms)
        press.times_us = _collect_times_us(press)
        if capture.settings.by_hand:  # nothing shows when the hand came down
            press.times_us.pop("delay", None)
            press.times_us.pop("check_delay", None)
        yield press


class _ContactTracker:
    """Remembers how long one contact stayed worked after each press, to tell when it sticks."""

    def __init__(self, contact: str, limits: Limits, start_us: int) -> None:
        self.expected = ExpectedTimes(
            delay_max_us=1000 * limits.delay_max_ms,
            hold_min_us=1000 * limits.hold_min_ms,
            hold_max_us=1000 * limits.hold_max_ms,
        )
        self.is_stuck = False
        self._contact = contact
        self._worked_since_us = start_us
        self._longest_hold_us: int | None = None

    def detect_sticking(self, cycle: Cycle, response: Response) -> bool:
        """Record a contact's response to one press, and return whether it has just become stuck.

        A contact that was stuck already has not answered this press, so `response.worked` is
        cleared.
        """
        if cycle.initial_levels[self._contact]:
            self._worked_since_us = cycle.start_us
        hold_us = response.times_us.get("hold")
        if cycle.is_press and hold_us is not None:
            self.expected.previous_hold_us = hold_us
            self._longest_hold_us = max(hold_us, self._longest_hold_us or 0)

        was_stuck = self.is_stuck
        if was_stuck and response.still_worked and not response.dropouts:
            response.worked = False
        else:
            self.is_stuck = response.still_worked and self._is_release_overdue(cycle)
        return self.is_stuck and not was_stuck

    def _is_release_overdue(self, cycle: Cycle) -> bool:
        """Return whether the contact should have been back at rest by the end of the cycle."""
        allowed_us = self.expected.hold_max_us
        if cycle.is_last and not cycle.initial_levels[self._contact]:
            # Presses that came faster than the damper would hide a contact that never lets go.
            return cycle.end_us - self._worked_since_us > allowed_us
        if not cycle.is_press:
            return True
        if self._longest_hold_us is not None and not cycle.is_last:
            usual_us = STUCK_HOLD_FACTOR * self._longest_hold_us
            allowed_us = min(allowed_us, max(usual_us, self.expected.hold_min_us))
        return cycle.released_us is not None and cycle.end_us - cycle.released_us > allowed_us


def _find_responses(cycle: Cycle, trackers: dict[str, _ContactTracker]) -> dict[str, Response]:
    """Return what each contact did in a cycle, by the contact's name."""
    responses = {
        contact: find_response(cycle, contact, tracker.expected)
        for contact, tracker in trackers.items()
    }
    # While one contact is held, the other is late for the same press, and not a false operation.
    for early, late in permutations(trackers, 2):
        if responses[early].worked and not responses[late].worked and cycle.released_us is not None:
            hold_end_us = cycle.released_us + responses[early].times_us.get("hold", 0)
            responses[late] = find_response(cycle, late, trackers[late].expected, hold_end_us)
    return responses


def _count_faults(press: Press, has_just_stuck: bool, pedal_check_ms: int) -> dict[str, int]:
    """Count each kind of fault in one press, such as a miss or a stuck contact.

    A press that the capture cut short keeps the faults seen before the cut.
    """
    cycle = press.cycle
    responses = press.responses.values()
    dropouts = max(response.dropouts for response in responses)
    faults = {"false_operations": max(len(response.false_operations) for response in responses)}
    if cycle.is_reverse:
        # A contact that the previous press still holds has no delay, and says nothing of this one.
        if any("delay" in response.times_us for response in responses):
            faults["wrong_way"] = 1
    elif cycle.is_press:
        if press.is_counted and not any(response.worked for response in responses):
            faults["missed"] = 1
        if has_just_stuck:
            faults["stuck"] = 1
        faults["dropouts"] = dropouts
        if _contacts_disagree(press, pedal_check_ms):
            faults["disagreements"] = 1
    else:
        is_after_break = cycle.start_us != 0
        if has_just_stuck and is_after_break and cycle.is_last:  # it never let go after the break
            faults["stuck"] = 1
        faults["dropouts"] = dropouts  # in a press that began before the capture did
    return {name: count for name, count in faults.items() if count}


def _contacts_disagree(press: Press, pedal_check_ms: int) -> bool:
    """Return whether only one of two contacts answered, or one came too long after the other."""
    responses = press.responses.values()
    delays_us = [
        response.times_us["delay"] for response in responses if "delay" in response.times_us
    ]
    if delays_us and max(delays_us) - min(delays_us) >= pedal_check_ms * 1000:
        return True
    worked = [response.worked for response in responses]
    return press.is_counted and any(worked) and not all(worked)


def _collect_times_us(press: Press) -> dict[str, int]:
    """Return each contact's delay, bounce and hold times in one press, by measurement name.

    A press in reverse gives none, and a partly captured one gives only those of that part.
    """
    cycle = press.cycle
    if cycle.is_reverse:
        return {}
    if press.is_counted:
        trusted = ["delay", "press_bounce", "release_bounce", "hold"]
    elif cycle.is_press:  # the capture ends during it
        trusted = ["delay", "press_bounce"]
    elif (cycle.released_us or 0) > cycle.start_us:  # a press that began before the capture did
        trusted = ["hold", "release_bounce"]
    else:
        return {}

    times_us = {}
    for contact, response in press.responses.items():
        for name in trusted:
            if name in response.times_us:
                times_us[TIME_PREFIX_BY_CONTACT[contact] + name] = response.times_us[name]
    return times_us
