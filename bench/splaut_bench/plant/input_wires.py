"""The controller's inputs, as they stand after any stuck wire and any real switch."""

from collections.abc import Collection, Iterable


class InputWires:
    def __init__(self, names: Iterable[str], detectors: Collection[str]) -> None:
        self.levels = dict.fromkeys(names, False)
        """Replaced whenever one changes, so that a reader may keep it."""
        self.stuck: dict[str, bool] = {}
        self.real: dict[str, bool] = {}
        """Those that a demo box's own switches give."""
        self._detectors = detectors
        self._changes: dict[str, bool] = {}

    def set(self, sensed: dict[str, bool]) -> None:
        """Those that the controller lacks are left out."""
        for name, level in sensed.items():
            if name in self.stuck:
                level = self.stuck[name]
            elif name in self.real:  # a real pedal and a simulated train can each work a detector
                level = self.real[name] and (level or name not in self._detectors)
            if self.levels.get(name, level) != level:
                self.levels = {**self.levels, name: level}
                self._changes[name] = level

    def mark_all_changed(self) -> None:
        self._changes = dict(self.levels)

    def take_changes(self) -> dict[str, bool]:
        changes, self._changes = self._changes, {}
        return changes
