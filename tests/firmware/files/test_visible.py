"""Escaping control and invisible characters in the user's text that a message quotes."""

import json
import pickle

import pytest

from splaut import InputError, load_site
from splaut.commissioning.safe import make_safe
from splaut.loading import load_wiring
from splaut_bench.scenarios.scenario import load_scenario
from tests.support.user_files import SCENARIO, SITE, load_mistakes

UNPRINTABLE = ["\x1b[31m", "\n", "\r", "\x9b", "\u202e", "\u200b", "\u2028", "\u3164"]


@pytest.mark.parametrize("unprintable", UNPRINTABLE)
@pytest.mark.parametrize(
    ("text", "load"),
    [
        ("site = @\n" + SCENARIO, load_scenario),
        ("station = @\n" + SCENARIO, load_scenario),
        (SITE + "@ = 1", load_site),
        (SITE + "pens = [@]", load_site),
        ("[inputs]\n@ = { fixed = true }", load_wiring),
        ("[inputs]\n@ = { fixed = true }\n@@ = { fixed = true }", load_wiring),
    ],
    ids=range(6),
)
def test_a_message_escapes_unprintable_characters_and_stays_on_one_line(
    write_file, text, load, unprintable
):
    word = f"a{unprintable}b"
    text = text.replace("@@", json.dumps(f" {word}")).replace("@", json.dumps(word))
    [mistake] = load_mistakes(write_file(text), load)
    assert unprintable not in mistake


def test_control_characters_in_a_file_name_are_escaped(write_file, caplog):
    name = "forlì\x1b\n.toml"
    shown = "forlì\\u001b\\n"
    with pytest.raises(InputError) as refused:
        load_site(write_file(SITE + "bells = 1", name))
    assert f"{shown}.toml: bells" in str(refused.value)
    assert load_scenario(write_file(SCENARIO + "at_s = 1.200", name)).name == shown
    assert f"{shown}.toml: train[1].at_s" in caplog.text


def test_an_error_made_from_another_keeps_its_lines(write_file):
    error = InputError("a\nb", "c")
    for copy in (InputError(str(error)), pickle.loads(pickle.dumps(error))):
        assert str(copy) == "a\\nb\nc"


def test_each_mistake_in_a_scenarios_site_gets_its_own_line(write_file):
    write_file(SITE + "bells = 1\nother = 1", "site.toml")
    assert len(load_mistakes(write_file('site = "site.toml"\n' + SCENARIO), load_scenario)) == 2


def test_names_in_a_loaded_file_hold_no_control_characters(write_file):
    assert load_site(write_file(SITE.replace("km 12", "a\u202eb"))).name.endswith("a\ufffdb")
    path = write_file('factory = "mock"\n[outputs]\n"st.\\u001b" = { line = 1, active = "high" }')
    assert list(load_wiring(path).outputs) == ["st.\\u001b"]
    assert list(make_safe(path)) == [("st.\\u001b", None)]
    path = write_file('[tester]\nsite = "single-pedal"\nport = "a\\u001b\\nb"')
    assert load_wiring(path).tester.port == "a\\u001b\\nb"
