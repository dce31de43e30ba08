import pytest

from splaut.loading import load_station
from splaut.report.station import as_data
from tests.support.cabin import Cabin, junction, one_cabin


def dead(*zones):
    cabin = junction()
    for zone in zones:
        cabin.drop(f"{zone}.key_in")
        cabin.hold(f"{zone}.key_out")
    return cabin


def test_cat_1_the_repeater_latches_lights_the_lamp_and_is_recorded():
    cabin = junction()
    cabin.events.clear()
    states = []
    for level, contact in [
        (False, "in"),
        (True, "out"),
        (False, "out"),
        (True, "in"),
        (True, "out"),
    ]:
        cabin.set(level, f"Z1.key_{contact}")
        assert cabin.up("Z1.live") != cabin.up("Z1.lamp")
        states.append(cabin.up("Z1.live"))
    assert states == [True, False, False, True, False]
    assert cabin.events == [f"the key of zone Z1 is {where}" for where in ("out", "in", "out")]


def test_cat_2_a_route_needs_the_keys_in_its_row_of_the_table():
    table = as_data(load_station("junction"))["conditions"]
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
    cabin = dead("Z2")
    cabin.hold("1.consent", "1.lever", "3.consent", "3.lever")
    assert (cabin.why, cabin.scan.state) == (
        ["1.lever needs zone Z2 live, or Tb"],
        "clear east.home",
    )
    cabin.hold("Z4.key_out")
    assert cabin.down("east.home")


def test_cat_3_tb_locks_the_route_for_a_diesel_but_the_signal_stays_at_danger():
    cabin = dead("Z2")
    cabin.hold("1.consent", "1.Tb", "1.lever", "west-yard.F_Te", "m1.lever")
    assert (cabin.up("1.reversed", "p1.locked"), cabin.down("west.home")) == (True, True)
    assert cabin.why == [
        "1.lever locks its route, but its signal stays at danger while Z2 is off",
        "m1.lever needs lever 1 normal",
    ]
    cabin.drop("1.lever")
    assert cabin.up("p1.locked")  # the driver may have been told to pass the signal


def test_cat_4_a_shunt_over_a_boundary_needs_te_or_the_f_te_of_its_area_when_first_set():
    cabin = dead("Z1")
    assert (cabin.up("left.Te", "right.Te"), cabin.down("m1.free")) == (True, True)
    cabin.hold("east-yard.F_Te", "m1.lever")
    assert cabin.why == ["m1.lever needs relay Te, or the F/Te lever of west-yard"]
    assert (cabin.up("left.Te"), cabin.down("right.Te")) == (True, True)
    cabin.drop("m1.lever")
    cabin.hold("west-yard.F_Te", "m1.lever")
    cabin.drop("west-yard.F_Te")
    assert cabin.up("m1.reversed")


def test_cat_5_nothing_inhibits_a_move_within_a_zone_or_onto_the_branch():
    cabin = dead("Z1", "Z2", "Z5")
    cabin.hold("m1.lever", "m3.lever")
    assert cabin.up("m3.reversed")
    cabin.drop("m1.lever", "m3.lever")
    cabin.hold("6.consent", "6.lever", "2.consent", "2.lever")
    assert cabin.up("branch.departure", "east.departure")


def with_block(form):
    return one_cabin(lines={"west": {"end": "left", "block": form}})


@pytest.mark.parametrize("form", ["usual", "short-section", "proved-pedal"])
def test_blk_1_the_pedal_frees_the_instrument_and_a_new_consent_waits_for_the_lever(form):
    cabin = with_block(form)
    cabin.press("west.block_handle")
    cabin.tread("west.home_pedal")  # shunting, with the levers normal
    cabin.hold("west.block_handle")
    assert cabin.why == [
        "west.block_handle needs the last train's pedal to free it, or the emergency release"
    ]
    cabin.drop("west.block_handle")
    cabin.hold("1.lever")
    cabin.tread("west.home_pedal")
    assert (cabin.up("west.P", "west.block_free"), cabin.down("west.home")) == (True, True)
    cabin.hold("west.block_handle")
    assert "west.block_handle needs condition K" in cabin.why[-1]
    cabin.drop("west.block_handle", "1.lever")
    cabin.hold("west.block_handle")
    assert (cabin.up("west.block_consent"), cabin.down("west.P")) == (True, True)


def test_blk_1_a_departure_picks_l():
    cabin = one_cabin()
    cabin.hold("3.lever")
    cabin.tread("west.departure_pedal")
    assert (cabin.up("west.L"), cabin.down("west.P", "west.departure")) == (True, True)


def bell_passes(form, *, lever, pedal):
    cabin = with_block(form)
    cabin.hold("west.block_handle", "west.bell_key", *["1.lever"] * lever)
    cabin.set(not pedal, "west.home_pedal")
    assert cabin.up("west.K") == cabin.up("west.block_bell")
    return cabin.up("west.block_bell"), cabin.up("west.P")


def test_blk_2_in_the_usual_form_k_needs_the_levers_normal():
    assert bell_passes("usual", lever=False, pedal=True) == (True, False)
    assert bell_passes("usual", lever=True, pedal=False) == (False, False)
    cabin = with_block("usual")
    cabin.hold("1.lever")
    assert cabin.down("west.block_bell")
    cabin.hold("west.bell_key")  # K is in the circuit only with the handle at consent
    assert cabin.up("west.block_bell")


def test_blk_3_in_a_short_section_k_needs_p_down():
    assert bell_passes("short-section", lever=True, pedal=False) == (True, False)
    assert bell_passes("short-section", lever=True, pedal=True) == (False, True)


def test_blk_4_shunting_over_a_proved_pedal_cuts_no_bell_codes():
    assert bell_passes("proved-pedal", lever=False, pedal=True) == (True, True)
    assert bell_passes("proved-pedal", lever=True, pedal=False) == (True, False)
    assert bell_passes("proved-pedal", lever=True, pedal=True) == (False, True)


@pytest.mark.parametrize("form", ["usual", "proved-pedal"])
def test_blk_1_a_dead_pedal_frees_nothing(form):
    cabin = with_block(form)
    cabin.press("west.block_handle")
    cabin.drop("west.home_pedal")
    cabin.press("1.lever")
    assert cabin.down("west.block_free")


def test_blk_1_an_instrument_found_at_consent_is_not_free():
    cabin = Cabin("single-line", held=["west.block_handle"])
    assert (cabin.down("west.block_free"), cabin.up("east.block_free")) == (True, True)


def test_cat_1_a_key_that_reads_neither_way_is_taken_as_out_and_reported():
    cabin = junction()
    cabin.drop("Z1.key_in")
    cabin.wait(5000)
    assert cabin.up("Z1.lamp")
    assert "neither in nor out" in cabin.events[-1]


@pytest.mark.parametrize(
    ("form", "clears"), [("usual", False), ("short-section", True), ("proved-pedal", True)]
)
def test_blk_2_only_a_short_section_may_clear_its_home_signal_at_consent(form, clears):
    cabin = with_block(form)
    cabin.hold("west.block_handle", "1.lever")
    assert cabin.up("west.home") == clears
    cabin.drop("west.block_handle")
    assert cabin.up("west.home")


def test_blk_5_on_a_single_line_a_consent_and_a_departure_exclude_each_other():
    cabin = one_cabin()
    cabin.press("west.block_handle")  # the handle is back, but the train is still to come
    cabin.hold("3.lever")
    assert cabin.why == ["3.lever needs the block instrument of west free, with its handle back"]

    cabin = one_cabin()
    cabin.hold("3.lever", "west.block_handle")
    assert cabin.why == ["west.block_handle needs lever 3 normal"]
    cabin.drop("3.lever", "west.block_handle")
    assert cabin.down("west.block_consent")
    cabin.hold("west.block_handle")
    assert cabin.why[-1] == "west.block_handle needs the route of lever 3 released"


def test_blk_5_on_a_double_line_they_do_not():
    cabin = junction()
    cabin.hold("west.block_handle", "4.consent", "4.lever")
    assert cabin.up("west.block_consent", "west.departure")


def test_blk_6_a_handle_left_over_gives_no_consent_after_its_train():
    cabin = with_block("short-section")
    cabin.hold("west.block_handle", "1.lever")
    cabin.tread("west.home_pedal")
    cabin.drop("1.lever")
    assert cabin.down("west.block_consent")
    cabin.drop("west.block_handle")
    cabin.hold("west.block_handle")
    assert cabin.up("west.block_consent")


def test_blk_7_the_emergency_release_frees_the_instrument_and_is_recorded():
    cabin = one_cabin()
    cabin.hold("west.block_handle")
    cabin.tread("west.home_pedal")  # it is received with its signal at danger
    cabin.press("west.block_release")
    cabin.drop("west.block_handle")
    assert cabin.down("west.block_free")
    cabin.press("west.block_release")
    assert cabin.up("west.block_free")
    assert [event.split()[7] for event in cabin.events] == ["refused:", "used"]


def test_blk_7_a_stuck_key_releases_nothing():
    cabin = Cabin("single-line", held=["west.block_release"])
    cabin.press("west.block_handle")
    assert cabin.down("west.block_free")
