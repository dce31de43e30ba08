"""The demo's engine, with a recorder, pressing a pedal again and again and timing its pins."""

import json
import os
import time
from collections import defaultdict
from pathlib import Path

from splaut.hardware.back_ends.mock import MockLine
from splaut_bench.controllers.host import LogicHost
from splaut_bench.demo import engine
from splaut_bench.rigs.mock import MockRig
from splaut_bench.rigs.recordings import RigRecorder
from splaut_bench.scenarios.scenario import resolve_scenario
from tests.support.mock_pins import devices

SHORT_PRESSES = 300
PRESS_EVERY_S = 0.317
CLOSURES = 8
CLOSURE_S = 9.013
TIMED_SIGNALS = ("odd.pc2", "lamp_left", "lamp_right", "MS", "MA")
OUTPUT_FOLDER = Path(os.environ.get("BENCHMARK_FOLDER", "."))

# The time in nanoseconds and the new level of each edge, by signal.
edges = defaultdict(list)
untimed_change_state = MockLine._change_state


def pressing_scenario(site):
    """Return a scenario of many short presses, followed by a few that lower the barriers.

    The attendant's reset undoes each press, so that the next one lights the lamps again.
    """
    pedal = {"do": "stick-false", "on": "odd.pc2", "for_s": 0.04}
    reset = {"do": "press", "on": "reset", "for_s": 0.08}
    presses = {"count": SHORT_PRESSES, "every_s": PRESS_EVERY_S}
    closures = {"count": CLOSURES, "every_s": CLOSURE_S + 5}
    closures_start_s = 2 + SHORT_PRESSES * PRESS_EVERY_S
    events = [
        {"do": "turn", "on": "jp.attended"},
        pedal | presses | {"at_s": 1},
        reset | presses | {"at_s": 1.13},
        pedal | closures | {"at_s": closures_start_s},
        reset | closures | {"at_s": closures_start_s + CLOSURE_S},
    ]
    return resolve_scenario({"event": events, "plant": {"barrier_rise_s": 2}}, site)


class TimedRig(MockRig):
    """A mock rig that records its run, writes the pins' edges to a file and ends the process."""

    def __init__(self, play, _, clock, stops_at_end):
        self._recordings = RigRecorder(OUTPUT_FOLDER / "run.db", print, real_time=True)
        super().__init__(play, LogicHost(play, self._recordings.begin), clock=clock)

    def run(self, observers=(), watchers=()):
        with self._recordings:
            super().run(observers, [self._collect_edges, *watchers])
        (OUTPUT_FOLDER / "edges.json").write_text(self._edges_json)
        os._exit(0)

    def _collect_edges(self, *_):
        """Start timing the pins when the scenario begins, and keep their edges when it ends."""
        if self.stop.reason:  # now, because releasing the pins makes edges too
            self._edges_json = json.dumps(edges)
        if self.world.now_ms >= 0 and not edges:
            for signal in TIMED_SIGNALS:
                devices(self._pins)[signal].pin.timed_edges = edges[signal]


def timed_change_state(line, level):
    """Change a mock line, and note the edge if the line has a `timed_edges` list."""
    if level != line._state and hasattr(line, "timed_edges"):
        line.timed_edges.append((time.monotonic_ns(), level))
    return untimed_change_state(line, level)


def take_pressing_scenario(programme):
    """Replaces `Programme.take_next`, so that the demo plays nothing else."""
    programme.chosen = None
    return pressing_scenario(programme.site)


if __name__ == "__main__":
    MockLine._change_state = timed_change_state
    engine.MockRig = TimedRig
    engine.Programme.take_next = take_pressing_scenario
    engine.main()
