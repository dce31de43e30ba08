"""JOI-2: a signal on side 1 that clears only once the road is closed."""

from dataclasses import dataclass, field

from splaut.logic.network import Circuits, Levels
from splaut.logic.timing import Clock, Edge, Timer


@dataclass
class ProtectingSignal:
    circuits: Circuits
    track: str
    delay_ms: int
    train_expected: bool = False
    """The signal may have been seen clear, so taking the request back must not open the road."""
    passed_at_danger: bool = False
    warning: Timer = field(default_factory=Timer)
    consenting: Edge = field(default_factory=Edge)

    @property
    def writes(self) -> tuple[str, ...]:
        own = f"{self.track}.train_expected", f"{self.track}.signal_consent"
        return *own, f"unannounced:{self.track}.signal", "signal_delay"

    def sense(self, levels: Levels, train_enters: bool) -> None:
        if train_enters:  # from here on, the train's own command holds
            self.passed_at_danger |= not self.train_expected
            self.train_expected = False
        levels[f"{self.track}.train_expected"] = self.train_expected
        levels[f"unannounced:{self.track}.signal"] = self.passed_at_danger

    def consent(self, clock: Clock, levels: Levels) -> None:
        warning = levels["boom_lamps"] and not levels["V"]
        levels["signal_delay"] = self.warning.run(clock, warning, self.delay_ms)
        self.circuits.work(levels, relay := f"{self.track}.signal_consent")
        self.train_expected |= self.consenting.rises(levels[relay])
        levels[f"{self.track}.train_expected"] = self.train_expected
