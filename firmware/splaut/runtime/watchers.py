"""The two watchers that every firmware has: one writes the log, and one reports to systemd."""

import os
import socket
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Self

from splaut.logic.alarms import Alarm
from splaut.logic.scan import Reason, Scan

WATCHDOG_INTERVAL_MS = 500


class Journal:
    """A per-scan callback that logs events, changes of state, and alarms that come or go."""

    def __init__(self, log: Callable[[str], None]) -> None:
        self._log = log
        self._last_state: str | None = None
        self._last_reasons: tuple[Reason, ...] = ()
        self._last_alarms: tuple[Alarm, ...] = ()

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        for event in scan.events:
            self._log(event)
        if scan.state != self._last_state or scan.why != self._last_reasons:
            self._log_state(scan)
        if scan.alarms != self._last_alarms:
            self._log_alarm_changes(scan.alarms)

    def _log_state(self, scan: Scan) -> None:
        self._last_state = scan.state
        self._last_reasons = scan.why
        if scan.reasons:
            self._log(f"{scan.state}: {'; '.join(scan.reasons)}")
        else:
            self._log(scan.state)

    def _log_alarm_changes(self, alarms: tuple[Alarm, ...]) -> None:
        for alarm in self._last_alarms:
            if alarm not in alarms:
                self._log(f"no longer: {alarm}")
        for alarm in alarms:
            if alarm not in self._last_alarms:
                self._log(f"alarm {alarm.cause.line}: {alarm}. To clear it, {alarm.cause.remedy}.")
        self._last_alarms = alarms


class SystemdNotifier:
    """A per-scan callback that sends systemd the state and feeds its watchdog, by sd_notify.

    It runs on the scan loop itself, so that if the loop stops, so does the feeding.
    """

    def __enter__(self) -> Self:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        if self._address.startswith("@"):  # Linux's abstract namespace
            self._address = "\0" + self._address.removeprefix("@")
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._next_due_ms = 0
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        if not self._address or now_ms < self._next_due_ms:
            return
        self._next_due_ms = now_ms + WATCHDOG_INTERVAL_MS
        status = "; ".join((scan.state, *scan.reasons))
        # READY each time, in case the first was lost to a full queue.
        message = f"READY=1\nWATCHDOG=1\nSTATUS={status}"
        with suppress(OSError):
            self._socket.sendto(message.encode(), self._address)
