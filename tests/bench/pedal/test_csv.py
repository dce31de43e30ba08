"""One press, in each of the ways that analysers, oscilloscopes and spreadsheets save it."""

import gzip
import re

import pytest

from splaut import InputError
from tests.support.captures import data_of

SALEAE = """Time [s],actuator,contact
-0.500000000,0,1
1.000000000,1,1
1.012000000,1,0
1.200000000,0,0
7.200000000,0,1
9.000000000,0,1
"""
HEAD, _, ROWS = SALEAE.partition("\n")
ITALIAN = SALEAE.replace(",", ";").replace(".", ",")
IN_MS = "0,0,1\n1000,1,1\n1012,1,0\n1200,0,0\n7200,0,1\n9000,0,1\n"


def cells(template, text=SALEAE, separator=","):
    lines = (line.split(separator) for line in text.splitlines())
    return "".join(",".join(map(template.format, line)) + "\n" for line in lines)


def samples(row):
    levels = ((ms, 1000 <= ms < 1200, not 1012 <= ms < 7200) for ms in range(8000))
    return "".join(row(*each) + "\n" for each in levels)


FORMS = {
    "Saleae": SALEAE,
    "Saleae 1": SALEAE.replace(",", ", ").replace(" [s]", "[s]"),
    "Saleae, with dates": "Time,actuator,contact\n"
    + "".join(f"2026-01-05T10:00:0{row}\n" for row in ROWS.replace("-", "").split()),
    "Excel's CSV UTF-8": SALEAE.replace("\n", "\r\n").encode("utf-8-sig"),
    "Excel's CSV for Macintosh": SALEAE.replace("\n", "\r"),
    "Excel's Unicode text": SALEAE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Excel in Italian": ("Pedale n\xb0 4;;\n;;\n" + ITALIAN + ";;\n").encode("cp1252"),
    "Excel's separator line": "sep=;\n" + ITALIAN,
    "Excel's short numbers": SALEAE.replace(".000000000", "").replace("000000,", ","),
    "Excel's truth values": SALEAE.replace(",0", ",FALSE").replace(",1", ",TRUE"),
    "an empty column": SALEAE.replace("\n", ",\n"),
    "every cell quoted": cells('"{}"'),
    "decimal commas in quotes": cells('"{}"', ITALIAN, ";"),
    "spaces": SALEAE.replace(" [s]", "").replace(",", "  "),
    "no last line end": SALEAE.strip(),
    "no header": ROWS,
    "milliseconds": "t (ms),Actuator,CONTACT\n" + IN_MS,
    "thousands": "t (ms);actuator;contact\n"
    + re.sub(r"(\d)(\d{3});", r"\1.\2,0;", IN_MS.replace(",", ";")),
    "a date for a title": "Pedal test,,\n2026-03-01 09:00,,\n" + SALEAE,
    "times of day": HEAD + "".join(f"\n09:00:0{row}" for row in ROWS.replace("-", "").split()),
    "gzipped": gzip.compress(SALEAE.encode(), mtime=0),
    "Keysight": "x-axis,actuator,contact\nsecond,Volt,Volt\n"
    + samples(lambda ms, on, rest: f"{ms / 1000:+E},{3.3 * on + 0.02:+E},{3.3 * rest:+E}"),
    "Rigol": "X,actuator,contact,Start,Increment,\nSequence,Volt,Volt,-4.0e+00,1.0e-03\n"
    + samples(lambda ms, on, rest: f"{ms},{3.3 * on:e},{3.3 * rest:e},"),
    "Tektronix": "Model,MSO2024\nSample Interval,0.001\n\nTIME,actuator,contact\n"
    + samples(lambda ms, on, rest: f"{ms / 1000:e},{4.96 * on + 0.04},{4.96 * rest - 0.04}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_press(tmp_path, form):
    data = data_of(tmp_path, FORMS[form])
    figures = data["verdict"], data["presses"], data["delay_ms"]["max"], data["hold_ms"]["max"]
    assert figures == ("PASS", 1, 12, 6000)


def test_a_logger_with_one_column_and_no_header_needs_its_unit(tmp_path):
    text = "0;1\n1000;0\n1001;1\n1002;0\n7000;1\n9000;1\n"
    with pytest.raises(InputError, match="Give --time-unit"):
        data_of(tmp_path, text)
    assert data_of(tmp_path, text, time_unit="ms")["bounce_ms"]["max"] == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SALEAE + "20.0,1,\n20.2,0,1\n", 'line 8, contact is "", and neither 0 nor 1'),
        (SALEAE + "20.0,1\n20.2,0,1\n", "line 8"),
        (SALEAE + "#VALUE!,1,1\n20.2,0,1\n", "is not a time"),
        (SALEAE + SALEAE, "line 8"),
        (SALEAE + ROWS, "time goes back"),
        (SALEAE + "1e30,0,1\n", "over 10 years"),
        (SALEAE.replace(".", ","), "save it with semicolons"),
        (SALEAE.replace(",1\n", ",5\n"), "give --threshold-v"),
        (HEAD + "\n0.1,?,?\n" + ROWS, "line 2 has a time, but no levels"),
        (SALEAE.replace("-0.500000000", "NaN"), 'first row has "NaN" for its time'),
        (HEAD + "\n0.0,0,\n1.0,1,\n", 'line 2, contact is ""'),
        ("contact,actuator,Time [s]\n1,0,0.5\n", "not in the first column"),
        ("0.0 s;0;1\n" + ROWS, "line 1 looks like a damaged row"),
        (HEAD + "\n#REF!,#REF!,#REF!\n" + ROWS, "line 2 looks like a damaged row"),
        ("t (ms);actuator;contact\n0;0;1\n1.000;1;1\n1.012;1;0\n", "between its thousands"),
        (HEAD + "\n", "no row that begins with a time"),
        ("x" * 200_000, "no line ends"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_row_that_cannot_be_read_is_never_skipped(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        data_of(tmp_path, text)


def presses(count, row, *times_ms):
    """Each has 25 ms of bounce, and its times are written by `row`."""
    press = zip(times_ms, ("1,1", "1,0", "1,1", "1,0", "0,0", "0,1"), strict=False)
    rows = [(10_000 * n + 1000 + ms, levels) for ms, levels in press for n in range(count)]
    return HEAD + "\n0,0,1\n" + "".join(f"{row(ms / 1000)},{up}\n" for ms, up in sorted(rows))


@pytest.mark.parametrize("row", ["{:.1f}".format, "{:.2E}".format, lambda s: round(s)])
def test_times_that_were_rounded_cannot_hide_bounce(tmp_path, row):
    bouncing = 0, 10, 24, 35, 200, 6200
    assert data_of(tmp_path, presses(3, "{:.3f}".format, *bouncing))["verdict"] == "FAIL"
    assert not data_of(tmp_path, presses(3, row, *bouncing))["passed"]


def test_a_log_of_changes_that_ends_with_the_contact_worked_is_incomplete(tmp_path):
    data = data_of(tmp_path, SALEAE + "20.0,1,1\n20.012,1,0\n20.2,0,0\n")
    assert (data["verdict"], "may have stuck" in data["problem"]) == ("INCOMPLETE", True)


def test_a_last_row_that_is_cut_short_leaves_no_pass(tmp_path):
    assert data_of(tmp_path, SALEAE + "20.0,1")["verdict"] == "INCOMPLETE"
