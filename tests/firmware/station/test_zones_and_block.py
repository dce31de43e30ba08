"""Catenary zones (CAT-1 to CAT-5) and block instruments (BLK-1 to BLK-7)."""

import pytest

from splaut.loading import load_station
from splaut.report.station import station_report_data
from tests.support.cabin import Cabin, junction, single_line


def junction_with_dead_zones(*zones):
    """Return the junction's cabin, with the keys of these zones taken out."""
    cabin = junction()
    for zone in zones:
        cabin.turn_off(f"{zone}.key_in")
        cabin.turn_on(f"{zone}.key_out")
    return cabin


def test_cat_1_a_zones_relay_latches_works_its_lamp_and_logs_each_change():
    cabin = junction()
    cabin.events.clear()
    for contact, level, is_live in [
        ("key_in", False, True),
        ("key_out", True, False),
        ("key_out", False, False),
        ("key_in", True, True),
        ("key_out", True, False),
    ]:
        cabin.set(level, f"Z1.{contact}")
        assert cabin.up("Z1.live") == is_live
        assert cabin.down("Z1.lamp") == is_live
    assert cabin.events == [f"the key of zone Z1 is {where}" for where in ("out", "in", "out")]


def test_cat_2_a_route_needs_the_keys_in_its_row_of_the_table():
    table = station_report_data(load_station("junction"))["conditions"]
    assert [" ".join(row["zone_keys"]) for row in table.values()] == [
        "Z1 Z2",
        "",
        "Z3 Z4",
        "",
        "Z1 Z5",
        "",
        "",
        "Z5 Z2",
    ]


def test_cat_2_a_dead_zone_stops_only_the_routes_that_need_it():
    cabin = junction_with_dead_zones("Z2")
    cabin.turn_on("1.consent", "1.lever", "3.consent", "3.lever")
    assert cabin.reasons == ["1.lever needs zone Z2 live, or Tb"]
    assert cabin.scan.state == "clear east.home"
    cabin.turn_on("Z4.key_out")
    assert cabin.down("east.home")


def test_cat_3_tb_locks_the_route_for_a_diesel_but_the_signal_stays_at_danger():
    cabin = junction_with_dead_zones("Z2")
    cabin.turn_on("1.consent", "1.Tb", "1.lever", "west-yard.F_Te", "m1.lever")
    assert cabin.up("1.reversed", "p1.locked")
    assert cabin.down("west.home")
    assert cabin.reasons == [
        "1.lever locks its route, but its signal stays at danger while Z2 is off",
        "m1.lever needs lever 1 normal",
    ]
    cabin.turn_off("1.lever")
    assert cabin.up("p1.locked")  # the driver may have been told to pass the signal


def test_cat_4_setting_a_shunt_between_zones_needs_te_or_the_f_te_of_its_own_area():
    cabin = junction_with_dead_zones("Z1")
    assert cabin.up("left.Te", "right.Te")
    assert cabin.down("m1.free")
    cabin.turn_on("east-yard.F_Te", "m1.lever")
    assert cabin.reasons == ["m1.lever needs relay Te, or the F/Te lever of west-yard"]
    assert cabin.up("left.Te")
    assert cabin.down("right.Te")
    cabin.turn_off("m1.lever")
    cabin.turn_on("west-yard.F_Te", "m1.lever")
    cabin.turn_off("west-yard.F_Te")
    assert cabin.up("m1.reversed")


def test_cat_5_nothing_inhibits_a_move_within_a_zone_or_onto_the_branch():
    cabin = junction_with_dead_zones("Z1", "Z2", "Z5")
    cabin.turn_on("m1.lever", "m3.lever")
    assert cabin.up("m3.reversed")
    cabin.turn_off("m1.lever", "m3.lever")
    cabin.turn_on("6.consent", "6.lever", "2.consent", "2.lever")
    assert cabin.up("branch.departure", "east.departure")


def cabin_with_block(form):
    """Return the single-line cabin, with this form of block instrument on its west line."""
    return single_line(lines={"west": {"end": "left", "block": form}})


@pytest.mark.parametrize("form", ["usual", "short-section", "proved-pedal"])
def test_blk_1_the_pedal_frees_the_instrument_and_a_new_consent_waits_for_the_lever(form):
    cabin = cabin_with_block(form)
    cabin.press("west.block_handle")
    cabin.pass_over("west.home_pedal")  # shunting, with the levers normal
    cabin.turn_on("west.block_handle")
    assert cabin.reasons == [
        "west.block_handle needs the last train's pedal to free it, or the emergency release"
    ]
    cabin.turn_off("west.block_handle")
    cabin.turn_on("1.lever")
    cabin.pass_over("west.home_pedal")
    assert cabin.up("west.P", "west.block_free")
    assert cabin.down("west.home")
    cabin.turn_on("west.block_handle")
    assert "west.block_handle needs condition K" in cabin.reasons[-1]
    cabin.turn_off("west.block_handle", "1.lever")
    cabin.turn_on("west.block_handle")
    assert cabin.up("west.block_consent")
    assert cabin.down("west.P")


def test_blk_1_a_departing_train_picks_relay_l_and_not_relay_p():
    cabin = single_line()
    cabin.turn_on("3.lever")
    cabin.pass_over("west.departure_pedal")
    assert cabin.up("west.L")
    assert cabin.down("west.P", "west.departure")


@pytest.mark.parametrize(
    ("form", "lever_reversed", "pedal_worked", "k_met", "relay_p_up"),
    [
        pytest.param("usual", False, True, True, False, id="BLK-2 lever normal"),
        pytest.param("usual", True, False, False, False, id="BLK-2 lever reversed"),
        pytest.param("short-section", True, False, True, False, id="BLK-3 before the train"),
        pytest.param("short-section", True, True, False, True, id="BLK-3 after the train"),
        pytest.param("proved-pedal", False, True, True, True, id="BLK-4 shunting"),
        pytest.param("proved-pedal", True, False, True, False, id="BLK-4 before the train"),
        pytest.param("proved-pedal", True, True, False, True, id="BLK-4 after the train"),
    ],
)
def test_blk_2_blk_3_and_blk_4_bell_codes_at_consent_need_each_forms_condition_k(
    form, lever_reversed, pedal_worked, k_met, relay_p_up
):
    cabin = cabin_with_block(form)
    cabin.turn_on("west.block_handle", "west.bell_key")
    if lever_reversed:
        cabin.turn_on("1.lever")
    if pedal_worked:
        cabin.occupy("west.home_pedal")
    assert cabin.up("west.K") == k_met
    assert cabin.up("west.block_bell") == k_met
    assert cabin.up("west.P") == relay_p_up


def test_blk_2_the_bell_key_needs_no_condition_k_with_the_handle_back():
    cabin = cabin_with_block("usual")
    cabin.turn_on("1.lever")
    assert cabin.down("west.block_bell")
    cabin.turn_on("west.bell_key")  # K is in the circuit only with the handle at consent
    assert cabin.up("west.block_bell")


@pytest.mark.parametrize("form", ["usual", "proved-pedal"])
def test_blk_1_a_dead_pedal_frees_nothing(form):
    cabin = cabin_with_block(form)
    cabin.press("west.block_handle")
    cabin.occupy("west.home_pedal")
    cabin.press("1.lever")
    assert cabin.down("west.block_free")


def test_blk_1_an_instrument_found_at_consent_is_not_free():
    cabin = Cabin("single-line", on_at_start=["west.block_handle"])
    assert cabin.down("west.block_free")
    assert cabin.up("east.block_free")


def test_cat_1_a_key_that_reads_neither_way_is_taken_as_out_and_reported():
    cabin = junction()
    cabin.turn_off("Z1.key_in")
    cabin.wait(5000)
    assert cabin.up("Z1.lamp")
    assert "neither in nor out" in cabin.events[-1]


@pytest.mark.parametrize(
    ("form", "clears"), [("usual", False), ("short-section", True), ("proved-pedal", True)]
)
def test_blk_2_only_a_short_section_may_clear_its_home_signal_at_consent(form, clears):
    cabin = cabin_with_block(form)
    cabin.turn_on("west.block_handle", "1.lever")
    assert cabin.up("west.home") == clears
    cabin.turn_off("west.block_handle")
    assert cabin.up("west.home")


def test_blk_5_on_a_single_line_a_consent_and_a_departure_exclude_each_other():
    cabin = single_line()
    cabin.press("west.block_handle")  # the handle is back, but the train is still to come
    cabin.turn_on("3.lever")
    assert cabin.reasons == [
        "3.lever needs the block instrument of west free, with its handle back"
    ]

    cabin = single_line()
    cabin.turn_on("3.lever", "west.block_handle")
    assert cabin.reasons == ["west.block_handle needs lever 3 normal"]
    cabin.turn_off("3.lever", "west.block_handle")
    assert cabin.down("west.block_consent")
    cabin.turn_on("west.block_handle")
    assert cabin.reasons[-1] == "west.block_handle needs the route of lever 3 released"


def test_blk_5_on_a_double_line_a_consent_and_a_departure_may_stand_together():
    cabin = junction()
    cabin.turn_on("west.block_handle", "4.consent", "4.lever")
    assert cabin.up("west.block_consent", "west.departure")


def test_blk_6_a_handle_left_over_gives_no_consent_after_its_train():
    cabin = cabin_with_block("short-section")
    cabin.turn_on("west.block_handle", "1.lever")
    cabin.pass_over("west.home_pedal")
    cabin.turn_off("1.lever")
    assert cabin.down("west.block_consent")
    cabin.turn_off("west.block_handle")
    cabin.turn_on("west.block_handle")
    assert cabin.up("west.block_consent")


def test_blk_7_the_emergency_release_frees_the_instrument_and_is_recorded():
    cabin = single_line()
    cabin.turn_on("west.block_handle")
    cabin.pass_over("west.home_pedal")  # it is received with its signal at danger
    cabin.press("west.block_release")
    cabin.turn_off("west.block_handle")
    assert cabin.down("west.block_free")
    cabin.press("west.block_release")
    assert cabin.up("west.block_free")
    refusal, use = cabin.events
    assert refusal.startswith("emergency release of the block of west refused:")
    assert use == "emergency release of the block of west used"


def test_blk_7_a_stuck_key_releases_nothing():
    cabin = Cabin("single-line", on_at_start=["west.block_release"])
    cabin.press("west.block_handle")
    assert cabin.down("west.block_free")
