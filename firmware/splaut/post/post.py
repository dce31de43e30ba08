"""The control post's controller, which works the lamps of every crossing that it watches."""

from collections.abc import Mapping, Sequence

from splaut.logic.alarms import Alarm
from splaut.logic.input_filter import InputFilter
from splaut.logic.network import Levels
from splaut.logic.scan import News, Scan, Status
from splaut.logic.timing import Clock, Edge, Unit
from splaut.models.names import POST_INPUTS, post_outputs
from splaut.models.site import Settings
from splaut.post.lamps import LampAState, Lamps, post_circuits

CUT_AFTER_MS = 1500
"""How long a crossing may give no valid status, before its line counts as cut (PST-5)."""


class Post(Unit):
    """The controller of a control post: lamps for each crossing, one bell and two buttons."""

    def __init__(self, keys: Sequence[str], cut_after_ms: int = CUT_AFTER_MS) -> None:
        self.inputs: tuple[str, ...] = POST_INPUTS
        self.outputs = post_outputs(keys)
        self._circuits = post_circuits(keys)
        self.lamps = {key: Lamps(self._circuits, key, cut_after_ms) for key in keys}
        defaults = Settings()
        self._filter = InputFilter(POST_INPUTS, defaults.input_drop_ms, defaults.input_pick_ms)
        self._button_edges = {name: Edge() for name in POST_INPUTS}

    def scan(self, now_ms: int, raw: Mapping[str, bool], news: Mapping[str, News]) -> Scan:
        """Update the post's lamps and bell, and return the result of the scan.

        `raw` holds the buttons. `news` holds any status or link fault just received, by the key
        letter of its crossing.
        """
        presses = self._new_button_presses(now_ms, raw)
        events = [f"{button} pressed" for button in presses]
        clock = Clock(now_ms, self._filter.next_ms)

        levels: Levels = {}
        alarms = []
        for key, lamps in self.lamps.items():
            previous_status = lamps.status
            lamps.step(clock, news.get(key), "acknowledge" in presses, "reset" in presses)
            levels.update(lamps.levels)
            alarms += [Alarm(cause, key) for cause in lamps.causes]
            if brief_alarm := _alarm_between_polls(lamps, previous_status):
                events.append(f"All_a dropped for a moment: {brief_alarm}")
        levels.update(self._circuits.work(levels, "bell"))

        return Scan(
            outputs={name: levels[name] for name in self.outputs},
            state="ringing" if levels["bell"] else "quiet",
            alarms=tuple(alarms),
            next_ms=clock.next_ms,
            events=tuple(events),
            contacts=levels,
        )

    def _new_button_presses(self, now_ms: int, raw: Mapping[str, bool]) -> list[str]:
        """Filter the buttons, and return those that have just been pressed.

        A press counts once, so that a stuck button neither mutes the bell nor clears the latch.
        """
        self._filter.settle(now_ms)
        self._filter.offer(now_ms, raw)
        levels = self._filter.values
        return [button for button, edge in self._button_edges.items() if edge.rises(levels[button])]


def _alarm_between_polls(lamps: Lamps, previous_status: Status | None) -> Alarm | None:
    """Return the alarm that has put lamp a out, if it came and went between two statuses."""
    status = lamps.trusted_status
    if previous_status is None or status is None:
        return None
    came_and_went = status.line_a and status.drops != previous_status.drops
    if came_and_went and status.drop_cause and lamps.state is LampAState.OUT:
        return Alarm(status.drop_cause, lamps.key)
    return None
