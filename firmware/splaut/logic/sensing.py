"""Filtered inputs, given to the logic at the times when they really changed."""

from collections.abc import Iterator, Mapping

from splaut.logic.filter import InputFilter
from splaut.logic.timing import Clock
from splaut.models.site import Settings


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
