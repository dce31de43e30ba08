"""Filtered inputs, given to the logic at the times when they really changed.

INP-1 and INP-2: inputs start false, and a change counts only once it has lasted.
"""

from collections.abc import Iterable, Iterator, Mapping

from splaut.logic.timing import NEVER_MS, Clock
from splaut.models.site import Settings


class InputFilter:
    def __init__(self, names: Iterable[str], drop_ms: int, pick_ms: int) -> None:
        self.values = dict.fromkeys(names, False)
        self._delay_ms = {False: drop_ms, True: pick_ms}
        self._due_ms: dict[str, int] = {}

    @property
    def next_ms(self) -> int:
        return min(self._due_ms.values()) if self._due_ms else NEVER_MS

    def offer(self, now_ms: int, raw: Mapping[str, bool]) -> None:
        """Take raw levels. Call `settle` first, or a change that has lasted could be lost."""
        for name, level in raw.items():
            if level == self.values[name]:
                self._due_ms.pop(name, None)
            else:
                self._due_ms.setdefault(name, now_ms + self._delay_ms[level])

    def settle(self, now_ms: int) -> None:
        for name in [name for name, due_ms in self._due_ms.items() if due_ms <= now_ms]:
            self.values[name] = not self.values[name]
            del self._due_ms[name]


class Sensing:
    def __init__(self, inputs: tuple[str, ...], settings: Settings) -> None:
        self._filter = InputFilter(inputs, settings.input_drop_ms, settings.input_pick_ms)
        self.values = self._filter.values
        self.next_ms = 0
        self._pick_ms = settings.input_pick_ms
        self._last_scan_ms: int | None = None

    def moments(self, now_ms: int, raw: Mapping[str, bool]) -> Iterator[Clock]:
        """A clock for each input change and deadline up to now, however late this scan is."""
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
            yield (clock := Clock(self.next_ms, self._filter.next_ms))
            self.next_ms = clock.next_ms
        if raw:
            self._filter.offer(now_ms, raw)
            self.next_ms = min(self.next_ms, self._filter.next_ms)
