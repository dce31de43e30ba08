"""INP-1 and INP-2: inputs start false, and a change counts only once it has lasted."""

from collections.abc import Iterable, Mapping

from splaut.logic.timing import NEVER_MS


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
