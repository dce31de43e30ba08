"""Two records of a run: the timeline, which is in words, and the trace, which has every edge."""

from collections import defaultdict
from collections.abc import Callable

from splaut.models.names import LIGHTS, POST_LAMPS
from splaut.runtime.post_display import LampChangeWriter, lamps_as_text
from splaut_bench.judge.observer import Observer, WorldMoment

TimelineWriter = Callable[[int, str, str], None]
"""A function that takes one line of a timeline: the time in ms, who acted, and what they did."""


class Timeline(Observer):
    """Writes a line for each action of the trains, the controller, the barriers and the post."""

    wants_narration = True

    def __init__(self, post_key: str, write: TimelineWriter) -> None:
        self._write = write
        self._now_ms = 0
        self._write_lamp_changes = LampChangeWriter([post_key], lamps_as_text, self._write_for_post)
        self._last_barriers = ""

    def hear(self, now_ms: int, who: str, text: str) -> None:
        """Write a timeline line for something that a train, the scenario or the controller did."""
        self._write(now_ms, who, text)

    def observe(self, moment: WorldMoment) -> None:
        """Write a line if the post's lamps have changed, or both barriers have reached an end."""
        if moment.now_ms < 0:
            return
        self._now_ms = moment.now_ms
        self._write_lamp_changes(moment.now_ms, {}, moment.post)

        barriers = ""
        if moment.plant.barriers.up:
            barriers = "both up"
        elif moment.plant.barriers.down:
            barriers = "both down"
        if barriers and barriers != self._last_barriers:
            self._write(moment.now_ms, "barriers", barriers)
        self._last_barriers = barriers

    def _write_for_post(self, text: str) -> None:
        """Write a timeline line about the post, at the time that is being observed."""
        self._write(self._now_ms, "post", text)


class Trace(Observer):
    """Records when each input, output and lamp of the post changed during a run."""

    def __init__(self) -> None:
        self.levels: dict[str, bool] = {}
        """The latest level of each signal."""
        self.edges: defaultdict[str, list[tuple[int, bool]]] = defaultdict(list)
        """The time in ms and the new level of each change, by signal."""

    @property
    def needs_every_flash(self) -> bool:
        """Always true: no lamp flash may be skipped, since every edge is recorded."""
        return True

    def first_level(self, name: str) -> bool:
        """Return the level that a signal had at time 0."""
        if not self.edges.get(name):
            return self.levels[name]
        _, level_after_first_edge = self.edges[name][0]
        return not level_after_first_edge

    def observe(self, moment: WorldMoment) -> None:
        """Record the edge of each signal that has changed."""
        if moment.now_ms < 0:
            return
        plant = moment.plant
        key = plant.site.key
        lamps = {f"post.{lamp}": moment.post.outputs[f"{key}.{lamp}"] for lamp in POST_LAMPS}
        levels = {**lamps, **plant.inputs, **plant.outputs, LIGHTS: moment.lights}
        for name, level in levels.items():
            if self.levels.setdefault(name, level) != level:
                self.levels[name] = level
                self.edges[name].append((moment.now_ms, level))


def clock_time(at_ms: int) -> str:
    """Format a time of a run as h:mm:ss.sss."""
    minutes, ms = divmod(at_ms, 60_000)
    return f"{minutes // 60}:{minutes % 60:02}:{ms / 1000:06.3f}"


def timeline_line(at_ms: int, who: str, text: str) -> str:
    """Format one line of a timeline."""
    return f"  {clock_time(at_ms)}  {who:9} {text}"
