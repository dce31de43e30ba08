"""Loading site and wiring files: what is accepted, and how each mistake is reported."""

import codecs
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from splaut import InputError, load_site
from splaut.design.design import design_of
from splaut.loading import load_wiring
from splaut.models import bundled
from splaut.report.starters import starter_site, starter_wiring
from tests.support.user_files import SITE, WIRING, load_mistakes


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(b"", name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")]
    + [(codecs.BOM_UTF16_BE, "utf-16-be"), (b"", "utf-32"), (b"", "utf-32-le"), (b"", "utf-32-be")],
)
def test_every_encoding_and_line_end_reads_as_the_clean_file(write_file, mark, encoding, line_end):
    clean = load_site(write_file(SITE))
    assert clean.name == "PL Forlì \u2013 km 12"
    assert load_site(write_file(mark + SITE.replace("\n", line_end).encode(encoding))) == clean


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"track-circuits"', '" Track-Circuits "'),
        ('"B"', '"b"'),
        ("= true", "= TRUE"),
        ("tracks =", "tracks\xa0="),
    ],
)
def test_letter_case_and_stray_spaces_are_forgiven(write_file, old, new):
    assert load_site(write_file(SITE.replace(old, new))) == load_site(write_file(SITE))


def test_text_in_quotes_is_left_as_it_was_typed(write_file):
    quoted = "a = TRUE\xa0[[[[[[[[[["
    site = load_site(write_file(SITE.replace("km 12", quoted)))
    assert site.name.endswith(quoted)


def test_all_of_a_files_mistakes_are_reported_at_once(write_file):
    text = 'name = ""\ntracks = 5\ncommand = "pedal"\n'
    text += "line_speed_kmh = 120,5\nheavy_trafic = true\nbells = loud\n"
    assert load_mistakes(write_file(text)) == [
        "line 4: found 'line_speed_kmh = 120,5'; that is a decimal comma: "
        "write a point, and no thousands separator",
        "line 6: found 'bells = loud'; put text in quotes; "
        "a number is digits alone, and a switch is true or false",
        'name: found ""; allowed: text of 1 to 80 characters',
        "tracks: found 5; allowed: a whole number from 1 to 4",
        'command: found "pedal"; allowed: pedals, track-circuits; did you mean "pedals"?',
        "train_length_m: missing; allowed: a number from 10 to 3000",
        'heavy_trafic: unknown key; did you mean "heavy_traffic"?',
    ]


@pytest.mark.parametrize(
    "value", ["nan", "inf", "-inf", "-5", "0", "1e9", "9" * 400, "true", "[1]", "2026-01-01"]
)
def test_absurd_numbers_are_refused(write_file, value):
    [mistake] = load_mistakes(write_file(SITE.replace("120", value)))
    assert mistake.startswith("line_speed_kmh: found ")
    assert mistake.endswith("allowed: a number from 10 to 300")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ('crossing_length_m = "12,5"', "decimal comma"),
        ('crossing_length_m = "12"', "with no quotes"),
        ("crossing_length_m = 12 m", "the key names its unit"),
        ("bells = “until-down”", "typographic quotes"),
        ("tracks = 1", "given twice"),
        ("time = 4", "belongs under [scale]"),
        ("[scale]\nbells = 4", "belongs at the top"),
        ("[scale]\ntime = 0", "scale.time: found 0; allowed: a number from 1 to 20"),
        ("[scale", "line 9"),
        ("scale = [1,", "close the quote or bracket"),
        ("pedal_check = true", 'only with command = "pedals"'),
        ("[station_1]\nroute_time_s = 5", "needs all four figures or none"),
        ('"\\u001b[2J" = 1', "\\u001b[2J: unknown key"),
    ],
)
def test_a_mistake_in_a_site_is_explained(write_file, line, advice):
    [mistake] = load_mistakes(write_file(SITE + line))
    assert advice in mistake


def test_a_name_cannot_carry_terminal_codes(write_file):
    [mistake] = load_mistakes(write_file(SITE.replace("km 12", "\\u001b[2J")))
    assert "no control characters" in mistake
    assert "\x1b" not in mistake


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"#" * 300_000, "too large"),
        ("a = " + "9" * 5000, "allowed: 2000"),
        ("a = " + "[\n" * 5000, "nested too deeply"),
        ("a = '''\n" + "]\n" * 5000 + "'''\nb = " + "[\n" * 5000, "nested too deeply"),
        ("a." * 500 + "b = 1", "nested too deeply"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not text"),
        (codecs.BOM_UTF16_LE + b"a", "not text"),
        ("# è\n".encode() + "# è".encode("cp1252"), "line 2: a character is not UTF-8"),
    ],
    ids=range(8),
)
def test_a_file_that_is_too_large_too_deep_or_not_text_is_refused(write_file, content, advice):
    [mistake] = load_mistakes(write_file(content))
    assert advice in mistake


def test_a_flood_of_mistakes_is_cut_short(write_file):
    assert len(load_mistakes(write_file("".join(f"key{n} = 1\n" for n in range(10_000))))) == 51
    assert len(load_mistakes(write_file("".join(f"key{n} = ?\n" for n in range(10_000))))) == 10


def test_a_pipe_with_no_writer_reads_as_empty_and_does_not_hang(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "name: missing" in load_mistakes(tmp_path / "pipe")[0]


def test_a_folder_is_refused(tmp_path):
    assert load_mistakes(tmp_path) == ["this is a folder, not a file"]


def test_an_endless_device_is_refused():
    assert "too large" in load_mistakes("/dev/zero")[0]


def test_a_misspelt_bundled_name_gets_a_suggestion():
    assert load_mistakes("duble-pedal")[0].endswith('did you mean "double-pedal"?')


def test_a_file_name_that_is_too_long_is_refused():
    with pytest.raises(InputError, match="too long"):
        load_site("x" * 5000)


@pytest.mark.slow
@given(st.data())
def test_a_damaged_file_loads_or_is_refused_and_never_crashes(tmp_path_factory, data):
    text, load = data.draw(
        st.sampled_from([(SITE, load_site), (starter_site(), load_site), (WIRING, load_wiring)])
    )
    start = data.draw(st.integers(0, len(text)))
    damage = data.draw(
        st.binary(max_size=8) | st.text("[]{}\"'=.,\n#e-19", max_size=8).map(str.encode)
    )
    end = start + data.draw(st.integers(0, 8))
    original = text.encode()
    path = tmp_path_factory.mktemp("fuzz") / "file.toml"
    path.write_bytes(original[:start] + damage + original[end:])
    try:
        load(path)
    except InputError as error:
        assert str(error).startswith(f"{path}: ")


def test_a_signal_may_be_written_without_quotes_and_in_any_case(write_file):
    loose = WIRING.replace('"odd.pc1"', "Odd.PC1").replace("V =", "v =").replace('"low"', '"LOW "')
    assert load_wiring(write_file(loose)) == load_wiring(write_file(WIRING))


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("odd.pc1", "odd.pcl", 'inputs.odd.pcl: unknown signal; did you mean "odd.p'),
        (', pull = "up"', "", "inputs.odd.pc1: add pull"),
        ("fixed = true", "fixed = true, line = 3", "takes no other key"),
        ('chip = "mcp23017", ', "", "odd.pc1 and V: all on line 17 of header"),
        ("mains =", "odd.PC1 =", "given twice: odd.pc1"),
        ('pull = "up"', 'pull = "up", start = true', 'only with factory = "mock"'),
        ("[inputs]", 'factory = "lgpio"\n[inputs]', "lgpio drives only the header"),
        ("[inputs]", 'factory = "lgpio"\n[inputs]', "lgpio may pulse it on at start"),
        (
            'line = 17, active = "low" }',
            "line = 17 }",
            'outputs.V: add active; active is "high" or "low"',
        ),
    ],
)
def test_a_mistake_in_a_wiring_is_explained(write_file, old, new, advice):
    assert advice in "\n".join(load_mistakes(write_file(WIRING.replace(old, new)), load_wiring))


def test_every_input_must_be_wired_or_fixed_whatever_else_is_wrong(write_file):
    path = write_file(WIRING.replace("line = 17", "line = -1", 1))
    needed = ["mains", "odd.pc1", "reset", "a.up"]
    assert load_mistakes(path, lambda path: load_wiring(path, needed)) == [
        "inputs.odd.pc1.line: found -1; allowed: a whole number from 0 to 65535",
        "inputs.reset: missing; wire it, or declare it with fixed = true or false, "
        'or add "handles" to stand_ins',
        "inputs.a.up: missing; wire it, or declare it with fixed = true or false, "
        'or add "barriers" to stand_ins',
    ]


@pytest.mark.parametrize("name", bundled.names_in(bundled.SITES))
def test_the_mock_and_starter_wirings_suit_every_bundled_site(write_file, name):
    site = load_site(name)
    assert site.key == "A"
    inputs = design_of(site).inputs
    assert load_wiring("mock", inputs).inputs.keys() >= set(inputs)
    starter = load_wiring(write_file(starter_wiring(site)), inputs)
    assert all(starter.is_stand_in(signal) for signal in inputs)


def test_the_defaults_in_the_starter_site_are_the_real_ones(write_file):
    lines = starter_site().splitlines()
    uncommented = [
        line.removeprefix("# ") if " = " in line and line[-1] != "." else line for line in lines
    ]
    assert uncommented != lines
    with_stated_defaults = load_site(write_file("\n".join(uncommented)))
    with_real_defaults = load_site(write_file(starter_site()))
    assert with_stated_defaults.model_dump() == with_real_defaults.model_dump()
