"""Each release's own code, taken from git, beside today's."""

import json
import sys

import pytest

from splaut_bench.rigs.mock import NullModem
from splaut_bench.scenarios.scenario import load_play
from tests.release import survey
from tests.release.history import HERE, RELEASES, lost, stored, unpack
from tests.release.talk import MAIN
from tests.support.commands import Running


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    source = tmp_path_factory.mktemp(request.param)
    return request.param, source, unpack(request.param, source)


def until_lit(post, *lamps):
    old_lamps = ("link", "All_a", "All_b", "All_c", "Pr", "bell")
    while True:
        shown = json.loads(post.until('"key"'))
        if shown["key"] == "A" and {lamp for lamp in old_lamps if shown[lamp]} == set(lamps):
            return


@pytest.mark.parametrize("signed", [False, True], ids=["unsigned", "signed"])
@pytest.mark.parametrize("released", ["post", "crossing"])
def test_a_released_end_talks_to_todays(release, tmp_path, released, signed):
    commit, _, old_python = release
    python = {"post": [sys.executable], "crossing": [sys.executable], released: old_python}
    text = (HERE / commit / "sites/near-signal.toml").read_text()
    (site := tmp_path / "site.toml").write_text(
        f"{text}startup_hold_s = 0\nsettings.raising_limit_s = 120"
    )
    # A busy machine must not end the run with a late scan.
    text = (HERE / commit / "wiring/mock.toml").read_text()
    (wiring := tmp_path / "wiring.toml").write_text(f"late_scan_ms = 60000\n{text}")
    (secret := tmp_path / "secret").write_text(" un segreto, perché è lungo\r\n", "utf-8")
    link = [*["--secret-file", secret] * signed, "--port"]

    with NullModem() as line:
        run = [*python["crossing"], *MAIN, "run", "--wiring", wiring, *link, line.ports[0]]
        with Running(*run, site) as crossing:
            crossing.until("reset by itself")
            with Running(*python["post"], *MAIN, "post", "--json", *link, line.ports[1]) as post:
                until_lit(post, "link", "All_a", "All_b", "All_c")
                crossing.process.terminate()
                assert crossing.process.wait() == 0
                until_lit(post, "bell")
                with Running(*run, HERE / commit / "sites/near-signal.toml"):
                    post.until("alarm a: locked after a start")


def test_its_bundled_scenarios_all_open(release):
    commit, source, _ = release
    folder = source / "bench/splaut_bench/scenarios/bundled"
    for name in stored(commit, "names")["bundled"]["scenarios"]:
        assert load_play(folder / f"{name}.toml").name == name


@pytest.mark.parametrize("commit", RELEASES)
def test_verify_pedal_and_the_fixtures_work_and_keep_their_json_keys(commit, tmp_path):
    assert lost(stored(commit, "slow-names"), survey.slow_names(HERE / commit, tmp_path)) == []
