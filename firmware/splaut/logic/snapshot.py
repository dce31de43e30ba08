"""One moment of a crossing, a post or a station. Every view and published form comes from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NotRequired, Self, TypedDict

from splaut.logic.alarms import Alarm
from splaut.logic.scan import Reason, Scan, Timed
from splaut.logic.timing import Timer

PUBLISHED_AS = {"t_ms": "t", "inputs": "in", "outputs": "out"}


class AlarmData(TypedDict):
    code: str
    line: str
    where: str
    words: str


class ReasonData(TypedDict):
    code: str
    where: str
    trains: int
    about: NotRequired[str]


@dataclass(frozen=True)
class Snapshot:
    t_ms: int
    state: str
    inputs: Mapping[str, bool] = field(default_factory=dict)
    outputs: Mapping[str, bool] = field(default_factory=dict)
    alarms: Sequence[AlarmData] = ()
    reasons: Sequence[str] = ()
    why: Sequence[ReasonData] = ()
    """The same reasons, for a page that has them in other words. A recording lacks these."""
    contacts: Mapping[str, bool] = field(default_factory=dict)
    timers_s: Mapping[str, float] = field(default_factory=dict)
    """The time left on each that is running."""
    contact_timers_s: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, t_ms: int, inputs: Mapping[str, bool], scan: Scan, logic: Timed | None) -> Self:
        """With no logic, it has no timers."""
        return cls(
            *(t_ms, scan.state, inputs, scan.outputs),
            alarms=list(map(_alarm_data, scan.alarms)),
            reasons=scan.reasons,
            why=list(map(_reason_data, scan.why)),
            contacts=scan.contacts,
            timers_s=_left_s(logic.named_timers(), t_ms) if logic else {},
            contact_timers_s=_left_s(logic.contact_timers(), t_ms) if logic else {},
        )

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """A firmware that was started before an upgrade may leave some keys out."""
        keys = {name: PUBLISHED_AS.get(name, name) for name in cls.__dataclass_fields__}
        return cls(**{name: data[key] for name, key in keys.items() if key in data})

    def as_data(self) -> dict[str, Any]:
        """As in docs/reference/programs.md."""
        data = {PUBLISHED_AS.get(name, name): value for name, value in vars(self).items()}
        faults = (f"{alarm['code']}:{alarm['where']}".removesuffix(":") for alarm in self.alarms)
        return data | {"faults": list(faults)}


def _alarm_data(alarm: Alarm) -> AlarmData:
    return AlarmData(
        code=alarm.cause.code, line=alarm.cause.line, where=alarm.where, words=str(alarm)
    )


def _reason_data(reason: Reason) -> ReasonData:
    data = ReasonData(code=reason.why.name.lower(), where=reason.where, trains=reason.trains)
    if reason.about:
        data["about"] = reason.about
    return data


def _left_s(timers: Mapping[str, Timer], now_ms: int) -> dict[str, float]:
    due_ms = {name: timer.due_ms for name, timer in timers.items()}
    return {
        name: (ms - now_ms) / 1000 for name, ms in due_ms.items() if ms is not None and ms > now_ms
    }
