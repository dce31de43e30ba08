"""Manual overrides of inputs, for `splaut set` and `splaut press`.

Only stand-ins and mock pins can be overridden, and never an input that is really wired.
"""

from collections.abc import Mapping
from typing import NamedTuple

from splaut.files.mistakes import InputError, match_option
from splaut.logic.timing import NEVER_MS, Clock
from splaut.models.names import contacts_of, detector_of


class Override(NamedTuple):
    """A level at which an input is held, and when the hold ends."""

    level: bool
    until_ms: int = NEVER_MS


class _OverrideRequest(NamedTuple):
    """An override that will start at the next scan. A level of None ends the present one."""

    name: str
    level: bool | None
    duration_ms: int


class InputOverrides:
    """Keeps the levels at which a user, or a bench's scenario, is holding inputs."""

    def __init__(
        self,
        inputs: tuple[str, ...],
        stand_ins: tuple[str, ...],
        mock_pins: tuple[str, ...],
        press_ms: int,
        events: list[str],
    ) -> None:
        """Start with no input held.

        `press_ms` is how long a press lasts. Each command is logged by adding to `events`.
        """
        self.overridable = (*stand_ins, *mock_pins)
        """The names that may be overridden."""
        self.mock_pins = mock_pins
        self.held: dict[str, Override] = {}
        self.played: set[str] = set()
        """The names that a bench's scenario is driving, which a user may not touch meanwhile."""
        self.last_levels: Mapping[str, bool] = {}
        """The level of each pin and input at the last scan."""
        self._inputs = inputs
        self._press_ms = press_ms
        self._events = events
        self._requests: list[_OverrideRequest] = []

    def set(self, typed_name: str, level: bool | None, for_ms: int = NEVER_MS) -> None:
        """Hold an input at a level from the next scan on, or release it if the level is None.

        Raise InputError if the input cannot be overridden.
        """
        name = self._resolve_free_name(typed_name)
        self._requests.append(_OverrideRequest(name, level, for_ms))
        if level is None:
            self._events.append(f"{name} let go by hand")
        else:
            duration = "" if for_ms == NEVER_MS else f" for {for_ms / 1000:g} s"
            self._events.append(f"{name} set to {str(level).lower()}{duration} by hand")

    def press(self, typed_name: str) -> int:
        """Invert an input briefly. Return the milliseconds until the logic has seen it come back.

        Raise InputError if the input cannot be overridden.
        """
        name = self._resolve_free_name(typed_name)
        override = self.held.get(name)
        if override and override.until_ms != NEVER_MS:
            level = override.level  # a press during a press only makes it longer
        else:
            level = not self.last_levels.get(name, True)
        for contact in self._contacts_pressed_with(name):
            self._requests.append(_OverrideRequest(contact, level, self._press_ms))
        self._events.append(f"{name} pressed by hand")
        return 2 * self._press_ms

    def step(self, clock: Clock) -> dict[str, bool]:
        """Start the requested overrides, end the expired ones, and return the levels now held."""
        while self._requests:
            request = self._requests.pop(0)
            self.held.pop(request.name, None)
            if request.level is not None:
                until_ms = min(NEVER_MS, clock.now_ms + request.duration_ms)
                self.held[request.name] = Override(request.level, until_ms)
        self.held = {
            name: override
            for name, override in self.held.items()
            if not clock.reached(override.until_ms)
        }
        return {name: override.level for name, override in self.held.items()}

    def resolve_name(self, typed_name: str) -> str:
        """Return the input that a user means. Raise InputError if it is unknown or wired."""
        try:
            name = match_option(typed_name, dict.fromkeys((*self.overridable, *self._inputs)))
        except ValueError as error:
            raise InputError(f'"{typed_name[:80]}" is not an input here; {error}') from None
        if name not in self.overridable:
            raise InputError(
                f"{name} is given by the wiring; only stand-ins and mock pins can be worked"
            )
        return name

    def _resolve_free_name(self, typed_name: str) -> str:
        """Return the input that a user means. Raise InputError if a scenario is driving it."""
        name = self.resolve_name(typed_name)
        if name in self.played:
            raise InputError(f"{name} is being worked by a bench's scenario; wait for its end")
        return name

    def _contacts_pressed_with(self, name: str) -> list[str]:
        """Return the inputs that one press inverts: this one, and any contacts that go with it.

        A detector's main contact takes the detector's other mock pins with it, because a wheel
        works every contact of its pedal.
        """
        contacts = contacts_of(detector_of(name), self._inputs)
        if not contacts or name != contacts[0]:
            return [name]
        return [name, *(contact for contact in contacts[1:] if contact in self.mock_pins)]
