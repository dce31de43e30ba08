"""Station files and their wirings, and the commands that run a station."""

import json

import pytest

from splaut import InputError
from splaut.design.conditions import resting_inputs
from splaut.loading import load_station, load_station_with_site, load_wiring
from splaut.models import bundled
from splaut.report.starters import starter_station, starter_wiring
from tests.support.commands import Running, call

STARTER = starter_station()


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ('line = "west"', 'line = "wets"', 'levers: 1.line: found "wets"; allowed: west'),
        ("{ p1 =", "{ p2 =", 'levers: 1.points: found "p2"'),
        ('"normal" }\nzones = []', '"normal" }\nzones = ["Z9"]', 'levers: 1.zones: found "Z9"'),
        ('"normal" }', '"sideways" }', "allowed: normal, reverse"),
        ("{ p1 =", '{ P1 = "reverse", p1 =', "given twice"),
        ("[tracks.I]", '[tracks."I.1"]', "bad name"),
        ("zones = []  ", 'zones = ["WEST"]', 'the name "west" is used twice'),
        ('scheme = "S.96"', 'scheme = "S.97"', "PNT-6"),
        (
            "[tracks.I]",
            "".join(f"[tracks.t{n}]\n" for n in range(99)) + "[tracks.I]",
            "allowed: 64",
        ),
        (
            "[points.p1]",
            '[crossing]\nsite = "single-pedal"\nline = "west"\nwaits = true\n[points.p1]',
            "JOI-2",
        ),
    ],
    ids=range(10),
)
def test_a_mistake_in_a_station_file_is_named_in_the_error(tmp_path, old, new, advice):
    (tmp_path / "mine.toml").write_text(STARTER.replace(old, new))
    with pytest.raises(InputError) as refused:
        load_station_with_site(str(tmp_path / "mine.toml"))
    assert advice in str(refused.value)


def test_names_in_a_station_file_match_in_any_letter_case(tmp_path):
    (tmp_path / "clean.toml").write_text(STARTER)
    loose = STARTER.replace('line = "west"', 'line = " West"')
    loose = loose.replace('{ p1 = "normal"', '{ P1 = "NORMAL"')
    (tmp_path / "loose.toml").write_text(loose, encoding="utf-16")
    assert load_station(tmp_path / "loose.toml") == load_station(tmp_path / "clean.toml")


def test_a_wiring_is_checked_against_the_stations_own_signals(tmp_path):
    (tmp_path / "rig.toml").write_text('[outputs]\nst.west.hone = { line = 9, active = "high" }')
    station = load_station("single-line")
    with pytest.raises(
        InputError, match=r'did you mean "st.west.home"(.|\n)*inputs.st.I.cb: missing'
    ):
        load_wiring(tmp_path / "rig.toml", resting_inputs(station), station)
    assert list(load_wiring(tmp_path / "rig.toml").outputs) == ["st.west.hone"]


@pytest.mark.parametrize("name", bundled.names_in(bundled.STATIONS))
def test_a_bundled_station_has_a_report_and_every_output_that_it_promises(name):
    assert "Table of conditions" in call("splaut", "station", name).stdout

    at_rest = json.dumps({"t": 0, "in": resting_inputs(load_station(name))})
    later = json.dumps({"t": 99})
    output = call("splaut", "lockstep", name, input=f"{at_rest}\n{later}").stdout
    hello, _first_reply, reply = [json.loads(line) for line in output.splitlines()]
    assert list(reply["out"]) == hello["outputs"]
    assert reply["out"]["st.I.CB"] is True


@pytest.mark.slow
def test_a_station_runs_on_pins_and_its_recording_replays(tmp_path):
    with Running(
        "splaut", "station", "junction", "--wiring", "mock", "--record", tmp_path / "day.db"
    ) as station:
        station.until("the key of zone Z5 is in")
        station.process.terminate()
        assert station.process.wait() == 0
    assert call("splaut", "record", "replay", tmp_path / "day.db").returncode == 0
    assert call("splaut", "check", "junction", "--wiring", "mock").returncode == 0


def test_blk_7_a_wiring_with_no_emergency_release_loads_and_reads_it_as_not_in_use(tmp_path):
    station = load_station("single-line")
    lines = [line for line in starter_wiring(station).splitlines() if "block_release" not in line]
    path = tmp_path / "old.toml"
    path.write_text("\n".join(lines))
    wiring = load_wiring(path, tuple(resting_inputs(station)), station)
    assert wiring.inputs["st.west.block_release"].fixed is False
