"""One contract, P1 to P7, that every site must meet however it detects its trains."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from splaut import load_site
from splaut.design.design import design_of
from splaut.models import bundled
from splaut_bench.scenarios.journey import RUN_IN_M
from tests.support.desk import make_site
from tests.support.plays import ONE_TRAIN, simulate

SITES = {name: load_site(name) for name in bundled.names_in(bundled.SITES)} | {
    "slow-heavy": make_site(
        line_speed_kmh=50, heavy_traffic=True, approach=True, bells="whole-closure"
    ),
    "pc2-moved": make_site(tracks=1, signal_distance_m=1200, road_signals="rear-signals"),
    "circuits-near-signal": make_site(tracks=1, command="track-circuits", signal_distance_m=400),
    "desk": make_site(approach=True, scale={"time": 5, "distance": 1000}),
}
EVERY_SITE = pytest.mark.parametrize("site", SITES.values(), ids=SITES)


@st.composite
def traffic(draw, site, headway_s, slowest_kmh, sides):
    """Trains in the envelope of the properties, as close together as it allows."""
    trains = []
    for track in site.track_names:
        marks_m, free_s = design_of(site).layouts[track].marks_m, {}
        top_kmh = 1.1 * site.line_speed_kmh
        for _ in range(draw(st.integers(1, 3))):
            speed_kmh = draw(
                st.sampled_from([slowest_kmh, top_kmh]) | st.floats(max(20, slowest_kmh), top_kmh)
            )
            side, length_m = draw(st.sampled_from(sides)), draw(st.floats(10, site.train_length_m))
            start_m = marks_m[0] - RUN_IN_M if side == 1 else marks_m[-1] + RUN_IN_M
            reach_s = {mark: abs(mark - start_m) / (speed_kmh / 3.6) for mark in marks_m}
            at_s = max([0, *(free_s[mark] + headway_s - reach_s[mark] for mark in free_s)])
            at_s += draw(st.just(0.01) | st.floats(0.01, 90))
            free_s = {mark: at_s + reach_s[mark] + length_m / (speed_kmh / 3.6) for mark in marks_m}
            train = {"at_s": at_s, "track": track, "from_side": side, "speed_kmh": speed_kmh}
            trains.append(
                train | {"length_m": length_m, "axle_gap_m": draw(st.sampled_from([7, 19]))}
            )
    return trains


@EVERY_SITE
@pytest.mark.parametrize(
    ("headway_s", "slowest_kmh", "sides", "judged"),
    [(30, 5, [1, 2], {"P3"}), (60, 5, [1, 2], {"P3", "P5"}), (30, 40, [1], {"P3"})],
    ids=["close", "spaced", "legal"],
)
@settings(max_examples=8)
@given(data=st.data())
def test_p1_to_p5_hold_in_random_traffic(site, headway_s, slowest_kmh, sides, judged, data):
    trains = data.draw(traffic(site, headway_s, slowest_kmh, sides))
    verdict = simulate(site, train=trains, plant={"damper_s": data.draw(st.sampled_from([6, 0.1]))})
    assert (verdict.failures, verdict.tolerated, verdict.trains) == ([], [], len(trains))
    assert judged.isdisjoint(verdict.not_judged)
    assert ("P4" in verdict.not_judged) != site.approach


@pytest.mark.parametrize("name", bundled.names_in(bundled.SITES))
def test_p6_holds_with_any_signal_stuck_before_a_train(name):
    site = SITES[name]
    assert design_of(site).figures.command_distance.value == 1100  # as ONE_TRAIN assumes
    other_track = [signal for signal in design_of(site).inputs if signal.startswith("even.")]
    for signal in set(design_of(site).inputs + design_of(site).outputs) - set(other_track):
        for do in ("stick-true", "stick-false"):
            verdict = simulate(site, train=ONE_TRAIN, event=[{"do": do, "on": signal}])
            assert verdict.failures == [], (do, signal)
