"""Both languages have words for all that can be shown."""

import re
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

import splaut_bench
from splaut import load_site
from splaut.crossing.reasons import Why
from splaut.crossing.relays import circuits_of
from splaut.crossing.road.sequence import State
from splaut.design.design import design_of
from splaut.logic.alarms import Cause
from splaut.models import bundled
from splaut.models.names import AM_CONTACTS, JP_CONTACTS, POST_LAMPS, RELAYS
from splaut.post.lamps import circuits_of_post
from splaut.station.reasons import Missing
from splaut.words import LANGUAGES, en, it, label_of
from splaut_bench.demo.exhibit import advice
from splaut_bench.demo.lessons.course import lessons_for
from splaut_bench.demo.scene import ACTIONS
from splaut_bench.panel.words import caption_words, page_words
from splaut_bench.rewind.player import ChangeNote, NoCircuits
from splaut_bench.scenarios.scenario import BUNDLED
from tests.support.desk import SITE_KINDS, make_site

BENCH = Path(splaut_bench.__file__).parent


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
        "remark": get_args(get_type_hints(ChangeNote)["code"]),
        "circuit": found_in(r't\("circuit", "(\w+)"', "panel/static/*/*.js"),
        "rewind": found_in(r't\("rewind", "(\w+)"', "panel/static/rewind/*.js"),
        "page": found_in(r'(?:data-text=|data-label=|t\("page", )"(\w+)"', "panel/static/**/*.*"),
    }


@pytest.fixture
def words():
    return {lang: page_words(lang) for lang in LANGUAGES}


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
            # The English stories are in the scenario files, and an English name is its own label.
            if group not in ("story", "name_part")
        }

    assert gaps("en") == gaps("it")


def test_no_reason_lacks_its_line_in_a_log_and_no_words_are_left_over():
    assert en.LOGGED_REASONS.keys() == {each.name.lower() for each in (*Why, *Missing)}
    assert en.CAUSES.keys() == {cause.code for cause in Cause}
    shapes = [{name: len(both) for name, both in each.CONTACTS.items()} for each in (en, it)]
    assert shapes[0] == shapes[1]


def test_every_contact_has_an_italian_label_of_its_own():
    sheets = [
        *(circuits_of(design_of(make_site(**keys))) for keys in SITE_KINDS),
        circuits_of_post("A"),
    ]
    names = {n for sheet in sheets for each in sheet.values() for n in each.network.names}
    assert len({label_of(name, "it") for name in names}) == len(names)
    assert all(label_of(name, "en") == name for name in names)
    english = {word for name in names for word in re.findall(r"\b[a-z]{3,}|_[a-z]{3,}", name)}
    italian = " ".join(label_of(name, "it") for name in names)
    assert [word for word in english if re.search(f"{word}(?![a-z])", italian)] == []
    assert label_of("my_own.home_pedal", "it") == "my_own.pedale_arrivi"


@pytest.mark.parametrize("lang", LANGUAGES)
def test_each_caption_has_its_words_and_no_words_lack_a_caption(lang):
    captions = [*advice.DANGER, *advice.ADVICE, advice.ATTENDANT_WAITS, advice.ATTENDANT_WORKS]
    for lesson in lessons_for(load_site("double-pedal")):
        captions += lesson.captions
    for challenge in advice.CHALLENGES:
        captions += [challenge.question, *challenge.answers]
    words = caption_words(lang)
    assert set(words["caption"]) == {caption.name for caption in captions}
    assert set(words["next_step"]) == set(caption_words("en")["next_step"])
