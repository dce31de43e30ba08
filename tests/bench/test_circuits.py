"""Every output equals its exported contact network, whatever the traffic and the faults."""

import json
from collections import defaultdict
from random import Random

import pytest

from splaut import load_site
from splaut.design.design import design_of
from splaut.models import bundled
from splaut.post.post import Post
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import resolve_scenario
from splaut_bench.verify.random_search.scenarios import orderly_scenario
from splaut_bench.verify.scenario_tools import scenario_keys
from tests.support.commands import call
from tests.support.networks import is_closed

SITES = [*sorted(bundled.SITES.glob("*.toml")), *sorted(bundled.STATIONS.glob("sites/*.toml"))]
RANDOM_RUNS = 8


class NetworkChecker:
    """Checks scans against one unit's exported networks, and notes the levels of each output."""

    def __init__(self, networks):
        self.levels_seen = defaultdict(set)
        self._networks = networks
        self._checked_states = set()

    def check(self, scan):
        assert self._networks.keys() == scan.outputs.keys()
        state = (*scan.contacts.items(), *scan.outputs.values())
        if state in self._checked_states:
            return
        self._checked_states.add(state)
        for name, network in self._networks.items():
            assert scan.outputs[name] == is_closed(network, scan.contacts)
            assert scan.outputs[name] == scan.contacts[name]
            self.levels_seen[name].add(scan.outputs[name])


@pytest.mark.parametrize("path", SITES, ids=lambda path: path.stem)
def test_each_output_equals_its_exported_network(path, monkeypatch):
    exported = json.loads(call("splaut", "circuit", path, "--json").stdout)
    site = load_site(path)
    crossing_checker = NetworkChecker(exported["circuits"])
    post_checker = NetworkChecker(exported["post"])
    unchecked_post_scan = Post.scan

    def checked_post_scan(*args):
        scan = unchecked_post_scan(*args)
        post_checker.check(scan)
        return scan

    monkeypatch.setattr(Post, "scan", checked_post_scan)
    for seed in range(RANDOM_RUNS):
        play = resolve_scenario(
            scenario_keys(orderly_scenario(Random(seed), design_of(site))), site
        )
        VirtualRig(play, watchers=[lambda _, __, scan: crossing_checker.check(scan)]).run()

    for name in exported["circuits"]:
        assert crossing_checker.levels_seen[name] == {True, False}, name
    assert post_checker.levels_seen[f"{site.key}.All_a"] == {True, False}
