"""JOI-1 and JOI-2: the signals that a station and its crossing give each other."""

import pytest

from splaut.design import rules
from splaut.design.design import design_of
from splaut.models import bundled
from splaut.models.names import DeviceKind, is_of_kind
from splaut_bench.rigs.observers import Trace
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_scenario
from tests.support.desk import DROP_MS, make_site


def run_scenario(tmp_path, text):
    """Run a scenario file with this text. Return its verdict, and each signal's edges."""
    (tmp_path / "mine.toml").write_text(text)
    trace = Trace()
    verdict = VirtualRig(load_scenario(tmp_path / "mine.toml")).run([trace])
    return verdict, trace.edges


def first_edge_ms(edges, signal):
    at_ms, _ = edges[signal][0]
    return at_ms


def test_joi_1_the_departure_signal_feeds_the_approach_and_cuts_the_direction_relay(tmp_path):
    verdict, edges = run_scenario(
        tmp_path,
        """station = "junction"
        train = [{ track = "even", speed_kmh = 120, start_m = 1204 }]
        event = [
            { at_s = 50, do = "hold", on = "st.2.consent" },
            { at_s = 60, do = "hold", on = "st.2.lever" },
        ]""",
    )
    assert verdict.passed
    signal_kinds = DeviceKind.APPROACH_SIGNAL, DeviceKind.DEPARTURE_SIGNAL
    fed_inputs = [name for name in edges if is_of_kind(name, *signal_kinds)]
    assert sorted(fed_inputs) == [
        "even.departure2_at_danger",
        "odd.approach_at_danger",
        "odd.departure1_at_danger",
    ]
    assert edges["even.d"][-1] == (first_edge_ms(edges, "st.east.departure") + DROP_MS, False)


def test_joi_2_p2_holds_for_a_train_that_passes_the_signal_at_top_speed_as_it_clears(tmp_path):
    verdict, edges = run_scenario(
        tmp_path,
        """station = "single-line"
        train = [{ at_s = 21.9, speed_kmh = 132, start_m = 305 }]
        event = [{ do = "hold", on = "st.7.lever", for_s = 30 }]""",
    )
    assert verdict.passed
    assert abs(first_edge_ms(edges, "st.east.departure") - first_edge_ms(edges, "main.pc1")) < 50


@pytest.mark.parametrize("command", ["pedals", "track-circuits"])
def test_joi_2_a_waiting_train_leaves_the_road_open_and_one_that_passes_at_danger_closes_it(
    tmp_path, command
):
    site = (bundled.SITES / "single-pedal.toml").read_text().replace('"pedals"', f'"{command}"')
    (tmp_path / "site.toml").write_text(site + "protecting_signal_m = 300")
    train = "{ speed_kmh = 36, start_m = 404, moves = [{ at_m = -314, wait_s = 100 }] }"
    _, edges = run_scenario(tmp_path, f'site = "site.toml"\ntrain = [{train}]')
    assert first_edge_ms(edges, "lights") == pytest.approx(110_000, abs=20)


def test_joi_2_the_protecting_signal_must_be_within_the_command_distance():
    [finding] = rules.findings(design_of(make_site(protecting_signal_m=2000)))
    assert finding.rule == "JOI-2"
    assert finding.result == "broken"


def test_joi_2_a_protecting_signal_excludes_the_approach_device():
    with pytest.raises(ValueError, match="not allowed with approach"):
        make_site(approach=True, protecting_signal_m=300)
