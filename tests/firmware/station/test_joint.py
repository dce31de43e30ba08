"""Where station and crossing meet."""

import pytest

from splaut.design import rules
from splaut.design.design import design_of
from splaut.models import bundled
from splaut_bench.rigs.observers import Trace
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_play
from tests.support.desk import DROP_MS, make_site


def play(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text)
    trace = Trace()
    verdict = VirtualRig(load_play(tmp_path / "mine.toml")).run([trace])
    return verdict, trace.edges


def test_joi_1_the_departure_signal_feeds_the_approach_and_cuts_the_direction_relay(tmp_path):
    verdict, edges = play(
        tmp_path,
        """station = "junction"
        train = [{ track = "even", speed_kmh = 120, start_m = 1204 }]
        event = [
            { at_s = 50, do = "hold", on = "st.2.consent" },
            { at_s = 60, do = "hold", on = "st.2.lever" },
        ]""",
    )
    assert verdict.passed
    fed = [name for name in edges if name.endswith("at_danger") and not name.startswith("st.")]
    assert sorted(fed) == [
        "even.departure2_at_danger",
        "odd.approach_at_danger",
        "odd.departure1_at_danger",
    ]
    assert edges["even.d"][-1] == (edges["st.east.departure"][0][0] + DROP_MS, False)


def test_joi_2_p2_holds_for_a_train_that_passes_the_signal_at_top_speed_as_it_clears(tmp_path):
    verdict, edges = play(
        tmp_path,
        """station = "single-line"
        train = [{ at_s = 21.9, speed_kmh = 132, start_m = 305 }]
        event = [{ do = "hold", on = "st.7.lever", for_s = 30 }]""",
    )
    assert verdict.passed
    assert abs(edges["st.east.departure"][0][0] - edges["main.pc1"][0][0]) < 50


@pytest.mark.parametrize("command", ["pedals", "track-circuits"])
def test_joi_2_a_waiting_train_leaves_the_road_open_and_one_that_passes_at_danger_closes_it(
    tmp_path, command
):
    site = (bundled.SITES / "single-pedal.toml").read_text().replace('"pedals"', f'"{command}"')
    (tmp_path / "site.toml").write_text(site + "protecting_signal_m = 300")
    train = "{ speed_kmh = 36, start_m = 404, moves = [{ at_m = -314, wait_s = 100 }] }"
    _, edges = play(tmp_path, f'site = "site.toml"\ntrain = [{train}]')
    assert edges["lights"][0][0] == pytest.approx(110_000, abs=20)


def test_joi_2_the_signal_must_be_within_x_and_excludes_the_approach_device():
    assert [
        (f.rule, f.result) for f in rules.findings(design_of(make_site(protecting_signal_m=2000)))
    ] == [("JOI-2", "broken")]
    with pytest.raises(ValueError, match="not allowed with approach"):
        make_site(approach=True, protecting_signal_m=300)
