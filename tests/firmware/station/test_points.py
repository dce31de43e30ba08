import pytest

from splaut.design import rules
from splaut.loading import load_station
from splaut.report.station import as_data
from splaut_bench.plant.station import BOLT_MM, secured
from tests.support.cabin import Cabin, junction, one_cabin, station_with


def test_pnt_1_3_5_mm_of_the_bolt_or_trailing_cancels_detection():
    assert [secured(mm) for mm in (0, 3.4, 3.5, BOLT_MM["trail"], 20)] == [
        True,
        True,
        False,
        False,
        False,
    ]
    cabin = one_cabin()
    assert cabin.up("p1.D_normal", "p1.lamp")
    cabin.drop("p1.normal")
    assert cabin.down("p1.D_normal", "p1.D_reverse", "p1.lamp")


def test_pnt_2_detection_in_the_right_position_is_a_condition_of_signals():
    cabin = one_cabin()
    cabin.hold("2.lever")
    assert cabin.why == ["2.lever needs points p1 detected reverse"]
    cabin.drop("2.lever")
    cabin.hold("1.lever", "p1.reverse")  # a polarised relay fed both ways
    assert cabin.down("west.home", "p1.lamp")
    assert "st.p2.D_reverse" not in junction().scan.outputs


def test_pnt_2_and_of_consents():
    cabin = junction()
    cabin.hold("2.consent")
    cabin.drop("p2.normal")
    assert cabin.down("2.consent_given")
    cabin.drop("2.consent")
    cabin.hold("2.consent")
    assert cabin.why == ["2.consent needs points p2 detected normal"]


def test_pnt_3_with_a_central_interlocking_st_rings_only_under_a_reversed_lever():
    cabin = junction()
    cabin.drop("p2.normal")
    assert cabin.down("St")
    cabin.hold("p2.normal", "2.consent", "2.lever")
    assert cabin.down("St")
    cabin.drop("p2.normal")
    assert cabin.up("St")
    cabin.drop("2.lever")
    assert (cabin.up("2.route_locked"), cabin.down("St")) == (True, True)


def test_pnt_4_without_one_st_rings_for_unsecured_points_unless_ts_is_over():
    cabin = one_cabin()
    assert cabin.down("St")
    cabin.drop("p2.normal")
    assert cabin.up("St")
    cabin.hold("Ts")
    assert cabin.down("St")
    cabin.drop("Ts")
    cabin.hold("p2.reverse")
    assert cabin.down("St")


@pytest.mark.parametrize("points", ["p1", "p3", "p4"], ids=["form A", "one position", "form B"])
def test_pnt_5_and_pnt_6_detection_needs_the_key_which_proves_the_bell(points):
    cabin = Cabin("junction")
    assert cabin.down(f"{points}.lamp", "St")
    cabin.hold(f"{points}.key_normal")
    assert (cabin.up("St"), cabin.down(f"{points}.lamp")) == (True, True)
    cabin.wait(450)
    assert (cabin.down("St"), cabin.up(f"{points}.lamp", f"{points}.D_normal")) == (True, True)
    cabin.drop(f"{points}.normal")
    assert (cabin.up("St"), cabin.down(f"{points}.lamp")) == (True, True)


def test_pnt_5_each_key_levers_lamp_is_its_relay_d():
    cabin = Cabin("junction")
    cabin.hold("p1.key_normal", "p1.key_reverse")
    cabin.wait(500)
    assert (cabin.up("p1.D_normal"), cabin.down("p1.D_reverse")) == (True, True)


def test_pnt_6_the_report_gives_the_wires_and_relays_of_each_form():
    points = as_data(load_station("junction"))["points"]
    assert [(points[n]["line_wires"], points[n]["polarised_relays"]) for n in ("p1", "p4")] == [
        (4, 0),
        (2, 1),
    ]


@pytest.mark.parametrize(
    ("keys", "broken"), [({}, True), ({"facing": False}, False), ({"goods_only": True}, False)]
)
def test_pnt_7_facing_points_need_detection_unless_they_serve_only_goods(keys, broken):
    station = station_with("single-line", points={"p1": {"scheme": "none", **keys}})
    assert [f.rule for f in rules.station_findings(station) if f.result == "broken"] == [
        "PNT-7"
    ] * broken


def test_pnt_7_goods_only_points_in_an_arrival_route_get_a_warning():
    assert rules.station_findings(load_station("single-line")) == []
    route = {"line": "west", "move": "arrival", "track": "II", "points": {"p3": "normal"}}
    (finding,) = rules.station_findings(station_with("single-line", levers={"2": route}))
    assert (finding.result, "arrival route of lever 2" in finding.text) == ("warning", True)
