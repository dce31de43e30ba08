"""The detection of points, and bell St (PNT-1 to PNT-7)."""

import pytest

from splaut.design import rules
from splaut.loading import load_station
from splaut.report.station import station_report_data
from splaut_bench.plant.station import BOLT_MM, is_bolt_secured
from tests.support.cabin import Cabin, junction, single_line, station_with


@pytest.mark.parametrize(
    ("withdrawn_mm", "is_secured"),
    [(0, True), (3.4, True), (3.5, False), (BOLT_MM["trail"], False), (20, False)],
)
def test_pnt_1_points_are_unsecured_by_3_5_mm_of_the_bolt_or_by_trailing(withdrawn_mm, is_secured):
    assert is_bolt_secured(withdrawn_mm) == is_secured


def test_pnt_1_unsecured_points_lose_their_detection_and_their_lamp():
    cabin = single_line()
    assert cabin.up("p1.D_normal", "p1.lamp")
    cabin.turn_off("p1.normal")
    assert cabin.down("p1.D_normal", "p1.D_reverse", "p1.lamp")


def test_pnt_2_detection_in_the_right_position_is_a_condition_of_signals():
    cabin = single_line()
    cabin.turn_on("2.lever")
    assert cabin.reasons == ["2.lever needs points p1 detected reverse"]
    cabin.turn_off("2.lever")
    cabin.turn_on("1.lever", "p1.reverse")  # a polarised relay fed both ways
    assert cabin.down("west.home", "p1.lamp")


def test_pnt_2_points_with_one_locked_position_have_no_reverse_relay():
    assert "st.p2.D_reverse" not in junction().scan.outputs


def test_pnt_2_detection_in_the_right_position_is_a_condition_of_consents():
    cabin = junction()
    cabin.turn_on("2.consent")
    cabin.turn_off("p2.normal")
    assert cabin.down("2.consent_given")
    cabin.turn_off("2.consent")
    cabin.turn_on("2.consent")
    assert cabin.reasons == ["2.consent needs points p2 detected normal"]


def test_pnt_3_with_a_central_interlocking_st_rings_only_under_a_reversed_lever():
    cabin = junction()
    cabin.turn_off("p2.normal")
    assert cabin.down("St")
    cabin.turn_on("p2.normal", "2.consent", "2.lever")
    assert cabin.down("St")
    cabin.turn_off("p2.normal")
    assert cabin.up("St")
    cabin.turn_off("2.lever")
    assert cabin.up("2.route_locked")
    assert cabin.down("St")


def test_pnt_4_with_no_central_interlocking_st_rings_for_unsecured_points_unless_ts_is_over():
    cabin = single_line()
    assert cabin.down("St")
    cabin.turn_off("p2.normal")
    assert cabin.up("St")
    cabin.turn_on("Ts")
    assert cabin.down("St")
    cabin.turn_off("Ts")
    cabin.turn_on("p2.reverse")
    assert cabin.down("St")


@pytest.mark.parametrize("points", ["p1", "p3", "p4"], ids=["form A", "one position", "form B"])
def test_pnt_5_and_pnt_6_detection_needs_the_key_and_its_travel_rings_the_bell(points):
    cabin = Cabin("junction")
    assert cabin.down(f"{points}.lamp", "St")
    cabin.turn_on(f"{points}.key_normal")
    assert cabin.up("St")
    assert cabin.down(f"{points}.lamp")
    cabin.wait(450)
    assert cabin.down("St")
    assert cabin.up(f"{points}.lamp", f"{points}.D_normal")
    cabin.turn_off(f"{points}.normal")
    assert cabin.up("St")
    assert cabin.down(f"{points}.lamp")


def test_pnt_5_with_both_keys_turned_only_the_secured_position_picks_its_relay_d():
    cabin = Cabin("junction")
    cabin.turn_on("p1.key_normal", "p1.key_reverse")
    cabin.wait(500)
    assert cabin.up("p1.D_normal")
    assert cabin.down("p1.D_reverse")


def test_pnt_6_the_report_gives_the_wires_and_relays_of_each_form():
    points = station_report_data(load_station("junction"))["points"]
    form_a = points["p1"]
    assert form_a["line_wires"] == 4
    assert form_a["polarised_relays"] == 0
    form_b = points["p4"]
    assert form_b["line_wires"] == 2
    assert form_b["polarised_relays"] == 1


@pytest.mark.parametrize(
    ("keys", "broken_rules"), [({}, ["PNT-7"]), ({"facing": False}, []), ({"goods_only": True}, [])]
)
def test_pnt_7_facing_points_need_detection_unless_they_serve_only_goods(keys, broken_rules):
    station = station_with("single-line", points={"p1": {"scheme": "none", **keys}})
    findings = rules.station_findings(station)
    assert [finding.rule for finding in findings if finding.result == "broken"] == broken_rules


def test_pnt_7_goods_only_points_in_an_arrival_route_get_a_warning():
    assert rules.station_findings(load_station("single-line")) == []
    route = {"line": "west", "move": "arrival", "track": "II", "points": {"p3": "normal"}}
    (finding,) = rules.station_findings(station_with("single-line", levers={"2": route}))
    assert finding.result == "warning"
    assert "arrival route of lever 2" in finding.text
