"""Play a bench's scenario on the inputs of a running firmware.

The bench sends each change of input through the control socket ahead of time, with the moment at
which it is due. The changes wait in a queue here, and become overrides when that moment comes, so
delays on the socket do not disturb the scenario's timing.

If the bench is lost in the middle of a scenario, no one knows where its train is. The train then
stays on the detectors that it last worked, which keeps the road closed until a reset.
"""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from splaut.files.mistakes import InputError
from splaut.logic.timing import NEVER_MS, Clock
from splaut.models.names import DETECTOR_KINDS, is_of_kind
from splaut.stand_ins.by_hand import InputOverrides, Override

FIRST_CHANGE_WITHIN_MS = 2000
MAX_QUEUED_CHANGES = 10_000


class _Change(NamedTuple):
    """New levels for some inputs, and the time at which they take effect."""

    at_ms: int
    levels: Mapping[str, bool]


class PlayedInputs:
    """The queue of input changes from a bench's scenario, each applied at its own time."""

    def __init__(self, overrides: InputOverrides, events: list[str]) -> None:
        """Start with no scenario. Each one's start and end are logged by adding to `events`."""
        self.known_until_ms = NEVER_MS
        """The time up to which the bench has sent every change, or NEVER_MS if none is playing."""
        self._overrides = overrides
        self._events = events
        self._queue: deque[_Change] = deque()
        self._last_worked_detectors: list[str] = []
        self._abandoned_inputs: list[str] = []

    @property
    def is_playing(self) -> bool:
        return self.known_until_ms != NEVER_MS

    def begin(self, now_ms: int) -> None:
        """Start a scenario. Raise InputError if one is already playing."""
        if self.is_playing:
            raise InputError("another scenario is being played on this firmware")
        self.known_until_ms = now_ms + FIRST_CHANGE_WITHIN_MS
        self._last_worked_detectors = []
        self._events.append("a bench began to play a scenario")

    def add(self, now_ms: int, at_ms: int, levels: Mapping[str, object]) -> None:
        """Queue a change of inputs for `at_ms`. Raise InputError if it is late or invalid."""
        last_queued_ms = self._queue[-1].at_ms if self._queue else 0
        if not max(now_ms, last_queued_ms) <= at_ms < NEVER_MS:
            raise InputError(f"the change for {at_ms} ms came too late")
        if len(self._queue) >= MAX_QUEUED_CHANGES:
            raise InputError(f"allowed: {MAX_QUEUED_CHANGES} changes ahead")
        if not all(isinstance(level, bool) for level in levels.values()):
            raise InputError("each level must be true or false")
        resolved = {
            self._overrides.resolve_name(name): bool(level) for name, level in levels.items()
        }
        self._queue.append(_Change(at_ms, resolved))
        self._overrides.played.update(resolved)
        self.known_until_ms = at_ms

    def apply_due_changes(self, clock: Clock) -> None:
        """Turn the changes that are due into overrides, changing no input twice in one scan."""
        changed: set[str] = set()
        while self._queue and clock.reached(self._queue[0].at_ms):
            levels = self._queue[0].levels
            if not changed.isdisjoint(levels):
                clock.reached(clock.now_ms + 1)  # so that a late scan loses no pulse
                return
            self._queue.popleft()
            changed.update(levels)
            self._overrides.held |= {name: Override(level) for name, level in levels.items()}
            if worked := _worked_detectors(levels):
                self._last_worked_detectors = worked

    def end(self, is_complete: bool, road_is_closed: bool) -> None:
        """End the scenario, and release the inputs that it was overriding.

        If it was interrupted, the detectors that its train may be on stay occupied until a reset.
        """
        overrides = self._overrides
        stranded = [] if is_complete else self._detectors_under_lost_train(road_is_closed)
        overrides.held = {
            name: held for name, held in overrides.held.items() if name not in overrides.played
        }
        overrides.held |= dict.fromkeys(stranded, Override(level=False))
        overrides.played.clear()
        self._abandoned_inputs += stranded
        self._queue.clear()
        self.known_until_ms = NEVER_MS

        event = f"the bench's scenario {'ended' if is_complete else 'was broken off'}"
        if stranded:
            event += f"; its train stays on {', '.join(stranded)} until a reset"
        self._events.append(event)

    def release_abandoned_inputs(self) -> None:
        """Release the inputs that a disconnected bench was holding."""
        while self._abandoned_inputs:
            self._overrides.held.pop(self._abandoned_inputs.pop(), None)

    def _detectors_under_lost_train(self, road_is_closed: bool) -> list[str]:
        """Return the detector contacts that a broken-off scenario's train may still be on.

        They are those being worked now and, if the road is closed, the last ones worked.
        """
        played_levels = {
            name: override.level
            for name, override in self._overrides.held.items()
            if name in self._overrides.played
        }
        contacts = _worked_detectors(played_levels)
        if road_is_closed:  # the train may be between two detectors, or two axles
            contacts += self._last_worked_detectors
        return list(dict.fromkeys(contacts))


def _worked_detectors(levels: Mapping[str, bool]) -> list[str]:
    """Return the pedal and track circuit contacts that are false, as they are under a train."""
    return [
        name for name, level in levels.items() if not level and is_of_kind(name, *DETECTOR_KINDS)
    ]
