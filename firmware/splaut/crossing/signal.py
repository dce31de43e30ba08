"""JOI-2: a signal on side 1 that clears only once the road is closed."""

from dataclasses import dataclass, field

from splaut.logic.timing import Clock, Edge, Timer


@dataclass
class ProtectingSignal:
    track: str
    delay_ms: int
    asked: bool = False
    train_expected: bool = False
    """The signal may have been seen clear, so taking the request back must not open the road."""
    passed_at_danger: bool = False
    warning: Timer = field(default_factory=Timer)
    consenting: Edge = field(default_factory=Edge)

    @property
    def commands(self) -> bool:
        return self.asked or self.train_expected

    def sense(self, asked: bool, train_enters: bool) -> None:
        self.asked = asked
        if train_enters:  # from here on, the train's own command holds
            self.passed_at_danger |= not self.train_expected
            self.train_expected = False

    def consent(self, clock: Clock, lights: bool, protected: bool) -> bool:
        warned = self.warning.run(clock, lights, self.delay_ms)
        given = self.asked and protected and warned
        self.train_expected |= self.consenting.rises(given)
        return given
