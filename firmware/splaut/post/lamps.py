"""One crossing's lamps and bell at the post (Circolare IE.89, section VI b; PST-1 to PST-7).

Lamps a, b and c are lit while all is well, so that a failure of the post itself looks like an
alarm. Lamp Pr shows that an attendant is at the crossing, and the link lamp that its status is
arriving. Lamps b and c simply follow the status. Lamp a is latched by the state machine `ALARM_A`:
once it is out, it stays out until it is reset. The bell rings for each new alarm, until that alarm
ends or is acknowledged.

`Lamps.step` works out the contacts, and the circuits of `post_circuits` then light the lamps.
Those circuits are of our own drawing.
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

BELL_ALARMS = ("line", "key", "a", "b", "c")
"""What rings the bell: a cut line, a shared key, and the crossing's three alarms."""


def post_circuits(keys: Iterable[str]) -> Circuits:
    """Build the circuits of each crossing's lamps and bell, and of the bell that they all share."""
    circuits: list[Circuit] = []
    for key in keys:
        circuits += _lamp_and_bell_circuits(key)
    bell_contacts = [front(circuit.name) for circuit in circuits if circuit.device == "bell"]
    shared_bell = Circuit("bell", "PST-1 C", parallel(*bell_contacts), "bell")
    return Circuits(*circuits, shared_bell)


def _lamp_and_bell_circuits(key: str) -> Iterator[Circuit]:
    """Yield the post's lamp and bell circuits for the crossing that has this key letter."""
    one_answer = back(f"{key}.key_shared").with_rule("PST-7 A")
    heard = series(front(f"{key}.heard"), back(f"{key}.line_cut"), one_answer)
    yield Circuit(f"{key}.link", "PST-5 A", heard, "lamp")

    link = front(f"{key}.link")
    yield Circuit(f"{key}.Pr", "PST-2 C", series(link, front(f"{key}.line_b_attended")), "lamp")
    yield Circuit(f"{key}.All_a", "PST-3 A", front(f"{key}.a_latch"), "lamp")
    yield Circuit(f"{key}.All_b", "PST-1 C", series(link, front(f"{key}.line_b_supply")), "lamp")
    unattended = back(f"{key}.Pr").with_rule("PST-2 C")
    line_c = series(link, front(f"{key}.line_c"), unattended)
    yield Circuit(f"{key}.All_c", "PST-1 C", line_c, "lamp")

    unacknowledged = [front(f"{key}.ring_{alarm}") for alarm in BELL_ALARMS]
    yield Circuit(f"{key}.bell", "PST-4 A", parallel(*unacknowledged), "bell")


class LampAState(StrEnum):
    """The state of the post's main alarm lamp, a, which stays out after an alarm (PST-3)."""

    WAITING = auto()
    """No status has arrived yet."""
    LIT = auto()
    OUT = auto()
    ATTENDED = auto()
    """The lamp is dark with no alarm, because an attendant is at the crossing."""


ALARM_A = Table(
    Row(LampAState.WAITING, "first_status", LampAState.LIT),
    Row(LampAState.LIT, "Pr", LampAState.ATTENDED),
    Row(LampAState.LIT, "All_a_dropped_or_line_cut", LampAState.OUT),
    Row(LampAState.OUT, "Pr", LampAState.ATTENDED),
    Row(LampAState.OUT, "reset_with_cause_gone", LampAState.LIT),
    Row(LampAState.ATTENDED, "no_Pr", LampAState.LIT),
)


@dataclass
class Lamps(Unit):
    """The lamps and bell that show one crossing's status at the post."""

    circuits: Circuits
    key: str
    cut_after_ms: int
    state: LampAState = LampAState.WAITING
    status: Status | None = None
    """The last valid status, however old."""
    is_line_cut: bool = False
    """Whether the line counts as cut, because no status has come for too long (PST-5)."""
    silence_timer: Timer = field(init=False)
    """Runs from the last valid status."""
    key_shared: SlowDrop = field(init=False)
    """Up while two crossings have lately answered to this key (PST-7)."""
    secrets_differ: bool = False
    present_alarms: set[str] = field(default_factory=set)
    unacknowledged_alarms: set[str] = field(default_factory=set)
    levels: Levels = field(default_factory=dict)
    """The levels of the lamps and their contacts, by names that begin with the key."""

    def __post_init__(self) -> None:
        self.silence_timer = Timer(f"{self.key}.silence", contact=f"{self.key}.line_cut")
        key_shared = f"{self.key}.key_shared"
        self.key_shared = SlowDrop(Timer(key_shared, contact=key_shared))

    @property
    def trusted_status(self) -> Status | None:
        """The last status, or None while the link lamp is out and so it cannot be believed."""
        return self.status if self.levels.get(f"{self.key}.link") else None

    @property
    def lamp_levels(self) -> dict[str, bool]:
        """The level of each lamp and of the bell, by its name without the key."""
        return {lamp: self.levels.get(f"{self.key}.{lamp}", False) for lamp in POST_LAMPS}

    @property
    def causes(self) -> tuple[Cause, ...]:
        """The causes of alarm to display. A fault of the link hides the crossing's own."""
        if self.key_shared.up:
            return (Cause.KEY_SHARED,)
        if self.is_line_cut and self.secrets_differ:
            return (Cause.LINE_CUT, Cause.SECRETS_DIFFER)
        if self.is_line_cut:
            return (Cause.LINE_CUT,)
        if self.status is None:
            return ()
        if self.state is LampAState.OUT and self.status.line_a:
            return (*self.status.causes, Cause.NOT_RESET)
        return self.status.causes

    def step(self, clock: Clock, news: News | None, acknowledge: bool, reset: bool) -> None:
        """Update the lamps and bell from any status or link fault received, and new presses."""
        has_new_drop = self._reports_new_drop(news)
        self._take_news(clock, news)
        self._work_unlatched_lamps()
        self._step_latch(has_new_drop, reset)
        self._update_alarms(has_new_drop, acknowledge)
        self._work_lamp_a_and_bell()

    def _reports_new_drop(self, news: News | None) -> bool:
        """Return whether a new status shows that alarm relay All_a dropped since the last one."""
        if not isinstance(news, Status) or self.status is None:
            return False
        return news.drops != self.status.drops

    def _take_news(self, clock: Clock, news: News | None) -> None:
        """Store a new status, and update the link's faults: cut, shared key and wrong secret."""
        # PST-7. The news lasts for one scan, so the relay's delay starts in the same one.
        self.key_shared.follow(clock, news is Cause.KEY_SHARED, self.cut_after_ms)
        self.key_shared.follow(clock, False, self.cut_after_ms)

        if news is Cause.SECRETS_DIFFER:
            self.secrets_differ = True
        if isinstance(news, Status):
            self.status = news
            self.secrets_differ = False
            self.silence_timer.restart()
        self.is_line_cut = self.silence_timer.run(clock, True, self.cut_after_ms)

    def _work_unlatched_lamps(self) -> None:
        """Update the lamps that simply follow the status: link, Pr, b and c."""
        line_b = self.status.line_b if self.status else None
        line_c = self.status.line_c if self.status else None
        contacts = {
            "heard": self.status is not None,
            "line_cut": self.is_line_cut,
            "key_shared": self.key_shared.up,
            "line_b_supply": line_b is LineB.SUPPLY_GOOD,
            "line_b_attended": line_b is LineB.ATTENDED,
            "line_c": bool(line_c),
        }
        self._work_circuits(["link", "Pr", "All_b", "All_c"], contacts)

    def _step_latch(self, has_new_drop: bool, reset: bool) -> None:
        """Update the latch that keeps alarm lamp a out until the post resets it (PST-3)."""
        status = self.trusted_status
        is_attended = self.levels[f"{self.key}.Pr"]
        is_line_a_good = status is not None and status.line_a and not has_new_drop
        facts = {
            "first_status": status is not None,
            "Pr": is_attended,
            "no_Pr": not is_attended,
            "All_a_dropped_or_line_cut": not is_line_a_good,
            "reset_with_cause_gone": reset and is_line_a_good,
        }
        while ALARM_A.step(self, **facts):
            pass

    def _update_alarms(self, has_new_drop: bool, acknowledge: bool) -> None:
        """Update which alarms are present, and which of them still ring the bell (PST-4)."""
        alarms = self._find_alarms()
        new_alarms = alarms - self.present_alarms
        if has_new_drop and self.trusted_status is not None:
            new_alarms.add("a")  # it rings again, even if lamp a was already out
        if acknowledge:
            self.unacknowledged_alarms = set()
        self.unacknowledged_alarms = (self.unacknowledged_alarms | new_alarms) & alarms
        self.present_alarms = alarms

    def _find_alarms(self) -> set[str]:
        """Return the names of the bell-ringing alarms that are present now."""
        alarms = set()
        if self.is_line_cut:
            alarms.add("line")
        if self.key_shared.up:
            alarms.add("key")
        if self.state is LampAState.OUT:
            alarms.add("a")
        status = self.trusted_status
        if status is not None and self.state is not LampAState.ATTENDED:
            if status.line_b is LineB.DEAD:
                alarms.add("b")
            if status.line_c is False:  # None means that the crossing has no line c
                alarms.add("c")
        return alarms

    def _work_lamp_a_and_bell(self) -> None:
        """Update lamp a from its latch, and the bell from the unacknowledged alarms."""
        contacts = {"a_latch": self.state is LampAState.LIT}
        for alarm in BELL_ALARMS:
            contacts[f"ring_{alarm}"] = alarm in self.unacknowledged_alarms
        self._work_circuits(["All_a", "bell"], contacts)

    def _work_circuits(self, circuit_names: list[str], contacts: Levels) -> None:
        """Store these contact levels, then evaluate the named circuits and store their levels.

        Names are given without the crossing's key as a prefix.
        """
        for name, level in contacts.items():
            self.levels[f"{self.key}.{name}"] = level
        full_names = [f"{self.key}.{name}" for name in circuit_names]
        self.levels.update(self.circuits.work(self.levels, *full_names))
