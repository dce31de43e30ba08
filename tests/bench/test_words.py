"""Both languages have words for all that can be shown."""

import re
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

import splaut_bench
from splaut import load_site
from splaut.crossing.reasons import Why
from splaut.crossing.relays import crossing_circuits
from splaut.crossing.road.sequence import State
from splaut.design.design import design_of
from splaut.logic.alarms import Cause
from splaut.models import bundled
from splaut.models.names import AM_CONTACTS, JP_CONTACTS, POST_LAMPS, RELAYS
from splaut.post.lamps import post_circuits
from splaut.station.reasons import Missing
from splaut.words import LANGUAGES, en, it, translate_name
from splaut_bench.demo.exhibit import advice
from splaut_bench.demo.lessons.course import lessons_for
from splaut_bench.demo.scene import ACTIONS
from splaut_bench.panel.words import caption_words, page_words
from splaut_bench.rewind.player import ChangeNote, NoCircuitsReason
from splaut_bench.scenarios.scenario import BUNDLED_SCENARIOS
from tests.support.desk import SITE_KINDS, make_site

BENCH = Path(splaut_bench.__file__).parent


def find_in_source(pattern, *globs):
    """Return all that a pattern's group matches in these files of the bench."""
    matches = set()
    for glob in globs:
        for path in BENCH.glob(glob):
            matches.update(re.findall(pattern, path.read_text()))
    return matches


def lowercase_names(enum):
    return [member.name.lower() for member in enum]


def names_by_group():
    """Return every name that the page may look up, by its group in the files of words."""
    reasons = lowercase_names(Why)
    causes = lowercase_names(Cause)
    states = [*State, "dead"]
    relays = [*RELAYS, "s", "d"]
    return {
        "state": states,
        "sentence": states,
        "why": reasons,
        "wait": reasons,
        "alarm": causes,
        "remedy": causes,
        "refusal": find_in_source(
            r'(?:RefusedError\(|Refusal\(|_refusal\(\d+,)\s*"(\w+)"', "demo/*.py", "panel/*.py"
        ),
        "relay_up": relays,
        "relay_down": relays,
        "lamp": POST_LAMPS,
        "position": [*JP_CONTACTS, *AM_CONTACTS],
        "action": ACTIONS,
        "site": [*bundled.names_in(bundled.SITES), *bundled.names_in(bundled.STATIONS)],
        "missing": lowercase_names(Missing),
        "station": find_in_source(r't\("station", "(\w+)"', "panel/static/station/*.js"),
        "scenario": bundled.names_in(BUNDLED_SCENARIOS),
        "no_circuits": get_args(get_type_hints(NoCircuitsReason)["code"]),
        "remark": get_args(get_type_hints(ChangeNote)["code"]),
        "circuit": find_in_source(r't\("circuit", "(\w+)"', "panel/static/*/*.js"),
        "rewind": find_in_source(r't\("rewind", "(\w+)"', "panel/static/rewind/*.js"),
        "page": find_in_source(
            r'(?:data-text=|data-label=|t\("page", )"(\w+)"', "panel/static/**/*.*"
        ),
    }


def placeholders_by_text(lang):
    """Return the placeholders, such as `{track}`, of each of the page's texts in a language."""
    placeholders = {}
    for group, texts in page_words(lang).items():
        # The English stories are in the scenario files, and an English name is its own label.
        if group not in ("story", "name_part"):
            for name, text in texts.items():
                placeholders[group, name] = set(re.findall(r"\{\w+\}", text))
    return placeholders


@pytest.fixture(scope="module")
def contact_names():
    """The name of every contact in the circuits of the post and of each kind of site."""
    circuits = list(post_circuits("A").values())
    for site_keys in SITE_KINDS:
        circuits += crossing_circuits(design_of(make_site(**site_keys))).values()
    return {name for circuit in circuits for name in circuit.network.names}


@pytest.mark.parametrize("lang", LANGUAGES)
def test_every_name_that_the_page_looks_up_has_words(lang):
    words = page_words(lang)
    for group, names in names_by_group().items():
        assert names, f"no names were found for {group}"
        missing = [name for name in names if not words[group].get(name)]
        assert missing == [], group


def test_every_bundled_scenario_has_an_italian_story():
    assert set(bundled.names_in(BUNDLED_SCENARIOS)) <= page_words("it")["story"].keys()


def test_the_languages_have_the_same_names_and_placeholders():
    assert placeholders_by_text("en") == placeholders_by_text("it")


def test_the_log_has_words_for_exactly_the_reasons_that_exist():
    assert en.LOGGED_REASONS.keys() == {*lowercase_names(Why), *lowercase_names(Missing)}


def test_the_log_has_words_for_exactly_the_alarm_causes_that_exist():
    assert en.CAUSES.keys() == {cause.code for cause in Cause}


def test_each_contact_has_as_many_texts_in_italian_as_in_english():
    english_counts = {name: len(texts) for name, texts in en.CONTACTS.items()}
    italian_counts = {name: len(texts) for name, texts in it.CONTACTS.items()}
    assert italian_counts == english_counts


def test_every_contact_has_an_italian_label_of_its_own(contact_names):
    labels = {translate_name(name, "it") for name in contact_names}
    assert len(labels) == len(contact_names)


def test_a_contacts_english_label_is_its_name(contact_names):
    for name in contact_names:
        assert translate_name(name, "en") == name


def test_no_italian_label_keeps_an_english_word(contact_names):
    english_words = set(re.findall(r"\b[a-z]{3,}|_[a-z]{3,}", " ".join(contact_names)))
    italian_labels = " ".join(translate_name(name, "it") for name in contact_names)
    kept_words = [word for word in english_words if re.search(f"{word}(?![a-z])", italian_labels)]
    assert kept_words == []


def test_an_italian_label_leaves_a_users_own_name_as_it_is():
    assert translate_name("my_own.home_pedal", "it") == "my_own.pedale_arrivi"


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
