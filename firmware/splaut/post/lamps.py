"""Circolare IE.89, section VI b: one crossing's lamps and bell at the post (PST-1 to PST-7).

Circolare IE.89, section VI b: the post's lamps and bell, as circuits of our own drawing.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum, auto

from splaut.logic.alarms import Cause
from splaut.logic.machine import Row, Table
from splaut.logic.network import Circuit, Circuits, Levels, back, front, parallel, series
from splaut.logic.scan import LineB, News, Status
from splaut.logic.timing import Clock, SlowDrop, Timer, Unit
from splaut.models.names import POST_LAMPS

RINGS_FOR = ("line", "key", "a", "b", "c")


def circuits_of_post(keys: Iterable[str]) -> Circuits:
    each = [circuit for key in keys for circuit in _of_one_crossing(key)]
    bells = (front(circuit.name) for circuit in each if circuit.device == "bell")
    return Circuits(*each, Circuit("bell", "PST-1 C", parallel(*bells), "bell"))


def _of_one_crossing(key: str) -> Iterator[Circuit]:
    one_answer = back(f"{key}.key_shared").by("PST-7 A")
    heard = series(front(f"{key}.heard"), back(f"{key}.line_cut"), one_answer)
    yield Circuit(f"{key}.link", "PST-5 A", heard, "lamp")

    link = front(f"{key}.link")
    yield Circuit(f"{key}.Pr", "PST-2 C", series(link, front(f"{key}.line_b_attended")), "lamp")
    yield Circuit(f"{key}.All_a", "PST-3 A", front(f"{key}.a_latch"), "lamp")
    yield Circuit(f"{key}.All_b", "PST-1 C", series(link, front(f"{key}.line_b_supply")), "lamp")
    unattended = back(f"{key}.Pr").by("PST-2 C")
    line_c = series(link, front(f"{key}.line_c"), unattended)
    yield Circuit(f"{key}.All_c", "PST-1 C", line_c, "lamp")

    unacknowledged = (front(f"{key}.ring_{alarm}") for alarm in RINGS_FOR)
    yield Circuit(f"{key}.bell", "PST-4 A", parallel(*unacknowledged), "bell")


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
class Lamps(Unit):
    circuits: Circuits
    key: str
    cut_after_ms: int
    state: LampA = LampA.WAITING
    status: Status | None = None
    """The last valid one."""
    cut: bool = False
    silence: Timer = field(init=False)
    key_shared: SlowDrop = field(init=False)
    secrets_differ: bool = False
    alarms: set[str] = field(default_factory=set)
    unacknowledged: set[str] = field(default_factory=set)
    levels: Levels = field(default_factory=dict)
    """Of its lamps and their contacts, by their full names."""

    def __post_init__(self) -> None:
        self.silence = Timer(f"{self.key}.silence", contact=f"{self.key}.line_cut")
        key_shared = f"{self.key}.key_shared"
        self.key_shared = SlowDrop(Timer(key_shared, contact=key_shared))

    @property
    def fresh(self) -> Status | None:
        return self.status if self.levels.get(f"{self.key}.link") else None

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

        self._read_the_lines()
        fresh, attended = self.fresh, self.levels[f"{self.key}.Pr"]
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
        rings = {f"ring_{alarm}": alarm in self.unacknowledged for alarm in RINGS_FOR}
        self._work("All_a", "bell", a_latch=self.state is LampA.LIT, **rings)

    def _read_the_lines(self) -> None:
        line_b, line_c = (self.status.line_b, self.status.line_c) if self.status else (None, None)
        self._work(
            *("link", "Pr", "All_b", "All_c"),
            heard=self.status is not None,
            line_cut=self.cut,
            key_shared=self.key_shared.up,
            line_b_supply=line_b is LineB.SUPPLY_GOOD,
            line_b_attended=line_b is LineB.ATTENDED,
            line_c=bool(line_c),
        )

    def _work(self, *lamps: str, **contacts: bool) -> None:
        self.levels |= {f"{self.key}.{name}": level for name, level in contacts.items()}
        self.levels |= self.circuits.work(self.levels, *(f"{self.key}.{lamp}" for lamp in lamps))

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
        return {lamp: self.levels.get(f"{self.key}.{lamp}", False) for lamp in POST_LAMPS}

    @property
    def causes(self) -> tuple[Cause, ...]:
        if self.key_shared.up:
            return (Cause.KEY_SHARED,)
        if self.cut:
            return (Cause.LINE_CUT, *([Cause.SECRETS_DIFFER] if self.secrets_differ else []))
        if self.status is None:
            return ()
        if self.state is LampA.OUT and self.status.line_a:
            return (*self.status.causes, Cause.NOT_RESET)
        return self.status.causes
