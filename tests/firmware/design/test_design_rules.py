"""Design rules DES-1 to DES-13. The expected values were worked out from the circular's notes."""

import pytest

from splaut.design import rules
from splaut.design.design import design_of
from splaut.report.design import design_report_data, device_notes
from tests.support.desk import make_site

CIRCUITS = {"command": "track-circuits"}
# (1100 + 195 + 25) / 132 = 10, and 300 / 30 = 10; so T′ = 72 s + K.
STATION = {"points_distance_m": 195, "start_distance_m": 300, "start_speed_kmh": 30}


def make_design(**keys):
    """Return the design of a 120 km/h double-track site, with these keys changed."""
    return design_of(make_site(**{"line_speed_kmh": 120, **keys}))


def report_data(**keys):
    """Return that site's design report as JSON data."""
    return design_report_data(make_design(**keys))


def rule_findings(rule, **keys):
    return [finding for finding in rules.findings(make_design(**keys)) if finding.rule == rule]


def rule_results(rule, **keys):
    return [finding.result for finding in rule_findings(rule, **keys)]


def des_13_warnings(**keys):
    return [finding.text for finding in rule_findings("DES-13", **keys)]


def report_text(rule, **keys):
    """Return what the design report's list of devices says under one rule."""
    return " ".join(
        text for text_rule, text in device_notes(make_design(**keys)) if text_rule == rule
    )


def test_des_1_the_prewarning_is_5_s_or_7_s_with_heavy_traffic():
    assert report_data()["prewarning_s"] == 5
    assert report_data(heavy_traffic=True)["prewarning_s"] == 7


@pytest.mark.parametrize(
    ("tracks", "heavy", "length_m", "command_time_s"),
    [
        (2, False, 12, 30),
        (1, True, 12, 30),
        (2, True, 12, 32),
        (2, False, 15, 30),
        (2, False, 15.1, 31),
        (2, False, 18, 31),
        (2, True, 22, 35),
    ],
)
def test_des_2_the_command_time_grows_with_heavy_traffic_and_crossing_length(
    tracks, heavy, length_m, command_time_s
):
    figures = report_data(tracks=tracks, heavy_traffic=heavy, crossing_length_m=length_m)
    assert figures["command_time_s"] == command_time_s


@pytest.mark.parametrize(
    ("speed_kmh", "command_m", "approach_m"), [(120, 1100, 550), (90, 825, 412.5), (180, 1650, 825)]
)
def test_des_3_the_command_and_approach_distances_follow_the_line_speed(
    speed_kmh, command_m, approach_m
):
    figures = report_data(line_speed_kmh=speed_kmh, approach=True)
    assert figures["command_distance_m"] == command_m
    assert figures["approach_distance_m"] == approach_m
    assert report_data()["approach_distance_m"] is None


def test_des_3_x_is_measured_to_the_near_edge_of_the_road():
    assert report_data(approach=True)["places_m"]["odd"] == {
        "pa": (-1654,), "pc1": (-1104,), "pl1": (-15,), "pl2": (15,), "pc2": (1104,)
    }  # fmt: skip
    assert report_data(approach=True, **CIRCUITS)["places_m"]["even"] == {
        "cba": (-1654, -1104), "cb1": (-1104, -15), "cb2": (-15, 15), "cb3": (15, 1104)
    }  # fmt: skip


def test_des_4_approach_needs_two_tracks_and_is_an_exception_off_main_roads():
    with pytest.raises(ValueError, match="DES-4"):
        make_design(tracks=1, approach=True)
    assert rule_results("DES-4", approach=True) == ["warning"]
    for key in ("main_line", "state_road", "main_line_or_state_road"):
        assert rule_results("DES-4", approach=True, **{key: True}) == ["warning"]
    assert rule_results("DES-4", approach=True, main_line=True, state_road=True) == []
    assert rule_results("DES-4") == []


def test_des_5_teml_covers_the_approach_and_exists_only_with_track_circuits():
    assert report_data(**CIRCUITS)["tem_l_s"] == 153
    assert report_data(approach=True, **CIRCUITS)["tem_l_s"] == 202.5
    assert report_data()["tem_l_s"] is None
    assert make_design(approach=True, **CIRCUITS).timers.tem_l_ms == 202_500


@pytest.mark.parametrize(
    ("station", "result"),
    [
        ({**STATION, "route_time_s": 82}, "holds"),
        ({**STATION, "route_time_s": 81}, "broken"),  # T = T′ = 153 s
        ({**STATION, "route_time_s": 81, "departure_cut": True}, "holds"),
        ({"departure_cut": True}, "holds"),
        ({}, "not checked"),
    ],
)
def test_des_6_teml_must_run_out_before_an_opposing_train(station, result):
    assert rule_results("DES-6", tracks=1, station_2=station, **CIRCUITS) == ["not checked", result]


@pytest.mark.parametrize("tracks", [1, 2])
@pytest.mark.parametrize(
    ("train_m", "route_s", "result"),
    [
        (600, 0, "broken"),  # T′ = 72 s, TemLd = 68 s, TemL = 153 s
        (600, 82, "holds"),
        (3000, 400, "broken"),  # T′ = 472 s, TemLd = 644 s, TemL = 369 s
        (3000, 600, "holds"),
    ],
)
def test_des_6_takes_the_longer_of_teml_and_temld(tracks, train_m, route_s, result):
    keys = {"tracks": tracks, "train_length_m": train_m, "signal_distance_m": 400}
    station = {**STATION, "route_time_s": route_s}
    assert rule_results("DES-6", **keys, station_2=station, **CIRCUITS)[1] == result


@pytest.mark.parametrize(("signal_m", "tem_ld"), [(400, 68), (150, 128), (600, None), (None, None)])
def test_des_7_temld_exists_only_with_circuits_and_a_signal_within_a_train_length(signal_m, tem_ld):
    assert report_data(signal_distance_m=signal_m, **CIRCUITS)["tem_ld_s"] == tem_ld
    assert report_data(signal_distance_m=signal_m)["tem_ld_s"] is None


@pytest.mark.parametrize(
    ("signal_m", "with_pedals", "with_circuits"),
    [
        (None, False, False),
        (599, True, True),
        (600, False, True),
        (1099, False, True),
        (1100, False, False),
    ],
)
def test_des_8_near_a_signal_means_within_l_with_pedals_and_within_x_with_circuits(
    signal_m, with_pedals, with_circuits
):
    assert report_data(signal_distance_m=signal_m)["near_signal"] == with_pedals
    assert report_data(signal_distance_m=signal_m, **CIRCUITS)["near_signal"] == with_circuits
    assert report_text("DES-8", signal_distance_m=signal_m).startswith("Near") == with_pedals


@pytest.mark.parametrize("keys", [{}, CIRCUITS])
@pytest.mark.parametrize(("before_m", "near"), [(1099, True), (1100, False)])
def test_des_8_a_signal_before_the_road_within_x_adds_alarm_c_and_no_input(keys, before_m, near):
    assert report_data(signal_before_m=before_m, **keys)["near_signal"] == near
    assert f"S = {before_m} m" in report_text("DES-8", signal_before_m=before_m, **keys)
    assert make_design(signal_before_m=before_m, **keys).inputs == make_design(**keys).inputs


@pytest.mark.parametrize(("before_m", "found"), [(490, []), (491, ["warning"]), (1100, [])])
def test_des_8_a_train_that_could_wait_over_the_command_pedal_gets_a_warning(before_m, found):
    assert rule_results("DES-8", signal_before_m=before_m) == found
    assert rule_results("DES-8", signal_before_m=before_m, **CIRCUITS) == []


def test_des_2_four_tracks_do_not_fit_the_default_crossing_length():
    assert rule_results("DES-2", tracks=4) == ["warning"]
    assert rule_results("DES-2", tracks=4, crossing_length_m=16) == []
    assert rule_results("DES-2", tracks=3) == []


def test_des_8_the_command_cannot_both_depend_on_the_signal_and_not():
    with pytest.raises(ValueError, match="not allowed with signal_before_m"):
        make_design(signal_before_m=300, protecting_signal_m=300)


def test_des_2_and_des_9_treat_three_and_four_tracks_as_they_do_two():
    assert report_data(tracks=3, heavy_traffic=True)["command_time_s"] == 32
    checked = [name for name in make_design(tracks=4).inputs if "check" in name]
    assert checked == [f"{track}.pc1_check" for track in ("odd", "even", "odd2", "even2")]


@pytest.mark.parametrize(
    ("advice", "keys_with_advice", "keys_without_advice"),
    [
        ("jointless", {"signal_distance_m": 300}, {"signal_before_m": 300}),
        ("150 mm", {"tracks": 3}, {"tracks": 1}),
        ("are preferred", {}, {"road_signals": "rear-signals"}),
        ("frequent inspection", CIRCUITS, {}),
    ],
)
def test_des_11_the_report_gives_the_circulars_advice_where_it_applies(
    advice, keys_with_advice, keys_without_advice
):
    with_advice = str(report_data(**keys_with_advice)["devices"])
    without_advice = str(report_data(**keys_without_advice)["devices"])
    assert advice in with_advice
    assert advice not in without_advice
    assert "shadow zone" in with_advice
    assert "shadow zone" in without_advice


@pytest.mark.parametrize(
    ("keys", "required", "contacts"),
    [
        ({}, True, "odd.pc1_check even.pc1_check"),
        ({"tracks": 1}, True, "main.pc1_check main.pc2_check"),
        ({"line_speed_kmh": 119}, False, ""),
        ({"station_within_3km": True}, False, ""),
        ({"line_speed_kmh": 60, "pedal_check": True}, False, "odd.pc1_check even.pc1_check"),
        ({"pedal_check": False}, True, ""),
        (CIRCUITS, False, ""),
    ],
)
def test_des_9_the_pedal_check_is_required_from_120_kmh_away_from_stations(
    keys, required, contacts
):
    assert report_data(**keys)["pedal_check_required"] == required
    assert [name for name in make_design(**keys).inputs if "check" in name] == contacts.split()
    expected = ["broken"] if required and not contacts else []
    assert rule_results("DES-9", **keys) == expected


@pytest.mark.parametrize(
    ("signal_m", "pc2_m"), [(1099, 1104), (1100, 1114), (1699, 1713), (1700, 1104)]
)
def test_des_10_pc2_moves_just_past_the_signal(signal_m, pc2_m):
    assert make_design(signal_distance_m=signal_m).layouts["odd"].pedals_m["pc2"] == pc2_m
    assert make_design(signal_distance_m=signal_m).layouts["even"].pedals_m["pc2"] == 1104
    assert ("moves" in report_text("DES-10", signal_distance_m=signal_m)) == (pc2_m != 1104)


def test_des_11_the_report_gives_the_clearances_and_the_signs():
    assert all(
        text in report_text("DES-11") for text in ("2 m", "1.70 m", "0.50 m", "signs: fitted")
    )
    assert "signs: left off" in report_text("DES-11", tracks=1)


def test_des_12_the_key_type_is_one_of_eight():
    assert "Key type H" in report_text("DES-12", key="H")
    with pytest.raises(ValueError, match="allowed: A, B, C, D, E, F, G, H"):
        make_design(key="I")


def test_a_scale_shortens_the_timers_and_leaves_the_design_at_full_size():
    scaled = make_design(scale={"time": 4, "distance": 500}, **CIRCUITS)
    timers = scaled.timers
    assert timers.tem_l_ms == 38_250
    assert timers.tem_a_ms == 75_000
    assert timers.relay_check_ms == 1000
    assert design_report_data(scaled)["command_distance_m"] == 1100


@pytest.mark.parametrize(
    ("keys", "key", "safe", "unsafe", "safe_range"),
    [
        ({}, "input_drop_ms", 95, 96, "up to 95"),
        ({}, "lowering_limit_s", 25, 25.1, "up to 25"),
        ({"heavy_traffic": True, "tracks": 1}, "lowering_limit_s", 23, 24, "up to 23"),
        ({}, "lamp_missed_flashes", 2, 3, "up to 2"),
        ({"approach": True}, "drive_gap_ms", 490, 500, "up to 490"),
        ({}, "drive_gap_ms", 1333, 1334, "up to 1333"),
        ({"scale": {"time": 10}}, "drive_gap_ms", 133, 134, "up to 133"),
        ({}, "train_gap_s", 14, 13, "from 14 to 21.9"),
        ({}, "train_gap_s", 21.9, 22, "from 14 to 21.9"),
        ({}, "release_rest_max_s", 14, 13, "14 or more"),
        ({}, "release_rest_min_s", 30, 31, "up to 30.3"),
        ({}, "release_spacing_m", 28.2, 28, "from 28.2 to 36"),
        ({}, "release_spacing_m", 36, 37, "from 28.2 to 36"),
        (CIRCUITS, "circuit_clear_s", 29.8, 30, "up to 29.8"),
        (CIRCUITS | {"approach": True}, "circuit_clear_s", 4.8, 5, "up to 4.8"),
        (CIRCUITS | {"scale": {"time": 13}}, "input_drop_ms", 50, 90, "up to 82"),
    ],
)
def test_des_13_a_setting_that_defeats_a_property_is_warned_of_with_its_safe_range(
    keys, key, safe, unsafe, safe_range
):
    assert des_13_warnings(**keys, settings={key: safe}) == []
    [text] = des_13_warnings(**keys, settings={key: unsafe})
    assert text.startswith(f"{key} is {unsafe}, so ")
    assert text.endswith(f"The safe range here is {safe_range}")


def test_des_13_a_wide_road_needs_a_longer_rest():
    assert (
        "18 or more" in des_13_warnings(settings={"road_width_m": 18, "release_rest_max_s": 17})[0]
    )


def test_des_13_a_setting_that_the_site_does_not_use_is_left_alone():
    assert des_13_warnings(**CIRCUITS, settings={"train_gap_s": 1, "drive_gap_ms": 1000}) == []
    assert des_13_warnings(settings={"circuit_clear_s": 30}) == []
    assert des_13_warnings(**CIRCUITS, startup_hold_s=1) == []
    assert "21.6 or more" in des_13_warnings(startup_hold_s=1)[0]


@pytest.mark.parametrize(
    ("signal_m", "warned"), [(599, False), (600, True), (620, True), (621, False)]
)
def test_des_13_a_train_waiting_at_the_signal_must_clear_a_road_with_no_cb2(signal_m, warned):
    warnings = des_13_warnings(signal_distance_m=signal_m)
    assert len(warnings) == (1 if warned else 0)
    assert all("621 or more" in text for text in warnings)
    assert des_13_warnings(signal_distance_m=signal_m, **CIRCUITS) == []


@pytest.mark.parametrize("spacing_m", range(20, 101, 10))
def test_des_13_blames_a_wide_spacing_and_offers_no_negative_time(spacing_m):
    design = make_design(settings={"release_spacing_m": spacing_m})
    found = [finding.text for finding in rules.findings(design)]
    assert [text for text in found if "to -" in text] == []
    assert any(text.startswith("release_spacing_m") for text in found) == (spacing_m != 30)
