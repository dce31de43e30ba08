"""The themes by which scenarios are grouped."""

import json

from splaut_bench.scenarios.parts import THEME_TITLES
from splaut_bench.scenarios.scenario import group_by_theme, load_scenario, resolve_scenario
from tests.support.commands import call


def test_every_bundled_scenario_has_a_theme_a_path_and_a_description():
    for scenario in json.loads(call("splaut-bench", "list", "--json").stdout)["scenarios"]:
        assert scenario["theme"], scenario["name"]
        assert scenario["path"], scenario["name"]
        assert scenario["description"], scenario["name"]


def test_every_bundled_scenario_is_listed_once_under_its_theme():
    scenarios = json.loads(call("splaut-bench", "list", "--json").stdout)["scenarios"]
    expected = [(scenario["name"], THEME_TITLES[scenario["theme"]]) for scenario in scenarios]

    _, *theme_sections = call("splaut-bench", "list").stdout.split("\n\n")
    listed = []
    for section in theme_sections:
        title, *rows = section.splitlines()
        listed += [(row.split()[0], title) for row in rows]
    assert sorted(listed) == sorted(expected)


def test_a_scenario_with_no_theme_comes_last():
    unthemed = resolve_scenario({"train": [{"speed_kmh": 80}]}, None)
    themed = load_scenario("one-train")
    groups = group_by_theme([unthemed, themed])
    assert list(groups.items()) == [("trains", [themed]), (None, [unthemed])]
