"""A simulated attendant, who turns J/P to attended, presses reset, and turns J/P back (HAN-6)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from splaut.files.mistakes import InputError
from splaut.logic.timing import Clock, Edge, Timer
from splaut.models.names import JP_CONTACTS

ATTENDED = {name: name == "jp.attended" for name in JP_CONTACTS}
"""The levels of the J/P handle's contacts while it is at attended."""
RESET_STEPS = (
    ATTENDED | {"reset": False},
    ATTENDED | {"reset": True},
    ATTENDED | {"reset": False},
    {"reset": False},
)
"""The inputs that the attendant overrides in each step of a reset."""


@dataclass
class Attendant:
    """A simulated attendant, who does the whole reset procedure on a command or button press."""

    step_ms: int
    min_press_ms: int
    """How long the button must be down, so that a spike is not taken for a press."""
    button_starts_reset: bool
    """Whether the rig has a real reset button but no J/P, so that the button does it all."""
    refusal: str | None
    """Why a command cannot ask for a reset on this rig, or None if it can."""
    events: list[str]
    """The feed's list of events for the log, to which each reset is added."""
    _steps_left: int = 0
    _step_timer: Timer = field(default_factory=Timer)
    _press_timer: Timer = field(default_factory=Timer)
    _press_edge: Edge = field(default_factory=Edge)
    # A button found pressed at the start may be stuck, and must not undo the start lock.
    _button_was_released: bool = False

    @property
    def is_resetting(self) -> bool:
        return self._steps_left > 0

    def request_reset(self) -> None:
        """Start the simulated attendant's reset at a user's request. Raise InputError if barred."""
        if self.refusal:
            raise InputError(self.refusal)
        self._start_reset("a command asked for the attendant's reset")

    def step(self, clock: Clock, inputs: Mapping[str, bool]) -> dict[str, bool]:
        """Advance any reset, and return the inputs that the attendant overrides in this scan."""
        if self.button_starts_reset and self._detect_press(clock, inputs["reset"]):
            self._start_reset("the reset button does the attendant's procedure")
        while self._step_timer.run(clock, self.is_resetting, self.step_ms):
            self._steps_left -= 1
            self._step_timer.restart()
        if self.is_resetting:
            return RESET_STEPS[-self._steps_left]
        return {"reset": False} if self.button_starts_reset else {}

    def _detect_press(self, clock: Clock, is_down: bool) -> bool:
        """Return True once for each press of the real reset button that lasts `min_press_ms`."""
        if not is_down:
            self._button_was_released = True
        is_pressed = is_down and self._button_was_released
        has_lasted = self._press_timer.run(clock, is_pressed, self.min_press_ms)
        return self._press_edge.rises(has_lasted)

    def _start_reset(self, event: str) -> None:
        """Log the event, and begin the procedure unless it is already under way."""
        if not self.is_resetting:
            self._steps_left = len(RESET_STEPS)
        self.events.append(event)
