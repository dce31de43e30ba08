"""Programs that talked to a release get the same answers today, and its recordings still open."""

import csv
from xml.etree import ElementTree

import pytest

from tests.release import controllers, conversations, wirings
from tests.release.cli import stdout_of
from tests.release.history import (
    regressions,
    releases_since,
    since,
    slow_for_older_releases,
    stored_facts,
)


@slow_for_older_releases
def test_a_lockstep_client_sees_the_same_passage(commit, folder):
    for name, old in stored_facts(commit, "lockstep").items():
        assert old["seen"]["faults"].endswith("none"), "the traffic must be ordinary"
        today = conversations.lockstep_replies(folder / name, old["sent"])
        assert regressions(old["seen"], today, name) == []


@pytest.mark.parametrize("form", conversations.LINK_SECRETS)
def test_both_ends_of_the_link_send_and_understand_the_same_bytes(commit, folder, form):
    site = conversations.LINK_SITE
    sent = stored_facts(commit, "lockstep")[site]["sent"]
    today = conversations.link_exchanges(folder / site, sent, conversations.LINK_SECRETS[form])
    assert regressions(stored_facts(commit, "link")[form], today) == []


def test_a_recording_lists_the_same_entries(commit, folder):
    old = stored_facts(commit, "recording")
    if commit not in releases_since("28f304b"):
        old["3"]["kind"] = "end"  # these listed a gap, though the first run ended normally
    today = conversations.recording_entries(folder / "recording.db")
    assert regressions(old, today) == []
    assert len(today) == len(old)


def test_a_recording_is_exported_with_the_signals_of_both_its_runs(folder):
    stdout_of("splaut", "record", "export", folder / "recording.db", folder / "out.csv")
    with (folder / "out.csv").open(encoding="utf-8-sig") as file:
        names = {row["name"] for row in csv.DictReader(file)}
    assert {"odd.pc1", "st.west.home"} <= names


def test_a_recording_is_charted(folder):
    chart = folder / "out.svg"
    stdout_of("splaut", "record", "chart", folder / "recording.db", chart, "--pen", "MS")
    assert "MS" in ElementTree.parse(chart).getroot().itertext()


def test_a_crossings_recording_replays_with_no_difference(folder):
    printed = stdout_of("splaut", "record", "replay", folder / "recording.db", "--run", 1)
    assert "no difference" in printed


def test_a_stations_recording_can_be_replayed(folder):
    # The station's locks may grow stricter, so a difference is allowed.
    replay = ["record", "replay", folder / "recording.db", "--run", 2]
    assert "difference" in stdout_of("splaut", *replay, statuses=(0, 1))


@since("13de89b")
def test_sensors_and_stand_ins_give_the_same_inputs(commit, folder):
    assert regressions(stored_facts(commit, "sensors"), conversations.sensor_inputs(folder)) == []


@since("13de89b")
def test_a_scenario_that_reads_sensors_through_a_wiring_passes(commit, folder):
    scenario = folder / "scenarios/every-key-sensors.toml"
    assert "PASS" in stdout_of("splaut-bench", "simulate", scenario)


@pytest.mark.slow
@since("13de89b")
@pytest.mark.parametrize("kind", conversations.SOCKET_REQUESTS)
def test_socket_requests_have_the_same_effects_and_replies(commit, folder, kind):
    old = stored_facts(commit, "socket")[kind]
    assert regressions(old["seen"], conversations.socket_replies(folder, kind, old["sent"])) == []


@pytest.mark.slow
@since("28f304b")
def test_when_expressions_give_the_same_truth_table(commit, folder):
    old = stored_facts(commit, "when")
    assert regressions(old, wirings.when_truth_table(folder, expected=old)) == []


@pytest.mark.slow
@since("28f304b")
def test_controller_programs_get_the_same_verdicts(commit, folder):
    old = stored_facts(commit, "controllers")
    assert regressions(old, controllers.program_verdicts(folder)) == []
