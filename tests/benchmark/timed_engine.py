"""The demo's engine, with a recorder, pressing a pedal again and again and timing its pins."""

import json
import os
import time
from collections import defaultdict
from pathlib import Path

from splaut.hardware.back_ends.mock import MockLine
from splaut_bench.controllers.own import OwnController
from splaut_bench.demo import engine
from splaut_bench.rigs.mock import MockRig
from splaut_bench.rigs.recordings import Recordings
from splaut_bench.scenarios.scenario import play_of
from tests.support.mock_pins import devices

PRESSES, APART_S, CLOSURES, CLOSURE_S = 300, 0.317, 8, 9.013
FOLDER = Path(os.environ.get("BENCHMARK_FOLDER", "."))
edges_ns = defaultdict(list)


def play(site):
    """The attendant's reset undoes each press, so that the next one lights the lamps again."""
    presses = {"count": PRESSES, "every_s": APART_S}
    closures, later_s = {"count": CLOSURES, "every_s": CLOSURE_S + 5}, 2 + PRESSES * APART_S
    pedal, reset = (
        {"do": "stick-false", "on": "odd.pc2", "for_s": 0.04},
        {"do": "press", "on": "reset", "for_s": 0.08},
    )
    events = [{"do": "turn", "on": "jp.attended"}]
    events += [pedal | presses | {"at_s": 1}, reset | presses | {"at_s": 1.13}]
    events += [
        pedal | closures | {"at_s": later_s},
        reset | closures | {"at_s": later_s + CLOSURE_S},
    ]
    return play_of({"event": events, "plant": {"barrier_rise_s": 2}}, site)


class TimedRig(MockRig):
    def __init__(self, play, timeline, _, clock, stops_at_end):
        self._recordings = Recordings(FOLDER / "run.db", print, real_time=True)
        super().__init__(play, timeline, OwnController(play, self._recordings.begin), clock=clock)

    def run(self, watchers=()):
        with self._recordings:
            super().run([self._name_lines, *watchers])
        (FOLDER / "edges.json").write_text(json.dumps(self._edges_ns))
        os._exit(0)

    def _name_lines(self, *_):
        if self.stop.reason:  # releasing the pins makes edges too
            self._edges_ns = {name: list(edges) for name, edges in edges_ns.items()}
        if self.world.now_ms >= 0 and not edges_ns:
            for name in ("odd.pc2", "lamp_left", "lamp_right", "MS", "MA"):
                devices(self._pins)[name].pin.edges_ns = edges_ns[name]


def change_state(self, value, real=MockLine._change_state):
    if value != self._state and hasattr(self, "edges_ns"):
        self.edges_ns.append((time.monotonic_ns(), value))
    return real(self, value)


if __name__ == "__main__":
    MockLine._change_state = change_state
    engine.MockRig = TimedRig
    engine.Programme.next_on_tour = lambda self: play(self.site)
    engine.main()
