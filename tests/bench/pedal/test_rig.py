"""The rig's own rules, against a scripted pedal in virtual time."""

import json

import pytest

from splaut import InputError
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.readers.any_file import open_capture
from splaut_bench.pedal.run import Pace
from tests.support.captures import pedal_command
from tests.support.scripted_rig import PowerCut, ScriptedRig


@pytest.fixture
def bench(tmp_path, monkeypatch):
    return ScriptedRig(tmp_path, monkeypatch)


def cut_power_after_press(bench, number):
    """Cut the power as soon as the actuator is off after this press."""
    bench.cut_power_when(lambda: len(bench.writes) == 2 * number)


def jam_contact_in_second_press(bench):
    def answer():
        if bench.press_count == 2:
            bench.schedule("contact", 20)
        else:
            bench.schedule("contact", 20, 6200)

    bench.on_press = answer


def test_times_come_from_the_kernel_and_not_from_when_the_pins_were_read(bench):
    bench.on_press = lambda: bench.schedule("contact", 12.25, 12.5, 13, 6200.5)
    data = bench.run()
    assert data["passed"]
    assert data["presses"] == 3
    assert data["delay_ms"]["max"] == 12.25
    assert data["bounce_ms"]["max"] == 0.75
    assert data["hold_ms"]["max"] == 6000.5


def test_the_duty_is_kept_even_when_the_pedal_is_ready_sooner(bench):
    bench.on_press = lambda: bench.schedule("contact", 20, 600)
    assert bench.run(pace=Pace(press_ms=500, rest_ms=100, duty_percent=5), hold_min_ms=0)["passed"]
    on, off, next_on, *_ = bench.writes
    assert off.at_ms - on.at_ms == 500
    assert 10_000 <= next_on.at_ms - on.at_ms <= 10_050


def test_a_forfex_is_worked_from_each_direction_in_turn(bench):
    def answer():
        if bench.press_count % 4 == 1:  # the first actuator of a forward press
            bench.schedule("contact", 20, 6200)
            bench.schedule("check", 25, 6200)

    bench.on_press = answer
    data = bench.run(inputs="contact check", outputs="actuator actuator2", presses=4)
    order = [write.actuator for write in bench.writes if write.level]
    assert order == ["actuator", "actuator2", "actuator2", "actuator"] * 2
    assert data["passed"]
    assert data["presses"] == 4
    assert data["reverse_presses"] == 2


def test_a_stop_in_mid_press_releases_the_actuator_and_keeps_the_presses_before(bench):
    def stop_in_third_press():
        bench.stop.reason = "SIGINT" if len(bench.writes) == 5 else None

    bench.on_read = stop_in_third_press
    data = bench.run(presses=9)
    assert bench.writes[-1].actuator == "actuator"
    assert not bench.writes[-1].level
    assert data["problem"] == "stopped by SIGINT after 2 presses"
    assert data["missed"] == 0


def test_each_press_is_in_the_file_before_the_next_begins(bench):
    def count_saved():
        bench.schedule("contact", 20, 6200)
        if bench.press_count > 1:
            with open_capture(bench.folder / "capture.vcd") as capture:
                counts.append(analyse(capture, Limits()).counts["presses"])

    counts = []
    bench.on_press = count_saved
    bench.run(presses=4)
    assert counts == [1, 2, 3]


def test_a_lost_edge_is_a_rig_error_and_the_actuator_is_released(bench):
    def lose_two():
        bench.schedule("contact", 20, 6200)
        if bench.press_count == 2:
            bench.edge_numbers["contact"] += 2

    bench.on_press = lose_two
    data = bench.run()
    assert data["rig_error"].startswith("2 edges of contact were lost")
    assert not data["passed"]
    assert data["presses"] == 1
    assert not bench.writes[-1].level
    with open_capture(bench.folder / "capture.vcd") as capture:
        again = analyse(capture, Limits())
    assert again.rig_error == data["rig_error"]
    assert "The run has 1 of the 3 presses asked for." in again.notes


def test_a_rig_goes_on_after_two_power_cuts_and_keeps_a_fault_from_before_them(bench):
    def miss_second_press():
        if bench.press_count != 2:
            bench.schedule("contact", 20, 6200)

    bench.on_press = miss_second_press
    cut_power_after_press(bench, 4)
    with pytest.raises(PowerCut):
        bench.run(presses=8, pace=Pace(press_ms=100))
    cut_power_after_press(bench, 7)
    with pytest.raises(PowerCut):
        pedal_command("--resume", bench.folder)
    data = json.loads(pedal_command("--resume", bench.folder, "--json").stdout)
    assert [resumption["after_presses"] for resumption in data["breaks"]] == [3, 5]
    assert data["presses"] == 8
    assert data["missed"] == 1
    assert data["false_operations"] == 0
    assert data["verdict"] == "FAIL"
    assert data["problem"] is None
    assert len(bench.writes) == 2 * 10
    assert bench.writes[-1].at_ms - bench.writes[-2].at_ms == 100
    rows = (bench.folder / "presses.csv").read_text().splitlines()[1:]
    assert [row.partition(",")[0] for row in rows] == list("12345678")
    again = json.loads(pedal_command("--from", bench.folder / "capture.vcd", "--json").stdout)
    assert again["checks"] == data["checks"]
    assert again["problem"] is None


def test_a_contact_that_jams_as_the_power_is_cut_still_fails_once_it_is_freed(bench):
    jam_contact_in_second_press(bench)
    cut_power_after_press(bench, 2)
    with pytest.raises(PowerCut):
        bench.run()
    assert "stuck from the start" in pedal_command("--resume", bench.folder).stderr
    bench.levels["contact"] = True
    data = json.loads(pedal_command("--resume", bench.folder, "--json").stdout)
    assert data["presses"] == 3
    assert data["stuck"] == 1
    assert data["verdict"] == "FAIL"


def test_a_power_cut_while_the_contact_is_stuck_keeps_that_fault(bench):
    jam_contact_in_second_press(bench)
    bench.cut_power_when(lambda: bench.now_ms > 30_000)
    with pytest.raises(PowerCut):
        bench.run()
    bench.levels["contact"] = True
    assert json.loads(pedal_command("--resume", bench.folder, "--json").stdout)["stuck"] == 1


def test_the_rig_says_how_long_a_run_will_take_before_the_first_press(bench):
    bench.stop.reason = "SIGINT"
    bench.run(presses=1_000_000)
    assert bench.writes == []
    assert "about 83 days" in bench.messages[0]


def test_a_level_that_changes_with_no_edge_is_a_rig_error(bench):
    bench.on_press = lambda: bench.levels.update(contact=False)
    assert "no interrupt" in bench.run()["rig_error"]


@pytest.mark.parametrize(
    ("at_rest", "edges_ms", "cause", "presses"),
    [
        (False, (), "stuck from the start", 0),
        (True, (), "never left rest in 5 presses", 5),
        (True, (20,), "does not come back to rest", 1),
    ],
)
def test_a_dead_pedal_is_not_pressed_for_ever(bench, at_rest, edges_ms, cause, presses):
    bench.levels["contact"] = at_rest
    bench.on_press = lambda: bench.schedule("contact", *edges_ms)
    assert cause in bench.run(presses=1000)["problem"]
    assert len(bench.writes) == 2 * presses


def test_a_reference_input_counts_presses_made_by_other_means(bench):
    for at_ms in (2000, 12_000, 22_000):
        bench.schedule("reference", at_ms, at_ms + 1, at_ms + 2, at_ms + 200)
        if at_ms != 12_000:
            bench.schedule("contact", at_ms + 20, at_ms + 6200)
    data = bench.run(inputs="contact reference", outputs="")
    assert data["presses"] == 3
    assert data["missed"] == 1
    assert data["delay_ms"]["max"] == 20
    assert data["problem"] is None


def test_a_reference_that_sees_nothing_is_named(bench):
    assert "reference saw no press" in bench.run(inputs="contact reference", outputs="")["problem"]


def test_a_reference_that_sticks_on_is_named(bench):
    bench.schedule("reference", 2000)
    assert "reference has been on" in bench.run(inputs="contact reference", outputs="")["problem"]


def test_by_hand_each_press_is_listed_and_a_dropout_is_no_bounce(bench):
    bench.schedule("contact", 2000, 2001, 2004, 8004, 8009, 8011, 10_000, 11_800, 11_830, 15_000)
    data = bench.run(outputs="", presses=2)
    assert [listed["value_ms"] for listed in data["measurements"]] == [4, 6000, 7, 0, 5000, 0]
    assert data["dropouts"] == 1
    assert data["delay_ms"]["max"] is None
    assert len(bench.messages) == 3


def test_by_hand_a_pedal_that_is_never_pressed_is_given_up(bench):
    assert "is bridged" in bench.run(outputs="")["problem"]


@pytest.mark.parametrize(
    ("inputs", "outputs", "cause"),
    [
        ("check", "actuator", "no wired input 'contact'"),
        ("contact", "actuator2", "but no actuator"),
        ("contact reference", "actuator", "keep one"),
    ],
)
def test_a_wiring_that_lacks_a_wire_is_refused(bench, inputs, outputs, cause):
    with pytest.raises(InputError, match=cause):
        bench.run(inputs, outputs)
