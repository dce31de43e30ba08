"""A crossing's design report and its site plan."""

from xml.etree import ElementTree

import pytest

from splaut.design.design import design_of
from splaut.report.design import design_report_lines
from splaut.report.plan import site_plan_svg
from tests.support.desk import make_site

SVG = "{http://www.w3.org/2000/svg}"
STATION = {
    "points_distance_m": 195,
    "start_distance_m": 300,
    "start_speed_kmh": 30,
    "route_time_s": 20,
}


def report_text(site):
    return "\n".join(design_report_lines(design_of(site)))


def parsed_plan(site):
    return ElementTree.fromstring(site_plan_svg(design_of(site)))


def test_the_report_shows_each_figures_working_and_the_remedy_for_a_broken_rule():
    site = make_site(
        command="track-circuits", line_speed_kmh=120, signal_distance_m=400, station_1=STATION
    )
    report = " ".join(report_text(site).split())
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
    assert text in report_text(make_site(**keys))


def test_a_scaled_report_gives_the_scaled_figures_in_brackets():
    site = make_site(line_speed_kmh=120, scale={"time": 5, "distance": 1000})
    report = report_text(site)
    for text in ("1100 m  [1.1 m]", "5 s  [1 s]", "[0.167 m/s]", "[-1.104]"):
        assert text in report


def test_the_plan_is_to_scale_and_mirrors_the_even_track():
    plan = parsed_plan(make_site(line_speed_kmh=120, approach=True))
    pedal_xs = [float(circle.get("cx")) for circle in plan.iter(f"{SVG}circle")]
    pa, pc1, pl1, pl2, pc2, even_pa, *_ = pedal_xs
    assert (pc1 - pa) / (pc2 - pc1) == pytest.approx(550 / 2208, rel=1e-3)
    assert (pl2 - pl1) / (pc2 - pc1) == pytest.approx(30 / 2208, rel=1e-2)
    assert even_pa + pa == pytest.approx(pl1 + pl2, abs=0.1)


@pytest.mark.parametrize("command", ["pedals", "track-circuits"])
def test_a_site_name_with_markup_is_escaped_in_the_plan(command):
    name = '</text><script>alert("&")</script>'
    plan = parsed_plan(make_site(name=name, command=command, signal_distance_m=20))
    assert name in [text.text for text in plan.iter(f"{SVG}text")]
    assert not list(plan.iter(f"{SVG}script"))
