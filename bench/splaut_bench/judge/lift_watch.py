"""The evidence for known limit 7: a barrier that is raised again after both have come down."""

from splaut.logic.timing import NEVER_MS
from splaut.models.site import Settings
from splaut_bench.plant.plant import Plant


class LiftWatch:
    """Tracks whether both barriers came down in this closure, and whether one is upright again."""

    def __init__(self, settings: Settings, prewarning_ms: int, slack_ms: int) -> None:
        self.both_came_down = False
        """Whether both came down in this closure. Those only starting to rise do not count."""
        self.one_stood_upright = False
        """Whether, up to this moment, one has been upright for long enough to be read so."""
        self._settings = settings
        self._prewarning_ms = prewarning_ms
        self._slack_ms = slack_ms
        self._upright_since_ms = NEVER_MS
        self._uncommanded_since_ms = NEVER_MS
        self._lowering_starts_ms = -NEVER_MS
        self._last_down_ms = -NEVER_MS
        self._are_down = False

    def update(self, now_ms: int, plant: Plant) -> None:
        """Update the record of whether both barriers came down, and whether one is up again."""
        self._track_upright(now_ms, plant.barriers["a"].up or plant.barriers["b"].up)
        self._track_command(now_ms, plant.is_closure_commanded)
        self._track_down(now_ms, plant.barriers.down)

    def _track_upright(self, now_ms: int, one_is_upright: bool) -> None:
        """Note whether a barrier has been upright for longer than the input filter's delay."""
        upright_for_ms = now_ms - self._upright_since_ms
        self.one_stood_upright = upright_for_ms > self._settings.input_pick_ms + self._slack_ms
        self._upright_since_ms = min(self._upright_since_ms, now_ms) if one_is_upright else NEVER_MS

    def _track_command(self, now_ms: int, is_commanded: bool) -> None:
        """Note when the barriers are due to start down for the present closure."""
        if not is_commanded:
            self._uncommanded_since_ms = min(self._uncommanded_since_ms, now_ms)
            self._lowering_starts_ms = NEVER_MS
        elif self._uncommanded_since_ms != NEVER_MS:
            uncommanded_for_ms = now_ms - self._uncommanded_since_ms
            began_to_rise = uncommanded_for_ms > self._settings.drive_gap_ms  # SEQ-6
            self._uncommanded_since_ms = NEVER_MS
            self._lowering_starts_ms = now_ms + self._prewarning_ms if began_to_rise else now_ms

    def _track_down(self, now_ms: int, are_down: bool) -> None:
        """Note whether the controller can have read both barriers as down since lowering began."""
        if are_down or self._are_down:
            self._last_down_ms = now_ms
        self._are_down = are_down
        read_as_down_until_ms = self._last_down_ms + self._settings.input_drop_ms
        self.both_came_down = read_as_down_until_ms >= max(0, self._lowering_starts_ms)
