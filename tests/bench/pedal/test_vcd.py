from pathlib import Path

import pytest

from splaut import InputError
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.vcd_reader import open_vcd
from splaut_bench.pedal.vcd_writer import saved

HEADER = """$timescale 1 ms $end $scope module top $end
$var wire 1 ! actuator $end $var wire 1 " contact $end $upscope $end $enddefinitions $end
"""
BODY = '#0 0! 1"\n#1000 1!\n#1020 0"\n#1200 0!\n#7200 1"\n#9000\n'


def read(path, *options):
    with open_vcd(path, *options) as capture:
        return analyse(capture, Limits()).as_data()


@pytest.fixture
def analysed(tmp_path):
    def analysed(text, *options):
        (tmp_path / "c.vcd").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read(tmp_path / "c.vcd", *options)

    return analysed


def test_a_file_that_sigrok_wrote():
    """sigrok-cli 0.7.2 made it from samples at 10 kHz, with `-I csv:samplerate=10000 -O vcd`.

    The samples had four presses: sound, with a 30 ms dropout, missed, and sound. The last was
    followed by a false operation.
    """
    data = read(Path(__file__).with_name("sigrok.vcd"), {"actuator": "D0", "contact": "D1"})
    counts = [data[name] for name in ("presses", "dropouts", "missed", "false_operations")]
    times = [data[f"{name}_ms"]["max"] for name in ("delay", "bounce", "hold")]
    assert (counts, times) == ([4, 1, 1, 1], [15, 2.4, 5001.2])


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
        HEADER + BODY.replace('#0 0! 1"\n#1000 1!', '#1000 1! 1"'),
    ],
)
def test_any_timescale_scope_and_layout_gives_the_same_press(analysed, text):
    data = analysed(text)
    assert (data["presses"], data["delay_ms"]["max"], data["hold_ms"]["max"]) == (1, 20, 6000)


def test_a_wire_can_be_chosen_by_scope_and_inverted(analysed):
    header = "$scope module other $end $var wire 1 % contact $end $upscope $end " + HEADER
    text = header + BODY + ""
    with pytest.raises(InputError, match=r"other\.contact and top\.contact.*--wire contact=NAME"):
        analysed(text)
    assert analysed(text, {"contact": "top.contact"})["passed"]
    upside_down = BODY.replace('0"', "X").replace('1"', '0"').replace("X", '1"')
    assert analysed(HEADER + upside_down, {}, ["contact"])["passed"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a VCD file"),
        ("time,a,b\n0,1,1\n", "not a VCD file"),
        ("x" * 200_000, "no spaces or line ends"),
        ("PK\3\4", "sigrok session"),
        (HEADER[:60], "cut short"),
        (HEADER.replace("contact", "contacts") + BODY, 'no wire called "contact".*"contacts"'),
        (HEADER.replace("1 !", "8 !") + BODY, "8 bits wide"),
        (HEADER.replace('"', "!") + BODY, "the same wire"),
        (HEADER.replace("1 ms", "fast") + BODY, r"\$timescale is"),
        (HEADER.replace("$timescale 1 ms $end", "") + BODY, r"no \$timescale"),
        (HEADER + "#0 0!\n#5 1!\n", "never gives a level for contact"),
        (HEADER + BODY + "#5 1!\n", "after 9.000000 s, time goes back to #5"),
        (HEADER + BODY + 'x"\n', "contact is x"),
        (HEADER + BODY + "#1e5 hello\n", '"#1e5" is neither a time nor a value'),
    ],
)
def test_a_malformed_capture_is_refused_with_its_cause(analysed, text, cause):
    with pytest.raises(InputError, match=cause):
        analysed(text)


def test_a_capture_cut_at_any_byte_loses_at_most_its_last_press(analysed, tmp_path):
    with saved(SimulatedPedal(Defect.SOUND, 3).capture, path := tmp_path / "whole.vcd") as capture:
        whole = analyse(capture, Limits()).as_data()
    assert read(path)["checks"] == whole["checks"]
    text = path.read_bytes()
    for size in range(text.index(b"#81000000"), len(text)):
        data = analysed(text[:size] + bytes(size % 2 * 100))
        assert data["presses"] in (2, 3)
        assert data["dropouts"] == data["false_operations"] == 0
