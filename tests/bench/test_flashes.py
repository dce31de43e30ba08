"""Passing over sound flashes must change nothing."""

from random import Random

import pytest

from splaut import load_site
from splaut.design.design import design_of
from splaut.logic.timing import NEVER_MS
from splaut_bench.controllers.own import OwnController
from splaut_bench.rigs.observers import Timeline
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import play_of
from splaut_bench.verify.random_search.crossing import random_scenario
from tests.support.plays import ONE_TRAIN

LAMP_FAULTS = [
    {"train": ONE_TRAIN, "event": [{"do": do, "on": on, "at_s": 20.1, "for_s": for_s}]}
    for do, on in (("lamp-out", "a.right"), ("stick-false", "b.lamps"), ("stick-true", "MS"))
    for for_s in (0.7, 1.6, 30)
]
# A frozen Pi leaves one red lit for a moment. Whether that one then fails depends on which it is.
FROZEN = [
    {
        "train": ONE_TRAIN,
        "event": [
            {"do": "freeze", "at_s": at_s},
            {"do": "lamp-out", "on": "a.right", "at_s": at_s + 0.02, "for_s": 0.05},
        ],
    }
    for at_s in (25.02, 25.52)
]


@pytest.mark.parametrize("name", ["double-pedal", "single-circuit"])
def test_every_timeline_and_verdict_is_as_with_each_flash_played(name):
    site, scans = load_site(name), {True: 0, False: 0}

    def played(keys, may_skip):
        lines = []

        class Counted(OwnController):
            def step(self, *scan):
                scans[may_skip] += 1
                result, reply = super().step(*scan)
                return result if may_skip else result._replace(steady_ms=-NEVER_MS), reply

        play = play_of(keys, site)
        rig = VirtualRig(play, Counted(play))
        verdict = rig.run([Timeline(site.key, lambda *line: lines.append(line))])
        return verdict, lines, rig.world.plant.outputs

    at_random = (random_scenario(Random(n), design_of(site)) for n in range(15))
    for keys in (*LAMP_FAULTS, *FROZEN, *at_random):
        assert played(keys, True) == played(keys, False), keys
    assert scans[True] < 0.7 * scans[False]
