"""Known limit 7: a barrier that rises again after both have come down."""

from splaut.logic.timing import NEVER_MS
from splaut.models.site import Settings
from splaut_bench.plant.plant import Plant


class LiftWatch:
    def __init__(self, settings: Settings, prewarning_ms: int, slack_ms: int) -> None:
        self.were_down = False
        """Both came down in this closure. Those that were only starting to rise do not count."""
        self.stood_upright = False
        """Up to this moment, one has been upright for long enough to be read so."""
        self._settings, self._prewarning_ms, self._slack_ms = settings, prewarning_ms, slack_ms
        self._upright_since_ms = self._opened_ms = NEVER_MS
        self._lowering_ms = self._down_ms = -NEVER_MS
        self._down = False

    def see(self, now_ms: int, plant: Plant) -> None:
        settings, barriers = self._settings, plant.barriers
        upright_ms = now_ms - self._upright_since_ms
        self.stood_upright = upright_ms > settings.input_pick_ms + self._slack_ms
        upright = barriers["a"].up or barriers["b"].up
        self._upright_since_ms = min(self._upright_since_ms, now_ms) if upright else NEVER_MS

        if not plant.is_commanded:
            self._opened_ms, self._lowering_ms = min(self._opened_ms, now_ms), NEVER_MS
        elif self._opened_ms != NEVER_MS:
            began_to_rise = now_ms - self._opened_ms > settings.drive_gap_ms  # SEQ-6
            self._opened_ms = NEVER_MS
            self._lowering_ms = now_ms + (self._prewarning_ms if began_to_rise else 0)

        down = barriers.down
        if down or self._down:
            self._down_ms = now_ms
        self._down = down
        self.were_down = self._down_ms + settings.input_drop_ms >= max(0, self._lowering_ms)
