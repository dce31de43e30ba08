from xml.etree import ElementTree

import pytest

from splaut.design.design import design_of
from splaut.report.design import as_lines
from splaut.report.plan import site_plan
from tests.support.desk import make_site

SVG = "{http://www.w3.org/2000/svg}"
STATION = {
    "points_distance_m": 195,
    "start_distance_m": 300,
    "start_speed_kmh": 30,
    "route_time_s": 20,
}


def test_each_figure_comes_with_its_formula_and_numbers_and_a_broken_rule_with_its_remedy():
    site = make_site(
        command="track-circuits", line_speed_kmh=120, signal_distance_m=400, station_1=STATION
    )
    report = " ".join(" ".join(as_lines(design_of(site))).split())
    for text in (
        "X = t · V / 3.6 · 1.1 = 30 · 120 / 3.6 · 1.1 = 1100 m",
        "TemL = (X + L) / 40 · 3.6 = (1100 + 600) / 40 · 3.6 = 153 s",
        "TemLd = (L − D) / 15 · 3.6 + 20 = (600 − 400) / 15 · 3.6 + 20 = 68 s",
        "((1100 + 195 + 25) / (1.1 · 120) + 300 / 30) · 3.6 + 20 = 92 s",
        "broken: side 1: T < T′ fails (TemL = 153.0 s, T′ = 92.0 s)",
        "departure_cut = true under [station_1]",
        "side 2: the check T < T′ was not made",
    ):
        assert text in report


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({}, "Barriers: square to the road"),
        ({"pedal_check": True}, "pedal check only at 120 km/h and above"),
        ({"approach": True}, "may be limited to the through track"),
    ],
)
def test_des_4_des_9_and_des_11_the_report_passes_on_the_circulars_advice(keys, text):
    assert text in "\n".join(as_lines(design_of(make_site(**keys))))


def test_a_scaled_report_gives_the_figures_for_the_desk():
    site = make_site(line_speed_kmh=120, scale={"time": 5, "distance": 1000})
    report = "\n".join(as_lines(design_of(site)))
    assert all(
        text in report for text in ("1100 m  [1.1 m]", "5 s  [1 s]", "[0.167 m/s]", "[-1.104]")
    )


def test_the_plan_is_to_scale_and_mirrors_the_even_track():
    plan = ElementTree.fromstring(
        site_plan(design_of(make_site(line_speed_kmh=120, approach=True)))
    )
    xs = [float(circle.get("cx")) for circle in plan.iter(f"{SVG}circle")]
    pa, pc1, pl1, pl2, pc2 = xs[:5]
    assert (pc1 - pa) / (pc2 - pc1) == pytest.approx(550 / 2208, rel=1e-3)
    assert (pl2 - pl1) / (pc2 - pc1) == pytest.approx(30 / 2208, rel=1e-2)
    assert xs[5] + pa == pytest.approx(pl1 + pl2, abs=0.1)


@pytest.mark.parametrize("command", ["pedals", "track-circuits"])
def test_a_name_stays_text_in_the_plan(command):
    name = '</text><script>alert("&")</script>'
    plan = ElementTree.fromstring(
        site_plan(design_of(make_site(name=name, command=command, signal_distance_m=20)))
    )
    assert name in [text.text for text in plan.iter(f"{SVG}text")]
    assert not list(plan.iter(f"{SVG}script"))
