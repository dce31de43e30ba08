"""Asking a loop to stop, from a signal handler, another thread or a watcher."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT)


@dataclass
class Stop:
    """A request to stop. A loop runs for as long as `reason` is None."""

    reason: str | None = None


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    """Turn each of `STOP_SIGNALS` into a request to stop.

    The handlers only set a flag, so no scan is ever left half done.
    """
    stop = Stop()

    def request_stop(signal_number: int, _frame: object) -> None:
        stop.reason = signal.Signals(signal_number).name

    previous_handlers = {}
    for number in STOP_SIGNALS:
        is_under_nohup = number == signal.SIGHUP and signal.getsignal(number) is signal.SIG_IGN
        if not is_under_nohup:
            previous_handlers[number] = signal.signal(number, request_stop)
    try:
        yield stop
    finally:
        for number, handler in previous_handlers.items():
            signal.signal(number, handler)
