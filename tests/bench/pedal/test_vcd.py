"""Reading VCD files, whoever wrote them and however they are damaged."""

import gzip
from functools import partial

import pytest

from splaut import InputError
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.vcd_writer import save_while_reading
from tests.support.captures import analyse_file

HEADER = """$timescale 1 ms $end $scope module top $end
$var wire 1 ! actuator $end $var wire 1 " contact $end $upscope $end $enddefinitions $end
"""
BODY = '#0 0! 1"\n#1000 1!\n#1020 0"\n#1200 0!\n#7200 1"\n#9000\n'


@pytest.fixture
def analyse_text(tmp_path):
    """A function from a file's contents to the JSON report on it."""
    return partial(analyse_file, tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + BODY,
        (HEADER + BODY).replace("\n", "\r\n").encode("utf-8-sig"),
        (HEADER + BODY).encode("utf-16"),
        (HEADER + BODY).replace("\n", " "),
        HEADER.replace("1 ms", "100us") + BODY.replace("0 ", "00 ").replace("9000", "90000"),
        HEADER.replace("1 ms", "\n1\nfs\n") + BODY.replace("0 ", "0" * 13 + " ")[:-6],
        HEADER.replace("contact", "Contact [0]") + BODY.replace('0"', 'b0 "'),
        HEADER + '$dumpvars x! z" $end ' + BODY + '$comment 0" $end 1" 0!',
        "$var wire 8 # bus $end $var real 1 b v $end " + HEADER + BODY + "b1010 # r1.5 b\n",
        HEADER + BODY.removesuffix("\n#9000\n"),
        gzip.compress((HEADER + BODY).encode(), mtime=0),
        HEADER.replace("1 ms", "1000 \u03bcs") + BODY,
        "$var reg 1 % other $end " + HEADER + BODY.replace('1"', 'H" U%'),
        HEADER + BODY.replace("#1200", "$comment retry$end #1200"),
        HEADER + BODY.replace('#0 0! 1"\n#1000 1!', '#1000 1! 1"'),
    ],
)
def test_any_timescale_scope_and_layout_gives_the_same_press(analyse_text, text):
    data = analyse_text(text)
    assert data["presses"] == 1
    assert data["delay_ms"]["max"] == 20
    assert data["hold_ms"]["max"] == 6000


def test_a_wire_with_no_first_level_hides_no_press(analyse_text):
    data = analyse_text(HEADER + '#10 1! #20 0! #9000 1! #9012 0" #9200 0! #15200 1" #20000\n')
    assert data["presses"] == 2
    assert data["missed"] == 1
    assert data["verdict"] == "FAIL"


def test_a_capture_that_the_contact_triggered_keeps_the_faults_of_that_press(analyse_text):
    data = analyse_text(
        HEADER
        + '#0 1! 0" #1 1" #2 0" #180 0! #980 1" #1080 0" #2180 1" '
        + '#9000 1! #9020 0" #9200 0! #15200 1"\n'
    )
    assert data["dropouts"] == 1
    assert data["hold_ms"]["min"] == 2000
    assert data["presses"] == 1


def test_a_32_bit_clock_may_wrap(analyse_text):
    ticks = (2**32 - 3_000_000 + 1000 * ms for ms in (0, 1000, 1020, 1200, 7200))
    body = '#{} 0! 1" #{} 1! #{} 0" #{} 0! #{} 1"\n'.format(*(tick % 2**32 for tick in ticks))
    data = analyse_text(HEADER.replace("1 ms", "1 us") + body)
    assert data["hold_ms"]["max"] == 6000
    assert "clock wrapped" in data["notes"][0]


def test_a_whole_name_with_its_index_wins_over_the_same_name_in_a_scope(analyse_text):
    inner = "$scope module inner $end $var wire 1 % D[0] $end $upscope $end "
    header = inner + HEADER.replace("actuator", "D[0]").replace("contact", "D[1]")
    header = header.replace("$scope module top $end", "")
    assert analyse_text(header + BODY, {"actuator": "D[0]", "contact": "D[1]"})["passed"]


def test_a_contact_alone_is_taken_as_presses_by_hand(analyse_text):
    header = HEADER.replace("$var wire 1 ! actuator $end", "").replace("contact", "D0")
    data = analyse_text(header + '#0 1" #1000 0" #1001 1" #1002 0" #7000 1" #9000\n')
    assert data["presses"] == 1
    assert data["bounce_ms"]["max"] == 2
    assert data["passed"]
    assert "missed presses" not in [check["name"] for check in data["checks"]]


def test_an_actuator_under_another_name_is_not_taken_for_presses_by_hand(analyse_text):
    with pytest.raises(InputError, match="--wire actuator=NAME, or give --wire actuator=none"):
        analyse_text(HEADER.replace("actuator", "D0") + BODY)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (HEADER + BODY + "\0" * 512 + "#20000 1! #20200 0!\n", "a block of zeros"),
        (HEADER + BODY + "$dumpoff $end #50000 $dumpon $end\n", "switched off"),
        (HEADER + BODY + "#20", "last line is cut short"),
        (gzip.compress((HEADER + BODY).encode(), mtime=0)[:-4], "gzipped file is cut short"),
        ("$comment presses asked for: 9 $end " + HEADER + BODY, "only 1 of the 9 presses"),
        ("$comment Acquisition with 2/8 channels at 50 Hz $end " + HEADER + BODY, "20 ms apart"),
        (HEADER + BODY.replace('#7200 1"\n#9000', "#2000 1! #2200 0!"), "its hold measured"),
        (
            HEADER
            + BODY
            + '#10000 1! 0"'
            + "".join(f" #{n}0200 0! #{n}6000 1! #{n}6200 0! #{n + 1}0000 1!" for n in range(1, 5))
            + ' #50200 0! #56200 1"\n',
            "8 presses in a row",
        ),
        ("$var wire 1 % actuator2 $end " + HEADER + "0% " + BODY, "in the wrong direction"),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_a_part_that_was_not_read_or_not_tested_makes_the_run_incomplete(analyse_text, text, why):
    data = analyse_text(text)
    assert data["verdict"] == "INCOMPLETE"
    assert not data["passed"]
    assert why in data["problem"]


def test_a_wire_can_be_chosen_by_scope(analyse_text):
    header = "$scope module other $end $var wire 1 % contact $end $upscope $end " + HEADER
    text = header + BODY
    with pytest.raises(InputError, match=r"other\.contact and top\.contact.*--wire contact=NAME"):
        analyse_text(text)
    assert analyse_text(text, {"contact": "top.contact"})["passed"]


def test_a_wire_can_be_inverted(analyse_text):
    upside_down = BODY.replace('0"', "X").replace('1"', '0"').replace("X", '1"')
    assert analyse_text(HEADER + upside_down, inverted=["contact"])["passed"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a VCD file"),
        ("logic,logic\n0,1\n", "no times. Give the .sr"),
        (HEADER + "x" * 200_000, "no spaces or line ends"),
        ("PK\3\4", "zip file is damaged"),
        (HEADER[:60], "cut short"),
        (HEADER.replace("contact", "contacts") + BODY, 'no wire called "contact".*"contacts"'),
        (HEADER.replace("1 !", "8 !") + BODY, "8 bits wide"),
        (HEADER.replace('"', "!") + BODY, "the same wire"),
        (HEADER.replace("1 ms", "fast") + BODY, r"\$timescale is"),
        (HEADER.replace("$timescale 1 ms $end", "") + BODY, r"no \$timescale"),
        (HEADER + "#0 0!\n#5 1!\n", "never gives a level for contact"),
        (HEADER + BODY + "#5 1!\n", "after 9.000000 s, time goes back"),
        (HEADER + BODY + 'x"\n', "contact is neither 0 nor 1"),
        (HEADER + BODY + "#1e5 hello\n", '"#1e5" is neither a time nor the value'),
        (HEADER + BODY + "$comment retry\n#20000 1!\n#20200 0!\n", r"\$comment has no \$end"),
        (HEADER + BODY + "$comment a #20000 1! $comment b $end", r"\$comment has no \$end"),
        (HEADER + BODY + "$comment a #20000 1! $end", r"\$comment has no \$end"),
        (HEADER + '#0 0! z" #5 1! #9 0! #20 1" #30 1!', "contact has no level until 0.02 s"),
        (HEADER + BODY + "#" + "5" * 22 + "\n", "over 10 years"),
        (HEADER + BODY + "#" + "5" * 5000 + "\n", "neither a time"),
        (f"$var wire 1 % {'.' * 60_000} $end " + HEADER + BODY, "over 1,000 characters"),
        ("$scope module a $end " * 65 + HEADER + BODY, "over 64 nested scopes"),
        (gzip.compress(b"$date " + b" " * 20_000_000, mtime=0), "unpacks to over 200 times"),
        (
            gzip.compress((HEADER + BODY).encode(), mtime=0)[:-8] + bytes(8),
            "gzipped file is damaged",
        ),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_a_malformed_capture_is_refused_with_its_cause(analyse_text, text, cause):
    with pytest.raises(InputError, match=cause):
        analyse_text(text)


def test_a_capture_cut_at_any_byte_loses_at_most_its_last_press(analyse_text, tmp_path):
    path = tmp_path / "whole.vcd"
    with save_while_reading(SimulatedPedal(Defect.SOUND, 3).capture, path) as capture:
        whole = analyse(capture, Limits()).as_data()
    text = path.read_bytes()
    assert analyse_text(text)["checks"] == whole["checks"]
    for size in range(text.index(b"#81000000"), len(text)):
        data = analyse_text(text[:size] + bytes(size % 2 * 100))
        assert data["presses"] in (2, 3)
        assert data["verdict"] == "INCOMPLETE" or size == len(text) - 1
        assert data["dropouts"] == 0
        assert data["false_operations"] == 0
