"""The input filter (INP-1 and INP-2): inputs start false, and a change counts once it has lasted.

`InputFilter` debounces the inputs. `InputReplay` adds what the crossing and the station need when a
scan comes late: it goes through every filtered change and every deadline since the last scan, each
at its own time, so that trains are timed as they really passed.
"""

from collections.abc import Iterable, Iterator, Mapping

from splaut.logic.timing import NEVER_MS, Clock
from splaut.models.site import Settings


class InputFilter:
    """Debounces inputs, with one delay for a change to false and another for a change to true."""

    def __init__(self, names: Iterable[str], drop_ms: int, pick_ms: int) -> None:
        self.values = dict.fromkeys(names, False)
        """The filtered level of each input."""
        self._delay_ms_by_level = {False: drop_ms, True: pick_ms}
        self._change_due_ms: dict[str, int] = {}

    @property
    def next_ms(self) -> int:
        """The time at which the next pending change will have lasted long enough."""
        return min(self._change_due_ms.values()) if self._change_due_ms else NEVER_MS

    def offer(self, now_ms: int, raw: Mapping[str, bool]) -> None:
        """Start the debounce delay of each changed input, and cancel it for any that changed back.

        Call `settle` first, or a change that has lasted could be lost.
        """
        for name, level in raw.items():
            if level == self.values[name]:
                self._change_due_ms.pop(name, None)
            else:
                self._change_due_ms.setdefault(name, now_ms + self._delay_ms_by_level[level])

    def settle(self, now_ms: int) -> None:
        """Apply to `values` each input change whose debounce delay has ended by `now_ms`."""
        lasted = [name for name, due_ms in self._change_due_ms.items() if due_ms <= now_ms]
        for name in lasted:
            self.values[name] = not self.values[name]
            del self._change_due_ms[name]


class InputReplay:
    """Replays filtered input changes and deadlines to the logic, each at the time it happened."""

    def __init__(self, inputs: tuple[str, ...], settings: Settings) -> None:
        self._filter = InputFilter(inputs, settings.input_drop_ms, settings.input_pick_ms)
        self.values = self._filter.values
        """The filtered level of each input, at the moment that was last yielded."""
        self.next_ms = 0
        """The time of the next input change or deadline."""
        self._pick_ms = settings.input_pick_ms
        self._last_scan_ms: int | None = None

    def moments(self, now_ms: int, raw: Mapping[str, bool]) -> Iterator[Clock]:
        """Yield a clock for each input change and deadline up to now, and then take in `raw`.

        The caller steps its logic with each clock, which is how the next deadline becomes known.
        """
        if raw and not raw.keys() <= self.values.keys():
            raise ValueError(f"no such input: {', '.join(sorted(raw.keys() - self.values))}")
        if self._last_scan_ms is None:
            # Until then every input reads false, which is no news of trains or faults.
            self.next_ms = now_ms + self._pick_ms
        elif now_ms < self._last_scan_ms:
            raise ValueError(f"time went back from {self._last_scan_ms} to {now_ms} ms")
        self._last_scan_ms = now_ms

        while self.next_ms <= now_ms:
            self._filter.settle(self.next_ms)
            clock = Clock(self.next_ms, self._filter.next_ms)
            yield clock
            self.next_ms = clock.next_ms
        if raw:
            self._filter.offer(now_ms, raw)
            self.next_ms = min(self.next_ms, self._filter.next_ms)
