"""HAN-6 in one go: J/P to attended, a press of reset, and J/P back."""

from dataclasses import dataclass, field

from splaut.logic.timing import Clock, Edge, Timer
from splaut.models.names import JP_CONTACTS

ATTENDED = {name: name == "jp.attended" for name in JP_CONTACTS}
STEPS = (
    ATTENDED | {"reset": False},
    ATTENDED | {"reset": True},
    ATTENDED | {"reset": False},
    {"reset": False},
)


@dataclass
class Attendant:
    step_ms: int
    press_ms: int
    steps_left: int = 0
    step: Timer = field(default_factory=Timer)
    press: Timer = field(default_factory=Timer)
    # A button found pressed at the start may be stuck, and must not undo the start lock.
    armed: bool = False
    pressed: Edge = field(default_factory=Edge)

    def begin(self) -> None:
        self.steps_left = self.steps_left or len(STEPS)

    def watch(self, clock: Clock, button: bool) -> bool:
        """Whether the button has just been pressed for longer than a spike lasts."""
        self.armed |= not button
        return self.pressed.rises(self.press.run(clock, button and self.armed, self.press_ms))

    def levels(self, clock: Clock) -> dict[str, bool]:
        """The contacts that the attendant now has a hand on."""
        while self.step.run(clock, self.steps_left > 0, self.step_ms):
            self.steps_left -= 1
            self.step.restart()
        return STEPS[-self.steps_left] if self.steps_left else {}
