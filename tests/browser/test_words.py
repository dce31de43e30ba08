"""Both languages have words for all that the Python side can send, and names stay text."""

import json
import re
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
from playwright.sync_api import expect

import splaut_bench
from splaut.crossing.reasons import Why
from splaut.crossing.sequence import State
from splaut.logic.alarms import Cause
from splaut.models import bundled
from splaut.models.names import AM_CONTACTS, JP_CONTACTS, POST_LAMPS, RELAYS
from splaut.recorder.player import NoCircuits, Remark
from splaut.station.reasons import Missing
from splaut_bench.demo.snapshot import ACTIONS
from splaut_bench.scenarios.scenario import BUNDLED
from tests.panel import running_demo

BENCH = Path(splaut_bench.__file__).parent
HOSTILE = "</text><img src=x onerror=alert(1)><b id=planted>{where}$&"


def found_in(pattern, *globs):
    files = [file for glob in globs for file in BENCH.glob(glob)]
    return {name for file in files for name in re.findall(pattern, file.read_text())}


def names_by_group():
    scenarios = bundled.names_in(BUNDLED)
    reasons, causes = ([each.name.lower() for each in enum] for enum in (Why, Cause))
    states, relays = [*State, "dead"], [*RELAYS, "s", "d"]
    return {
        "state": states,
        "sentence": states,
        "why": reasons,
        "wait": reasons,
        "alarm": causes,
        "remedy": causes,
        "refusal": found_in(
            r'(?:RefusedError\(|_refusal\(\d+,)\s*"(\w+)"', "demo/*.py", "panel/*.py"
        ),
        "relay_up": relays,
        "relay_down": relays,
        "lamp": POST_LAMPS,
        "position": [*JP_CONTACTS, *AM_CONTACTS],
        "action": ACTIONS,
        "site": [*bundled.names_in(bundled.SITES), *bundled.names_in(bundled.STATIONS)],
        "missing": [each.name.lower() for each in Missing],
        "station": found_in(r't\("station", "(\w+)"', "panel/static/station/*.js"),
        "scenario": scenarios,
        "no_circuits": get_args(get_type_hints(NoCircuits)["code"]),
        "remark": get_args(get_type_hints(Remark)["code"]),
        "circuit": found_in(r't\("circuit", "(\w+)"', "panel/static/*/*.js"),
        "rewind": found_in(r't\("rewind", "(\w+)"', "panel/static/rewind/*.js"),
        "page": found_in(r'(?:data-text=|data-label=|t\("page", )"(\w+)"', "panel/static/**/*.*"),
    }


@pytest.fixture
def words(visit, demo):
    return visit(demo).evaluate("import('./i18n.js').then(module => module.LANGUAGES)")


def test_every_name_has_words_in_both_languages(words):
    groups = names_by_group()
    assert all(groups.values())
    missing = [
        (language, group, name)
        for language in ("en", "it")
        for group, names in groups.items()
        for name in names
        if not words[language][group].get(name)
    ]
    assert missing == []
    assert {*groups["scenario"]} <= words["it"]["story"].keys()


def test_the_languages_have_the_same_names_and_gaps(words):
    def gaps(language):
        return {
            (group, name): set(re.findall(r"\{\w+\}", text))
            for group, texts in words[language].items()
            for name, text in texts.items()
            if group != "story"  # the English ones are in the scenario files
        }

    assert gaps("en") == gaps("it")


def test_the_browser_chooses_the_language_until_the_visitor_does(visit, panel):
    page = visit(panel, locale="it-IT")
    expect(page.locator("html")).to_have_attribute("lang", "it")
    expect(page.locator("#playing")).to_contain_text("finché un agente non lo ripristina")
    page.get_by_role("button", name="Chiuso", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("La serratura lo impedisce")
    page.get_by_role("button", name="English").click()
    expect(page.locator("#state")).to_have_text("Road open")
    page.reload()
    expect(page.locator("#state")).to_have_text("Road open")


def test_a_scenario_with_no_italian_keeps_its_english(visit, panel):
    def forget(route):
        route.fulfill(
            response=(real := route.fetch()), body=real.text().replace("first-start", "x")
        )

    page = visit(panel, prepare=lambda page: page.route("**/it.js", forget), locale="it-IT")
    expect(page.locator("#playing")).to_contain_text("A start is locked")
    expect(page.locator('#scenario [value="first-start"]')).to_contain_text("A start is locked")


def test_a_hostile_site_name_stays_text(visit, tmp_path):
    site = (bundled.SITES / "single-pedal.toml").read_text()
    (file := tmp_path / "site.toml").write_text(
        site.replace('"Single track, pedals"', json.dumps(HOSTILE))
    )
    with running_demo(file) as panel:
        page = visit(panel)
        expect(page.locator("#playing")).to_contain_text(HOSTILE)
        expect(page.locator('#site [value="yours"]')).to_have_text(HOSTILE)
        expect(page.locator("#planted")).to_have_count(0)
        page.close()
