"""Each change of state and each alarm, in words."""

from collections.abc import Callable, Mapping

from splaut.logic.alarms import Alarm
from splaut.logic.scan import Reason, Scan


class Journal:
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._state: tuple[str, tuple[Reason, ...]] | None = None
        self._alarms: tuple[Alarm, ...] = ()

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        for event in scan.events:
            self._say(event)
        if (scan.state, scan.why) != self._state:
            self._state = scan.state, scan.why
            self._say(scan.state + (f": {'; '.join(scan.reasons)}" if scan.reasons else ""))
        if scan.alarms != self._alarms:
            for alarm in self._alarms:
                if alarm not in scan.alarms:
                    self._say(f"no longer: {alarm}")
            for alarm in scan.alarms:
                if alarm not in self._alarms:
                    self._say(
                        f"alarm {alarm.cause.line}: {alarm}. To clear it, {alarm.cause.remedy}."
                    )
            self._alarms = scan.alarms
