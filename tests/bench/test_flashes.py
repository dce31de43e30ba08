"""The simulator jumps over the flashes of sound lamps, and that must change nothing."""

from random import Random
from typing import NamedTuple

import pytest

from splaut import load_site
from splaut.design.design import design_of
from splaut.logic.timing import NEVER_MS
from splaut_bench.controllers.host import LogicHost
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.observers import Timeline
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import resolve_scenario
from splaut_bench.verify.random_search.scenarios import orderly_scenario
from splaut_bench.verify.scenario_tools import scenario_keys
from tests.support.plays import ONE_TRAIN

LAMP_FAULTS = [
    {"train": ONE_TRAIN, "event": [{"do": do, "on": on, "at_s": 20.1, "for_s": for_s}]}
    for do, on in (("lamp-out", "a.right"), ("stick-false", "b.lamps"), ("stick-true", "MS"))
    for for_s in (0.7, 1.6, 30)
]
# A frozen Pi leaves one red lit for a moment. Whether that one then fails depends on which it is.
FROZEN_THEN_LAMP_OUT = [
    {
        "train": ONE_TRAIN,
        "event": [
            {"do": "freeze", "at_s": at_s},
            {"do": "lamp-out", "on": "a.right", "at_s": at_s + 0.02, "for_s": 0.05},
        ],
    }
    for at_s in (25.02, 25.52)
]


class ScanCountingController(LogicHost):
    """splaut's own controller, which counts its scans and can forbid the jumps over flashes."""

    def __init__(self, play, may_skip_flashes):
        super().__init__(play)
        self.may_skip_flashes = may_skip_flashes
        self.scan_count = 0

    def step(self, *arguments):
        self.scan_count += 1
        scan, reply = super().step(*arguments)
        if not self.may_skip_flashes:
            scan = scan._replace(steady_ms=-NEVER_MS)
        return scan, reply


class RunResult(NamedTuple):
    verdict: Verdict
    timeline: list
    final_outputs: dict
    scan_count: int


def run_scenario(keys, site, may_skip_flashes):
    play = resolve_scenario(keys, site)
    controller = ScanCountingController(play, may_skip_flashes)
    rig = VirtualRig(play, controller)
    timeline = []
    verdict = rig.run([Timeline(site.key, lambda *line: timeline.append(line))])
    return RunResult(verdict, timeline, rig.world.plant.outputs, controller.scan_count)


@pytest.mark.slow
@pytest.mark.parametrize("site_name", ["double-pedal", "single-circuit"])
def test_skipping_flashes_saves_scans_and_changes_no_timeline_or_verdict(site_name):
    site = load_site(site_name)
    random_scenarios = [
        scenario_keys(orderly_scenario(Random(seed), design_of(site))) for seed in range(15)
    ]
    scans_when_skipping = 0
    scans_in_full = 0
    for keys in (*LAMP_FAULTS, *FROZEN_THEN_LAMP_OUT, *random_scenarios):
        skipping = run_scenario(keys, site, may_skip_flashes=True)
        in_full = run_scenario(keys, site, may_skip_flashes=False)
        assert skipping.verdict == in_full.verdict, keys
        assert skipping.timeline == in_full.timeline, keys
        assert skipping.final_outputs == in_full.final_outputs, keys
        scans_when_skipping += skipping.scan_count
        scans_in_full += in_full.scan_count
    assert scans_when_skipping < 0.7 * scans_in_full
