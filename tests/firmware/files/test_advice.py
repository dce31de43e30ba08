"""What the loader forgives, and the advice that it gives for common slips."""

import pytest

from splaut import load_site
from splaut.files.decoding import normalise_line_ends
from splaut.files.mistakes import unknown_name_advice
from splaut.files.toml_text import parse_toml
from splaut.loading import load_station, load_wiring
from splaut.models.names import EVERY_INPUT
from splaut.report.starters import starter_station
from splaut_bench.scenarios.scenario import load_scenario
from tests.support.user_files import SCENARIO, SITE, WIRING, load_mistakes


@pytest.mark.parametrize(
    ("clean", "old", "new", "load"),
    [
        (SITE, "= 2", "= 2.0", load_site),
        (SITE, " = true", "\xa0=\xa0True", load_site),
        (SITE, " = 600", "\u202f=\u200b600", load_site),
        (SCENARIO, "[[train]]", "[train]", lambda path: load_scenario(path).scenario),
        *[
            (WIRING, "{ line = 17", f"{{ line = {line}", load_wiring)
            for line in ("GPIO17", '"GPIO17"', "gpio 17", "BCM17", "17.0")
        ],
    ],
)
def test_a_slip_with_only_one_meaning_loads_as_the_clean_file(write_file, clean, old, new, load):
    assert old in clean
    assert repr(load(write_file(clean.replace(old, new)))) == repr(load(write_file(clean)))


def test_a_multi_line_string_is_left_as_it_was_typed():
    parsed = parse_toml('a = """\nb = GPIO17 = TRUE"""')
    assert parsed.tables == {"a": "b = GPIO17 = TRUE"}
    assert parsed.mistakes == []


@pytest.mark.parametrize(
    ("text", "load", "cause"),
    [
        (SITE.replace("= 2", "= 1.5"), load_site, "found 1.5; allowed: a whole number"),
        (SITE.replace("600", "1.200.000"), load_site, "no thousands separator"),
        (SITE.replace("600", "1 200"), load_site, "no thousands separator"),
        (SITE.replace("600", "0600"), load_site, "no zero in front"),
        (SITE.replace("600", "600 bells = 1"), load_site, "a line of its own"),
        (SITE + 'pens = ["V" "MA"]', load_site, "a comma is missing"),
        (SITE + 'pens = ["V"\nbells = 1', load_site, "not closed with ]"),
        (SITE + 'pens = "V"', load_site, "in square brackets"),
        (SITE + "[[scale]]", load_site, "as [name] and not as [[name]]"),
        (WIRING.replace("17,", "17", 1), load_wiring, "a comma is missing before active"),
        (WIRING.replace('"low",', '"low"'), load_wiring, "a comma is missing before pull"),
        (WIRING.replace('"up" }', '"up", }'), load_wiring, "leave out the comma"),
        (WIRING.replace('"up" }', '"up"'), load_wiring, "must end with }"),
        (WIRING.replace(", line = 17", ", line = GPIO17"), load_wiring, "this chip's own line"),
        (f"```toml\n{SITE}```", load_site, "Markdown fence"),
        (r'site = "sites\mine.toml"', load_scenario, "write / in a path"),
        (r'site = "C:\Users\mine.toml"', load_scenario, "write / in a path"),
        (SCENARIO * 201, load_scenario, "train: found 201 entries; allowed: a list of up to 200"),
        ("[train]\n[train]", load_scenario, "write each as [[name]]"),
        ("[train]\n[[train]]", load_scenario, "write each as [[name]]"),
        (starter_station().replace("lines.west", 'lines."forlì"'), load_station, '"ì" cannot be'),
        (starter_station().replace("lines.west", "lines.forlì"), load_station, "no accents"),
        (starter_station().replace("lines.west", "lines.left"), load_station, "reserved"),
        (starter_station().replace("west", "w" * 17), load_station, "has 17 characters"),
    ],
    ids=range(24),
)
def test_the_message_for_a_slip_names_its_real_cause(write_file, text, load, cause):
    assert cause in load_mistakes(write_file(text), load)[0]


@pytest.mark.parametrize("line", ["GP17", "PIN11", "pin 11", '"PIN11"', '"GP17"'])
def test_an_unsupported_pin_name_gets_advice_on_line_numbers(write_file, line):
    [mistake] = load_mistakes(
        write_file(WIRING.replace("{ line = 17", f"{{ line = {line}")), load_wiring
    )
    assert "such as 17 or GPIO17" in mistake
    assert "not the pin's position" in mistake


def test_an_unquoted_railway_line_is_not_taken_for_a_pin(write_file):
    text = starter_station().replace('line = "west"', "line = west2")
    assert "put text in quotes" in load_mistakes(write_file(text), load_station)[0]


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
def test_a_number_with_a_comma_is_refused_with_each_possible_reading(
    write_file, form, number, cause
):
    assert (
        cause in load_mistakes(write_file(f"{SCENARIO}\n{form.format(number)}"), load_scenario)[0]
    )


def test_advice_for_an_unknown_name_suggests_the_nearest_few():
    assert unknown_name_advice("odd.pc", EVERY_INPUT) == 'did you mean "odd.pc1" or "odd.pc2"?'
    unlike_any = unknown_name_advice("power supply", EVERY_INPUT)
    assert unlike_any.startswith(f"allowed: one of {len(set(EVERY_INPUT))} names, such as ")
    assert '"supply_ac"' in unlike_any
    assert unlike_any.count('"') == 6
    assert unknown_name_advice("z", ["a", "b"]) == "allowed: a, b"


# These inputs are unlike_any past the limit on a file, so that quadratic work would take hours.
def test_carriage_returns_are_read_in_linear_time():
    assert normalise_line_ends("\r" * 5_000_000) == "\n" * 5_000_000


@pytest.mark.parametrize("piece", ['\\"', '\\"""', "= ", "'"])
def test_unclosed_quotes_are_read_in_linear_time(piece):
    [mistake] = parse_toml('"' + piece * 300_000).mistakes
    assert "allowed: 2000" in mistake
