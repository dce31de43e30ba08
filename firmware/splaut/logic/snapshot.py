"""One moment of a crossing, a post or a station. Every view and published form comes from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NotRequired, Self, TypedDict

from splaut.logic.alarms import Alarm, alarm_code
from splaut.logic.scan import Reason, Scan, Timed
from splaut.logic.timing import Timer

JSON_KEY_BY_FIELD = {"t_ms": "t", "inputs": "in", "outputs": "out"}
"""The fields whose published key differs from their name."""


class AlarmData(TypedDict):
    """An alarm, as it is published."""

    code: str
    line: str
    where: str
    words: str


class ReasonData(TypedDict):
    """A reason for the present state, as it is published."""

    code: str
    where: str
    trains: int
    about: NotRequired[str]


@dataclass(frozen=True)
class Snapshot:
    """The inputs, outputs, state, alarms, contacts and timers of a logic at one time."""

    t_ms: int
    state: str
    inputs: Mapping[str, bool] = field(default_factory=dict)
    outputs: Mapping[str, bool] = field(default_factory=dict)
    alarms: Sequence[AlarmData] = ()
    reasons: Sequence[str] = ()
    why: Sequence[ReasonData] = ()
    """The same reasons as codes, for a page with its own words. A recording lacks these."""
    contacts: Mapping[str, bool] = field(default_factory=dict)
    timers_s: Mapping[str, float] = field(default_factory=dict)
    """The time left on each running timer, by the timer's name."""
    contact_timers_s: Mapping[str, float] = field(default_factory=dict)
    """The time left until a timer moves each contact, by the contact's name."""

    @classmethod
    def from_scan(
        cls, t_ms: int, inputs: Mapping[str, bool], scan: Scan, logic: Timed | None
    ) -> Self:
        """Build the snapshot of one scan. The timers come from `logic`, if there is one."""
        return cls(
            t_ms=t_ms,
            state=scan.state,
            inputs=inputs,
            outputs=scan.outputs,
            alarms=[_alarm_data(alarm) for alarm in scan.alarms],
            reasons=scan.reasons,
            why=[_reason_data(reason) for reason in scan.why],
            contacts=scan.contacts,
            timers_s=_seconds_left(logic.named_timers(), t_ms) if logic else {},
            contact_timers_s=_seconds_left(logic.contact_timers(), t_ms) if logic else {},
        )

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Read the published form. A firmware started before an upgrade may leave keys out."""
        values = {}
        for snapshot_field in fields(cls):
            key = JSON_KEY_BY_FIELD.get(snapshot_field.name, snapshot_field.name)
            if key in data:
                values[snapshot_field.name] = data[key]
        return cls(**values)

    def as_data(self) -> dict[str, Any]:
        """Return the published form, which docs/reference/programs.md describes."""
        data = {JSON_KEY_BY_FIELD.get(name, name): value for name, value in vars(self).items()}
        data["faults"] = [alarm_code(alarm["code"], alarm["where"]) for alarm in self.alarms]
        return data


def _alarm_data(alarm: Alarm) -> AlarmData:
    return AlarmData(
        code=alarm.cause.code, line=alarm.cause.line, where=alarm.where, words=str(alarm)
    )


def _reason_data(reason: Reason) -> ReasonData:
    data = ReasonData(code=reason.why.name.lower(), where=reason.where, trains=reason.trains)
    if reason.about:
        data["about"] = reason.about
    return data


def _seconds_left(timers: Mapping[str, Timer], now_ms: int) -> dict[str, float]:
    """Return the time left on each timer that is running."""
    return {
        name: (timer.due_ms - now_ms) / 1000
        for name, timer in timers.items()
        if timer.due_ms is not None and timer.due_ms > now_ms
    }
