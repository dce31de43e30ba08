import json
import pickle

import pytest

from splaut import InputError, load_site
from splaut.commissioning.safe import make_safe
from splaut.loading import load_wiring
from splaut_bench.scenarios.scenario import load_play
from tests.firmware.files.test_ambiguities import TRAIN
from tests.firmware.files.test_loader import CLEAN, mistakes

ODD = ["\x1b[31m", "\n", "\r", "\x9b", "\u202e", "\u200b", "\u2028", "\u3164"]


@pytest.mark.parametrize("odd", ODD)
@pytest.mark.parametrize(
    ("text", "load"),
    [
        ("site = @\n" + TRAIN, load_play),
        ("station = @\n" + TRAIN, load_play),
        (CLEAN + "@ = 1", load_site),
        (CLEAN + "pens = [@]", load_site),
        ("[inputs]\n@ = { fixed = true }", load_wiring),
        ("[inputs]\n@ = { fixed = true }\n@@ = { fixed = true }", load_wiring),
    ],
    ids=range(6),
)
def test_a_users_text_stays_on_its_line_and_shows_every_character(file, text, load, odd):
    word = f"a{odd}b"
    text = text.replace("@@", json.dumps(f" {word}")).replace("@", json.dumps(word))
    [mistake] = mistakes(file(text), load)
    assert odd not in mistake


def test_a_files_name_is_shown_as_text(file, caplog):
    name, shown = "forlì\x1b\n.toml", "forlì\\u001b\\n"
    with pytest.raises(InputError) as refused:
        load_site(file(CLEAN + "bells = 1", name))
    assert f"{shown}.toml: bells" in str(refused.value)
    assert load_play(file(TRAIN + "at_s = 1.200", name)).name == shown
    assert f"{shown}.toml: train[1].at_s" in caplog.text


def test_an_error_made_from_another_keeps_its_lines(file):
    error = InputError("a\nb", "c")
    for again in (InputError(str(error)), pickle.loads(pickle.dumps(error))):
        assert str(again) == "a\\nb\nc"
    file(CLEAN + "bells = 1\nother = 1", "site.toml")
    assert len(mistakes(file('site = "site.toml"\n' + TRAIN), load_play)) == 2


def test_names_that_load_cannot_disturb_a_report(file):
    assert load_site(file(CLEAN.replace("km 12", "a\u202eb"))).name.endswith("a\ufffdb")
    path = file('factory = "mock"\n[outputs]\n"st.\\u001b" = { line = 1, active = "high" }')
    assert list(load_wiring(path).outputs) == ["st.\\u001b"]
    assert list(make_safe(path)) == [("st.\\u001b", None)]
    path = file('[tester]\nsite = "single-pedal"\nport = "a\\u001b\\nb"')
    assert load_wiring(path).tester.port == "a\\u001b\\nb"
