"""One scan of the control post, for all the crossings that it watches."""

from collections.abc import Mapping, Sequence

from splaut.logic.alarms import Alarm
from splaut.logic.input_filter import InputFilter
from splaut.logic.network import Levels
from splaut.logic.scan import News, Scan
from splaut.logic.timing import Clock, Edge, Unit
from splaut.models.names import POST_INPUTS, post_outputs
from splaut.models.site import Settings
from splaut.post.lamps import LampA, Lamps, circuits_of_post

CUT_AFTER_MS = 1500


class Post(Unit):
    def __init__(self, keys: Sequence[str], cut_after_ms: int = CUT_AFTER_MS) -> None:
        self.inputs: tuple[str, ...] = POST_INPUTS
        self.outputs = post_outputs(keys)
        self._circuits = circuits_of_post(keys)
        self.lamps = {key: Lamps(self._circuits, key, cut_after_ms) for key in keys}
        defaults = Settings()
        self._filter = InputFilter(POST_INPUTS, defaults.input_drop_ms, defaults.input_pick_ms)
        # Once per press, so that a stuck button neither mutes the bell nor clears the latch.
        self._buttons = {name: Edge() for name in POST_INPUTS}

    def scan(self, now_ms: int, raw: Mapping[str, bool], news: Mapping[str, News]) -> Scan:
        self._filter.settle(now_ms)
        self._filter.offer(now_ms, raw)
        clock = Clock(now_ms, self._filter.next_ms)
        levels = self._filter.values
        pressed = [name for name, button in self._buttons.items() if button.rises(levels[name])]
        events = [f"{name} pressed" for name in pressed]

        contacts: Levels = {}
        for key, lamps in self.lamps.items():
            before = lamps.status
            lamps.step(clock, news.get(key), "acknowledge" in pressed, "reset" in pressed)
            contacts |= lamps.levels
            status = lamps.fresh
            unseen = before and status and status.line_a and status.drops != before.drops
            if unseen and status and status.drop_cause and lamps.state is LampA.OUT:
                events.append(f"All_a dropped for a moment: {Alarm(status.drop_cause, key)}")
        contacts |= self._circuits.work(contacts, "bell")
        outputs = {name: contacts[name] for name in self.outputs}

        alarms = [Alarm(cause, key) for key, lamps in self.lamps.items() for cause in lamps.causes]
        state = "ringing" if outputs["bell"] else "quiet"
        return Scan(
            outputs, state, tuple(alarms), clock.next_ms, (), tuple(events), contacts=contacts
        )
