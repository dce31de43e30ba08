"""One contract, P1 to P7, that every site must meet however it detects its trains."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from splaut import load_site
from splaut.design.design import design_of
from splaut.models import bundled
from splaut.models.names import track_of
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
    """Draw one to three trains for each track, within the envelope of the properties.

    They often follow as closely as the headway allows.
    """
    top_kmh = 1.1 * site.line_speed_kmh
    speeds_kmh = st.sampled_from([slowest_kmh, top_kmh]) | st.floats(max(20, slowest_kmh), top_kmh)
    trains = []
    for track in site.track_names:
        marks_m = design_of(site).layouts[track].marks_m
        cleared_s_by_mark = {}
        for _ in range(draw(st.integers(1, 3))):
            speed_kmh = draw(speeds_kmh)
            side = draw(st.sampled_from(sides))
            length_m = draw(st.floats(10, site.train_length_m))
            speed_m_s = speed_kmh / 3.6
            start_m = marks_m[0] - RUN_IN_M if side == 1 else marks_m[-1] + RUN_IN_M
            travel_s_by_mark = {mark_m: abs(mark_m - start_m) / speed_m_s for mark_m in marks_m}

            at_s = 0
            for mark_m, cleared_s in cleared_s_by_mark.items():
                at_s = max(at_s, cleared_s + headway_s - travel_s_by_mark[mark_m])
            at_s += draw(st.just(0.01) | st.floats(0.01, 90))
            for mark_m, travel_s in travel_s_by_mark.items():
                cleared_s_by_mark[mark_m] = at_s + travel_s + length_m / speed_m_s

            train = {
                "at_s": at_s,
                "track": track,
                "from_side": side,
                "speed_kmh": speed_kmh,
                "length_m": length_m,
                "axle_gap_m": draw(st.sampled_from([7, 19])),
            }
            trains.append(train)
    return trains


@pytest.mark.slow
@EVERY_SITE
@pytest.mark.parametrize(
    ("headway_s", "slowest_kmh", "sides", "judged"),
    [
        pytest.param(30, 5, [1, 2], {"P3"}, id="close"),
        pytest.param(60, 5, [1, 2], {"P3", "P5"}, id="spaced"),
        pytest.param(30, 40, [1], {"P3"}, id="legal"),
    ],
)
@settings(max_examples=8)
@given(data=st.data())
def test_p1_to_p5_hold_in_random_traffic(site, headway_s, slowest_kmh, sides, judged, data):
    trains = data.draw(traffic(site, headway_s, slowest_kmh, sides))
    damper_s = data.draw(st.sampled_from([6, 0.1]))
    verdict = simulate(site, train=trains, plant={"damper_s": damper_s})
    assert verdict.failures == []
    assert verdict.tolerated == []
    assert verdict.trains == len(trains)
    assert judged.isdisjoint(verdict.not_judged)
    is_p4_judged = "P4" not in verdict.not_judged
    assert is_p4_judged == site.approach


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled.names_in(bundled.SITES))
def test_p6_holds_with_any_signal_stuck_before_a_train(name):
    site = SITES[name]
    design = design_of(site)
    assert design.figures.command_distance.value == 1100  # as ONE_TRAIN assumes
    own_track_inputs = [name for name in design.inputs if track_of(name) != "even"]
    for signal in (*own_track_inputs, *design.outputs):
        for fault in ("stick-true", "stick-false"):
            verdict = simulate(site, train=ONE_TRAIN, event=[{"do": fault, "on": signal}])
            assert verdict.failures == [], (fault, signal)
