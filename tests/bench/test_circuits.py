"""Every output equals its exported network, whatever the traffic and the faults."""

import json
from collections import defaultdict
from random import Random

import pytest
from typer.testing import CliRunner

from splaut import load_site
from splaut.cli.main import app
from splaut.design.design import design_of
from splaut.models import bundled
from splaut.post.post import Post
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import play_of
from splaut_bench.verify.random_search.crossing import random_scenario
from tests.support.networks import is_closed

SITES = [*sorted(bundled.SITES.glob("*.toml")), *sorted(bundled.STATIONS.glob("sites/*.toml"))]
RUNS = 8


@pytest.mark.parametrize("path", SITES, ids=lambda path: path.stem)
def test_each_output_equals_its_exported_network(path, monkeypatch):
    exported = json.loads(CliRunner().invoke(app, ["circuit", str(path), "--json"]).stdout)
    site, seen, checked = load_site(path), defaultdict(set), set()

    def check(networks, scan):
        assert networks.keys() == scan.outputs.keys()
        if (levels := (*scan.contacts.items(), *scan.outputs.values())) not in checked:
            checked.add(levels)
            for name, network in networks.items():
                assert (
                    scan.outputs[name] == scan.contacts[name] == is_closed(network, scan.contacts)
                )
                seen[name].add(scan.outputs[name])
        return scan

    post_scan = Post.scan
    monkeypatch.setattr(Post, "scan", lambda *args: check(exported["post"], post_scan(*args)))
    for seed in range(RUNS):
        play = play_of(random_scenario(Random(seed), design_of(site)), site)
        VirtualRig(play, watchers=[lambda _, __, scan: check(exported["circuits"], scan)]).run()
    assert all(seen[name] == {True, False} for name in exported["circuits"])
    assert seen[f"{site.key}.All_a"] == {True, False}
