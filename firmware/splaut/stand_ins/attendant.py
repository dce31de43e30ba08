"""HAN-6 in one go: J/P to attended, a press of reset, and J/P back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from splaut.files.mistakes import InputError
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
    has_button: bool
    """The rig has a real reset button but no J/P, so the button does the whole procedure."""
    refusal: str | None
    """Why a command cannot ask for the procedure here."""
    tell: Callable[[str], None]
    steps_left: int = 0
    step: Timer = field(default_factory=Timer)
    press: Timer = field(default_factory=Timer)
    # A button found pressed at the start may be stuck, and must not undo the start lock.
    armed: bool = False
    pressed: Edge = field(default_factory=Edge)

    @property
    def is_resetting(self) -> bool:
        return self.steps_left > 0

    def ask(self) -> None:
        if self.refusal:
            raise InputError(self.refusal)
        self._begin("a command asked for the attendant's reset")

    def _begin(self, event: str) -> None:
        self.steps_left = self.steps_left or len(STEPS)
        self.tell(event)

    def levels(self, clock: Clock, inputs: Mapping[str, bool]) -> dict[str, bool]:
        """The contacts that the attendant now has a hand on."""
        if self.has_button:
            self.armed |= not inputs["reset"]
            # The press must last longer than a spike does.
            if self.pressed.rises(
                self.press.run(clock, inputs["reset"] and self.armed, self.press_ms)
            ):
                self._begin("the reset button does the attendant's procedure")
        while self.step.run(clock, self.steps_left > 0, self.step_ms):
            self.steps_left -= 1
            self.step.restart()
        if self.steps_left:
            return STEPS[-self.steps_left]
        return {"reset": False} if self.has_button else {}
