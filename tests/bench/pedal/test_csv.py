"""One press, in each of the ways that analysers, oscilloscopes and spreadsheets save it."""

import gzip
import re

import pytest

from splaut import InputError
from tests.support.captures import analyse_file

SALEAE = """Time [s],actuator,contact
-0.500000000,0,1
1.000000000,1,1
1.012000000,1,0
1.200000000,0,0
7.200000000,0,1
9.000000000,0,1
"""
HEADER, _, ROWS = SALEAE.partition("\n")
ITALIAN = SALEAE.replace(",", ";").replace(".", ",")
IN_MS = "0,0,1\n1000,1,1\n1012,1,0\n1200,0,0\n7200,0,1\n9000,0,1\n"


def with_quoted_cells(text, separator):
    """Return the text with every cell in quotes, and commas between them."""
    lines = []
    for line in text.splitlines():
        lines.append(",".join(f'"{cell}"' for cell in line.split(separator)) + "\n")
    return "".join(lines)


def sampled_rows(format_row):
    """Return the press with a row for each ms, made by `format_row(ms, is_on, is_at_rest)`."""
    rows = []
    for ms in range(8000):
        is_on = 1000 <= ms < 1200
        is_at_rest = not 1012 <= ms < 7200
        rows.append(format_row(ms, is_on, is_at_rest) + "\n")
    return "".join(rows)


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
    "every cell quoted": with_quoted_cells(SALEAE, ","),
    "decimal commas in quotes": with_quoted_cells(ITALIAN, ";"),
    "spaces": SALEAE.replace(" [s]", "").replace(",", "  "),
    "no last line end": SALEAE.strip(),
    "no header": ROWS,
    "milliseconds": "t (ms),Actuator,CONTACT\n" + IN_MS,
    "thousands": "t (ms);actuator;contact\n"
    + re.sub(r"(\d)(\d{3});", r"\1.\2,0;", IN_MS.replace(",", ";")),
    "a date for a title": "Pedal test,,\n2026-03-01 09:00,,\n" + SALEAE,
    "times of day": HEADER + "".join(f"\n09:00:0{row}" for row in ROWS.replace("-", "").split()),
    "gzipped": gzip.compress(SALEAE.encode(), mtime=0),
    "Keysight": "x-axis,actuator,contact\nsecond,Volt,Volt\n"
    + sampled_rows(lambda ms, on, rest: f"{ms / 1000:+E},{3.3 * on + 0.02:+E},{3.3 * rest:+E}"),
    "Rigol": "X,actuator,contact,Start,Increment,\nSequence,Volt,Volt,-4.0e+00,1.0e-03\n"
    + sampled_rows(lambda ms, on, rest: f"{ms},{3.3 * on:e},{3.3 * rest:e},"),
    "Tektronix": "Model,MSO2024\nSample Interval,0.001\n\nTIME,actuator,contact\n"
    + sampled_rows(lambda ms, on, rest: f"{ms / 1000:e},{4.96 * on + 0.04},{4.96 * rest - 0.04}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_press(tmp_path, form):
    data = analyse_file(tmp_path, FORMS[form])
    assert data["verdict"] == "PASS"
    assert data["presses"] == 1
    assert data["delay_ms"]["max"] == 12
    assert data["hold_ms"]["max"] == 6000


def test_a_logger_with_one_column_and_no_header_needs_its_unit(tmp_path):
    text = "0;1\n1000;0\n1001;1\n1002;0\n7000;1\n9000;1\n"
    with pytest.raises(InputError, match="Give --time-unit"):
        analyse_file(tmp_path, text)
    assert analyse_file(tmp_path, text, time_unit="ms")["bounce_ms"]["max"] == 2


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
        (HEADER + "\n0.1,?,?\n" + ROWS, "line 2 has a time, but no levels"),
        (SALEAE.replace("-0.500000000", "NaN"), 'first row has "NaN" for its time'),
        (HEADER + "\n0.0,0,\n1.0,1,\n", 'line 2, contact is ""'),
        ("contact,actuator,Time [s]\n1,0,0.5\n", "not in the first column"),
        ("0.0 s;0;1\n" + ROWS, "line 1 looks like a damaged row"),
        (HEADER + "\n#REF!,#REF!,#REF!\n" + ROWS, "line 2 looks like a damaged row"),
        ("t (ms);actuator;contact\n0;0;1\n1.000;1;1\n1.012;1;0\n", "between its thousands"),
        (HEADER + "\n", "no row that begins with a time"),
        ("x" * 200_000, "no line ends"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_row_that_cannot_be_read_is_never_skipped(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        analyse_file(tmp_path, text)


def bouncing_presses(format_seconds):
    """Return a CSV of three presses that each have 25 ms of bounce."""
    levels_by_offset_ms = {0: "1,1", 10: "1,0", 24: "1,1", 35: "1,0", 200: "0,0", 6200: "0,1"}
    rows = [HEADER, "0,0,1"]
    for start_ms in (1000, 11_000, 21_000):
        for offset_ms, levels in levels_by_offset_ms.items():
            rows.append(f"{format_seconds((start_ms + offset_ms) / 1000)},{levels}")
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize("format_seconds", ["{:.1f}".format, "{:.2E}".format, round])
def test_times_that_were_rounded_cannot_hide_bounce(tmp_path, format_seconds):
    assert analyse_file(tmp_path, bouncing_presses("{:.3f}".format))["verdict"] == "FAIL"
    assert not analyse_file(tmp_path, bouncing_presses(format_seconds))["passed"]


def test_a_log_of_changes_that_ends_with_the_contact_worked_is_incomplete(tmp_path):
    data = analyse_file(tmp_path, SALEAE + "20.0,1,1\n20.012,1,0\n20.2,0,0\n")
    assert data["verdict"] == "INCOMPLETE"
    assert "may have stuck" in data["problem"]


def test_a_last_row_that_is_cut_short_makes_the_run_incomplete(tmp_path):
    assert analyse_file(tmp_path, SALEAE + "20.0,1")["verdict"] == "INCOMPLETE"
