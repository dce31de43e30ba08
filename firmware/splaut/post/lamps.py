"""Circolare IE.89, section VI b: one crossing's lamps and bell at the post (PST-1 to PST-7)."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from splaut.logic.alarms import Cause
from splaut.logic.machine import Row, Table
from splaut.logic.status import LineB, News, Status
from splaut.logic.timing import Clock, SlowDrop, Timer


class LampA(StrEnum):
    WAITING = auto()
    LIT = auto()
    OUT = auto()
    ATTENDED = auto()


ALARM_A = Table(
    Row(LampA.WAITING, "first_status", LampA.LIT),
    Row(LampA.LIT, "Pr", LampA.ATTENDED),
    Row(LampA.LIT, "All_a_dropped_or_line_cut", LampA.OUT),
    Row(LampA.OUT, "Pr", LampA.ATTENDED),
    Row(LampA.OUT, "reset_with_cause_gone", LampA.LIT),
    Row(LampA.ATTENDED, "no_Pr", LampA.LIT),
)


@dataclass
class Lamps:
    cut_after_ms: int
    state: LampA = LampA.WAITING
    status: Status | None = None
    """The last valid one."""
    cut: bool = False
    silence: Timer = field(default_factory=Timer)
    key_shared: SlowDrop = field(default_factory=SlowDrop)
    secrets_differ: bool = False
    alarms: set[str] = field(default_factory=set)
    unacknowledged: set[str] = field(default_factory=set)

    @property
    def fresh(self) -> Status | None:
        return None if self.cut or self.key_shared.up else self.status

    def step(self, clock: Clock, news: News | None, acknowledge: bool, reset: bool) -> None:
        # PST-7. The news lasts for one scan, so the relay's delay starts in the same one.
        for heard in (news is Cause.KEY_SHARED, False):
            self.key_shared.follow(clock, heard, self.cut_after_ms)
        self.secrets_differ |= news is Cause.SECRETS_DIFFER
        dropped = False
        if isinstance(news, Status):
            dropped = bool(self.status and news.drops != self.status.drops)
            self.status, self.secrets_differ = news, False
            self.silence.restart()
        self.cut = self.silence.run(clock, True, self.cut_after_ms)

        fresh = self.fresh
        attended = bool(fresh and fresh.line_b is LineB.ATTENDED)
        good = bool(fresh and fresh.line_a and not dropped)
        while ALARM_A.step(
            self,
            first_status=bool(fresh),
            Pr=attended,
            no_Pr=not attended,
            All_a_dropped_or_line_cut=not good,
            reset_with_cause_gone=reset and good,
        ):
            pass
        self._ring(dropped and bool(fresh), acknowledge)

    def _ring(self, dropped_again: bool, acknowledge: bool) -> None:
        """PST-4."""
        fresh = self.fresh
        watched = None if self.state is LampA.ATTENDED else fresh
        present = {
            "line": self.cut,
            "key": self.key_shared.up,
            "a": self.state is LampA.OUT,
            "b": watched and watched.line_b is LineB.DEAD,
            "c": watched and watched.line_c is False,
        }
        alarms = {name for name, is_present in present.items() if is_present}
        if acknowledge:
            self.unacknowledged = set()
        new = (alarms - self.alarms) | ({"a"} if dropped_again else set())
        self.alarms, self.unacknowledged = alarms, (self.unacknowledged | new) & alarms

    @property
    def shown(self) -> dict[str, bool]:
        fresh = self.fresh
        return {
            "link": bool(fresh),
            "All_a": self.state is LampA.LIT,
            "All_b": bool(fresh and fresh.line_b is LineB.SUPPLY_GOOD),
            "All_c": bool(fresh and fresh.line_c and self.state is not LampA.ATTENDED),
            "Pr": self.state is LampA.ATTENDED,
            "bell": bool(self.unacknowledged),
        }

    @property
    def causes(self) -> tuple[Cause, ...]:
        if self.key_shared.up:
            return (Cause.KEY_SHARED,)
        if self.cut:
            return (Cause.LINE_CUT, *[Cause.SECRETS_DIFFER] * self.secrets_differ)
        if self.status is None:
            return ()
        if self.state is LampA.OUT and self.status.line_a:
            return (*self.status.causes, Cause.NOT_RESET)
        return self.status.causes
