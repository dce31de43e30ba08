"""Compatibility checks that need a release's own code from git, a compiler or a bus's server."""

import json
import shlex
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from splaut_bench.rigs.mock import NullModem
from splaut_bench.scenarios.scenario import load_scenario
from tests.release import controllers, modbus_pedal, survey, wirings
from tests.release.cli import BENCH_MAIN, SPLAUT_MAIN
from tests.release.history import HERE, RELEASES, regressions, since, stored_facts, unpack
from tests.support.commands import Running

TODAYS_PYTHON = [sys.executable]
FIRST_POST_LAMPS = ("link", "All_a", "All_b", "All_c", "Pr", "bell")
every_release = since(RELEASES[0])


class UnpackedRelease(NamedTuple):
    source: Path
    python: list[str]
    """The command that runs Python on that source."""


@pytest.fixture(scope="module")
def unpacked_releases(tmp_path_factory):
    releases = {}
    for commit in RELEASES:
        source = tmp_path_factory.mktemp(commit)
        releases[commit] = UnpackedRelease(source, unpack(commit, source))
    return releases


@pytest.fixture
def release(unpacked_releases, commit):
    return unpacked_releases[commit]


@pytest.fixture
def folder(commit, tmp_path):
    """A copy of the release's folder, so that no fault of today's can spoil what is stored."""
    return shutil.copytree(HERE / commit, tmp_path / commit)


def wait_for_lamps(post, *lit_lamps):
    """Wait until the post shows these lamps of crossing A, and no other that every release has."""
    while True:
        shown = json.loads(post.until('"key"'))
        lit = {lamp for lamp in FIRST_POST_LAMPS if shown[lamp]}
        if shown["key"] == "A" and lit == set(lit_lamps):
            return


@every_release
@pytest.mark.parametrize("signed", [False, True], ids=["unsigned", "signed"])
@pytest.mark.parametrize("released_end", ["post", "crossing"])
def test_a_released_end_of_the_link_talks_to_todays(release, folder, released_end, signed):
    python = {"post": TODAYS_PYTHON, "crossing": TODAYS_PYTHON} | {released_end: release.python}
    locking_site = folder / "sites/near-signal.toml"
    self_resetting_site = folder / "site.toml"
    self_resetting_site.write_text(
        f"{locking_site.read_text()}startup_hold_s = 0\nsettings.raising_limit_s = 120"
    )
    # A busy machine must not end the run with a late scan.
    wiring = folder / "wiring/mock.toml"
    wiring.write_text(f"late_scan_ms = 60000\n{wiring.read_text()}")
    secret_flags = []
    if signed:
        secret = folder / "secret"
        secret.write_text(" un segreto, perché è lungo\r\n", "utf-8")
        secret_flags = ["--secret-file", secret]

    with NullModem() as line:
        run_crossing = [*python["crossing"], *SPLAUT_MAIN, "run", "--wiring", wiring]
        run_crossing += [*secret_flags, "--port", line.ports[0]]
        run_post = [*python["post"], *SPLAUT_MAIN, "post", "--json"]
        run_post += [*secret_flags, "--port", line.ports[1]]
        with Running(*run_crossing, self_resetting_site) as crossing:
            crossing.until("reset by itself")
            with Running(*run_post) as post:
                wait_for_lamps(post, "link", "All_a", "All_b", "All_c")
                crossing.process.terminate()
                assert crossing.process.wait() == 0
                wait_for_lamps(post, "bell")
                with Running(*run_crossing, locking_site):
                    post.until("alarm a: locked after a start")


@every_release
def test_every_scenario_that_a_release_bundled_still_loads(release, commit):
    bundled = release.source / "bench/splaut_bench/scenarios/bundled"
    for name in stored_facts(commit, "names")["bundled"]["scenarios"]:
        assert load_scenario(bundled / f"{name}.toml").name == name


@every_release
def test_verify_pedal_and_the_fixtures_work_and_keep_their_json_keys(commit, folder, tmp_path):
    scratch = tmp_path / "scratch"  # apart from the stored files, since pytest collects from it
    scratch.mkdir()
    today = survey.slow_json_keys(folder, scratch)
    assert regressions(stored_facts(commit, "slow-names"), today) == []


@since("28f304b")
def test_check_exits_with_the_same_status_on_every_wiring_with_a_bus(commit, folder, tmp_path):
    today = wirings.bus_check_statuses(folder, tmp_path)
    assert regressions(stored_facts(commit, "bus-checks"), today) == []


@since("28f304b")
def test_a_modbus_wiring_reads_and_writes_the_same_lines(commit, folder, tmp_path):
    old = stored_facts(commit, "modbus")
    assert regressions(old, wirings.modbus_passage(folder, tmp_path, expected=old)) == []


@since("28f304b")
def test_an_mqtt_wiring_uses_the_same_topics_and_payloads(commit, folder, tmp_path):
    old = stored_facts(commit, "mqtt")
    assert regressions(old, wirings.mqtt_passage(folder, tmp_path, expected=old)) == []


@since("28f304b")
@pytest.mark.parametrize("built_by", ["the release", "today's code"])
@pytest.mark.parametrize("sketch", controllers.SKETCHES)
def test_a_built_sketch_gets_the_same_verdict(release, commit, folder, tmp_path, sketch, built_by):
    python = release.python if built_by == "the release" else TODAYS_PYTHON
    program = controllers.build_sketch(folder, sketch, tmp_path, python)
    today = controllers.sketch_behaviour(folder, program)
    assert regressions(stored_facts(commit, "sketches")[sketch], today) == []


@since("28f304b")
def test_a_releases_own_lockstep_passes_as_a_controller(release, folder):
    site = folder / "sites/single-pedal.toml"
    lockstep = shlex.join([*release.python, *SPLAUT_MAIN, "lockstep", str(site)])
    assert controllers.one_train_verdict(site, lockstep)["passed"]


@since("28f304b")
def test_verify_gives_a_flawed_controller_the_same_verdict_and_keys(commit, folder, tmp_path):
    today = controllers.verify_summary(folder, tmp_path / "failures")
    assert regressions(stored_facts(commit, "controller-verify"), today) == []


@since("28f304b")
def test_a_run_that_was_stopped_on_a_rig_goes_on_with_its_own_settings(folder, tmp_path):
    run_folder = folder / "pedal-runs/stopped-on-a-rig"
    with modbus_pedal.modbus_pedal(tmp_path) as module:
        # The capture names its wiring with no path, so it is looked for in the working folder.
        (tmp_path / modbus_pedal.WIRING_NAME).write_text(modbus_pedal.wiring_text(module))
        resume = [sys.executable, *BENCH_MAIN, "pedal", "--resume", run_folder]
        with Running(*resume, cwd=tmp_path) as tester:
            printed = tester.rest()
    report = json.loads((run_folder / "report.json").read_text("utf-8"))
    assert report["presses"] == 3, printed
    assert len(report["breaks"]) == 1
    assert report["serial"] == "N° 4"
    assert report["limits"]["hold_min_ms"] == 300
