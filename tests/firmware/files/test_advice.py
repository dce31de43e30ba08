import pytest

from splaut import load_site
from splaut.files.decoding import normalise_line_ends
from splaut.files.mistakes import advice
from splaut.files.toml_text import parse
from splaut.loading import load_station, load_wiring
from splaut.models.names import EVERY_INPUT
from splaut.report.starters import starter_station
from splaut_bench.scenarios.scenario import load_play
from tests.firmware.files.test_ambiguities import TRAIN
from tests.firmware.files.test_loader import CLEAN, WIRING, mistakes


@pytest.mark.parametrize(
    ("clean", "old", "new", "load"),
    [
        (CLEAN, "= 2", "= 2.0", load_site),
        (CLEAN, " = true", "\xa0=\xa0True", load_site),
        (CLEAN, " = 600", "\u202f=\u200b600", load_site),
        (TRAIN, "[[train]]", "[train]", lambda path: load_play(path).scenario),
        *[
            (WIRING, "{ line = 17", f"{{ line = {line}", load_wiring)
            for line in ("GPIO17", '"GPIO17"', "gpio 17", "BCM17", "17.0")
        ],
    ],
)
def test_what_has_one_meaning_is_accepted(file, clean, old, new, load):
    assert old in clean
    assert repr(load(file(clean.replace(old, new)))) == repr(load(file(clean)))


def test_text_over_several_lines_is_left_as_it_was_typed():
    assert parse('a = """\nb = GPIO17 = TRUE"""') == ({"a": "b = GPIO17 = TRUE"}, [])


@pytest.mark.parametrize(
    ("text", "load", "cause"),
    [
        (CLEAN.replace("= 2", "= 1.5"), load_site, "found 1.5; allowed: a whole number"),
        (CLEAN.replace("600", "1.200.000"), load_site, "no thousands separator"),
        (CLEAN.replace("600", "1 200"), load_site, "no thousands separator"),
        (CLEAN.replace("600", "0600"), load_site, "no zero in front"),
        (CLEAN.replace("600", "600 bells = 1"), load_site, "a line of its own"),
        (CLEAN + 'pens = ["V" "MA"]', load_site, "a comma is missing"),
        (CLEAN + 'pens = ["V"\nbells = 1', load_site, "not closed with ]"),
        (CLEAN + 'pens = "V"', load_site, "in square brackets"),
        (CLEAN + "[[scale]]", load_site, "as [name] and not as [[name]]"),
        (WIRING.replace("17,", "17", 1), load_wiring, "a comma is missing before active"),
        (WIRING.replace('"low",', '"low"'), load_wiring, "a comma is missing before pull"),
        (WIRING.replace('"up" }', '"up", }'), load_wiring, "leave out the comma"),
        (WIRING.replace('"up" }', '"up"'), load_wiring, "must end with }"),
        (WIRING.replace(", line = 17", ", line = GPIO17"), load_wiring, "this chip's own line"),
        (f"```toml\n{CLEAN}```", load_site, "Markdown fence"),
        (r'site = "sites\mine.toml"', load_play, "write / in a path"),
        (r'site = "C:\Users\mine.toml"', load_play, "write / in a path"),
        (TRAIN * 201, load_play, "train: found 201 entries; allowed: a list of up to 200"),
        ("[train]\n[train]", load_play, "write each as [[name]]"),
        ("[train]\n[[train]]", load_play, "write each as [[name]]"),
        (starter_station().replace("lines.west", 'lines."forlì"'), load_station, '"ì" cannot be'),
        (starter_station().replace("lines.west", "lines.forlì"), load_station, "no accents"),
        (starter_station().replace("lines.west", "lines.left"), load_station, "reserved"),
        (starter_station().replace("west", "w" * 17), load_station, "has 17 characters"),
    ],
    ids=range(24),
)
def test_the_real_cause_is_named(file, text, load, cause):
    assert cause in mistakes(file(text), load)[0]


@pytest.mark.parametrize("line", ["GP17", "PIN11", "pin 11", '"PIN11"', '"GP17"'])
def test_another_name_for_a_pin_is_told_what_a_line_is(file, line):
    [mistake] = mistakes(file(WIRING.replace("{ line = 17", f"{{ line = {line}")), load_wiring)
    assert "such as 17 or GPIO17" in mistake and "not the pin's position" in mistake


def test_the_line_of_a_station_is_still_text(file):
    text = starter_station().replace('line = "west"', "line = west2")
    assert "put text in quotes" in mistakes(file(text), load_station)[0]


@pytest.mark.parametrize("form", ["at_s = {}", 'at_s = "{}"', "moves = [{{ at_m = {} }}]"])
@pytest.mark.parametrize(
    ("number", "cause"),
    [
        ("1,200", "1,200 may mean 1200 or 1.2; write the one that you mean"),
        ("-1,000", "may mean -1000 or -1;"),
        ("1,234", "may mean 1234 or 1.2340;"),  # 1.234 would get a warning in its turn
        ("0,200", "decimal comma"),
        ("1200,500", "decimal comma"),
        ("1,20", "decimal comma"),
        ("1,200.5", "write the number with no thousands separator"),
        ("1,200,000", "write the number with no thousands separator"),
    ],
)
def test_a_comma_in_a_number_gets_every_reading_that_it_has(file, form, number, cause):
    assert cause in mistakes(file(f"{TRAIN}\n{form.format(number)}"), load_play)[0]


def test_an_unknown_name_gets_the_nearest_few():
    assert advice("odd.pc", EVERY_INPUT) == 'did you mean "odd.pc1" or "odd.pc2"?'
    far = advice("power supply", EVERY_INPUT)
    assert far.startswith(f"allowed: one of {len(set(EVERY_INPUT))} names, such as ")
    assert '"supply_ac"' in far
    assert far.count('"') == 6
    assert advice("z", ["a", "b"]) == "allowed: a, b"


# These inputs are far past the limit on a file, so that quadratic work would take hours.
def test_carriage_returns_are_read_in_linear_time():
    assert normalise_line_ends("\r" * 5_000_000) == "\n" * 5_000_000


@pytest.mark.parametrize("piece", ['\\"', '\\"""', "= ", "'"])
def test_unclosed_quotes_are_read_in_linear_time(piece):
    _, [mistake] = parse('"' + piece * 300_000)
    assert "allowed: 2000" in mistake
