"""The analysis of captures: what counts as a delay, a bounce, a hold and each fault."""

import random
import statistics

import pytest

from splaut import InputError
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.presses import FAULTS
from splaut_bench.pedal.series import Series
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from tests.support.captures import SOUND_PRESS, analyse_presses, edges, failed_checks, press


def faults(result):
    """Return the count of each fault that happened."""
    return {name: result.counts[name] for name in FAULTS if result.counts[name]}


def test_a_press_has_a_delay_a_bounce_on_each_edge_and_a_hold():
    data = analyse_presses(SOUND_PRESS).as_data()
    assert data["delay_ms"]["median"] == 20
    assert data["press_bounce_ms"]["median"] == 3
    assert data["release_bounce_ms"]["median"] == 4
    assert data["hold_ms"]["median"] == 6004
    assert data["presses"] == 1
    assert data["passed"]
    assert [data["bounce_ms"][figure] for figure in ("min", "median", "max")] == [3, 3.5, 4]


@pytest.mark.parametrize(
    ("contact_ms", "found", "hold_ms"),
    [
        ((), {"missed": 1}, None),
        ((3000, 3050), {"missed": 1, "false_operations": 1}, None),
        ((20, 1850, 1880, 6200), {"dropouts": 1}, 6000),
        ((20, 1850, 1852, 6200), {"dropouts": 1}, 6000),
        ((20, 100, 190, 900, 930, 6200), {"dropouts": 2}, 6000),
        ((20, 1000, 2500, 6200), {"dropouts": 1}, 6000),
        ((20, 6100, 6130, 6200), {"dropouts": 1}, 6000),
        ((20, 6200, 6700, 6800), {"false_operations": 1}, 6000),
        ((20, 6200, 9000, 9001), {"false_operations": 1}, 6000),
        ((20, 6200, 7000, 13_000), {"false_operations": 1}, 6000),
        ((20, 120), {}, -80),
    ],
)
def test_a_dropout_is_told_from_bounce_and_from_a_false_operation(contact_ms, found, hold_ms):
    result = analyse_presses(press(*contact_ms))
    data = result.as_data()
    assert faults(result) == found
    assert data["hold_ms"]["max"] == hold_ms
    assert not data["passed"]
    assert not data["bounce_ms"]["max"]


@pytest.mark.parametrize(("gap_ms", "bounce_ms", "dropouts"), [(19.999, 24.999, 0), (20, 0, 1)])
def test_a_burst_ends_after_20_ms_without_an_edge(gap_ms, bounce_ms, dropouts):
    data = analyse_presses(press(20, 20 + gap_ms, 25 + gap_ms, 6200)).as_data()
    assert data["bounce_ms"]["max"] == bounce_ms
    assert data["dropouts"] == dropouts


def test_a_contact_that_is_worked_before_the_first_press_is_a_false_operation():
    assert faults(analyse_presses(edges("contact", False, 0, 40), SOUND_PRESS)) == {
        "false_operations": 1
    }


def test_a_contact_may_be_listed_before_its_actuator_in_one_sample():
    data = analyse_presses(SOUND_PRESS, edges("contact", False, 0, 6200) + press()).as_data()
    assert data["passed"]
    assert data["delay_ms"]["min"] == 0


def test_a_bouncing_reference_is_one_press():
    data = analyse_presses(press(20, 6210, actuator_ms=(0, 1, 2, 200, 205, 210))).as_data()
    assert data["presses"] == 1
    assert data["delay_ms"]["max"] == 20
    assert data["hold_ms"]["max"] == 6000


def test_presses_within_the_hold_are_not_missed_but_cannot_hide_a_stuck_contact():
    axles = [press(20), press(), press(), press(), press()]
    released = analyse_presses(*axles, edges("contact", True, 4200), period_ms=2000)
    assert released.passed
    assert released.counts["presses"] == 5
    assert faults(analyse_presses(*axles, period_ms=2000, end_ms=1000)) == {"stuck": 1}


def test_a_sound_pedal_that_is_pressed_late_in_its_hold_passes_with_a_note():
    result = analyse_presses(
        press(20), press(), press(), edges("contact", True, 1200), period_ms=5000
    )
    assert result.passed
    assert "hold of 2 presses was not measured" in result.notes[0]


def test_a_contact_that_outlasts_its_usual_hold_until_the_next_press_has_stuck():
    presses = [SOUND_PRESS, press(20), press(), press() + edges("contact", True, 6200)]
    assert faults(analyse_presses(*presses, period_ms=7500)) == {"stuck": 1, "missed": 1}


@pytest.mark.parametrize("contact_ms", [(20, 5700, 6000, 6200), (20, 4000, 5200, 6200)])
def test_a_long_rest_late_in_the_usual_hold_is_a_dropout(contact_ms):
    result = analyse_presses(SOUND_PRESS, press(*contact_ms))
    assert faults(result) == {"dropouts": 1}
    assert failed_checks(result) == {"dropouts"}


def test_the_limit_on_the_delay_may_outlast_the_press():
    assert analyse_presses(press(600, 6200), limits=Limits(delay_max_ms=700)).passed


@pytest.mark.parametrize(
    ("last", "check"),
    [
        (press(20, 900, 930), "dropouts"),
        (press(440), "delay, longest"),
        (
            press(20, actuator_ms=(), actuator2_ms=(0, 200)),
            "presses answered in the wrong direction",
        ),
    ],
)
def test_a_press_that_is_cut_short_keeps_the_faults_that_were_seen(last, check):
    assert failed_checks(analyse_presses(SOUND_PRESS, last, end_ms=3000)) == {check}


def test_a_contact_that_sticks_misses_the_presses_after_it():
    assert faults(analyse_presses(SOUND_PRESS, press(20), press(), press())) == {
        "stuck": 1,
        "missed": 2,
    }


@pytest.mark.parametrize("end_ms", [10, 100, 3000])
def test_a_press_that_is_cut_short_is_left_out(end_ms):
    result = analyse_presses(SOUND_PRESS, SOUND_PRESS, end_ms=end_ms)
    assert result.passed
    assert result.counts["presses"] == 1
    assert "ends during a press" in result.notes[0]


@pytest.mark.parametrize(
    ("presses", "starts_at_rest", "cause"),
    [
        ([press(), press()], False, "stuck from the start"),
        (
            [press(), press() + edges("contact", True, 900), SOUND_PRESS],
            False,
            "stuck from the start",
        ),
        ([press(), press()], True, "stuck at rest"),
        ([press() + edges("contact", True, 20, 6200)] * 2, False, "--invert contact"),
    ],
)
def test_a_dead_or_inverted_contact_is_named(presses, starts_at_rest, cause):
    result = analyse_presses(*presses, contact=starts_at_rest)
    assert cause in result.problem
    assert not result.passed


def test_a_capture_may_begin_during_an_earlier_hold():
    assert analyse_presses(edges("contact", True, 0), SOUND_PRESS, contact=False).passed


def test_a_capture_with_no_press_is_refused():
    with pytest.raises(InputError, match="no whole press"):
        analyse_presses(edges("contact", False, 0, 40))


def test_a_clock_wire_taken_for_the_contact_is_refused():
    with pytest.raises(InputError, match="over 100,000 edges"):
        analyse_presses(press(*(n / 10 for n in range(100_001))))


FORWARD = {"actuator2_ms": (50, 250)}
REVERSE = {"actuator_ms": (50, 250), "actuator2_ms": (0, 200)}


@pytest.mark.parametrize(
    ("second", "found"),
    [
        (press(**REVERSE), {}),
        (press(actuator_ms=(), actuator2_ms=(0, 200)), {}),
        (press(20, 6200, check_ms=(20, 6200), **REVERSE), {"wrong_way": 1}),
        (press(20, 6200, check_ms=(1019, 6200), **FORWARD), {}),
        (press(20, 6200, check_ms=(1020, 6200), **FORWARD), {"disagreements": 1}),
        (press(20, 6200, **FORWARD), {"disagreements": 1}),
        (press(check_ms=(20, 6200), **FORWARD), {"disagreements": 1}),
        (press(20, 6200, check_ms=(20, 900, 930, 6200), **FORWARD), {"dropouts": 1}),
    ],
)
def test_a_forfex_answers_one_way_with_both_contacts(second, found):
    assert faults(analyse_presses(press(20, 6200, check_ms=(25, 6200), **FORWARD), second)) == found


# For each defect: what is wrong with a press that has it, and the checks that then fail.
FOUND_AS = {
    Defect.SOUND: (None, set()),
    Defect.MISSES: ("missed", {"missed presses"}),
    Defect.FALSE_OPERATIONS: ("false_operations", {"false operations"}),
    Defect.DROPOUTS: ("dropouts", {"dropouts"}),
    Defect.STICKS: ("stuck", {"presses that left the contact stuck"}),
    Defect.WRONG_WAY: ("wrong_way", {"presses answered in the wrong direction"}),
    Defect.DISAGREEMENT: (
        "disagreements",
        {"presses where the contacts disagreed", "check contact's delay"},
    ),
    Defect.BOUNCE: ("press_bounce", {"bounce going down"}),
    Defect.SLOW: ("delay", {"delay"}),
    Defect.WEAK_DAMPER: ("hold", {"hold"}),
    Defect.ERRATIC: (None, {"hold, spread"}),
    Defect.DRIFT: (None, {"hold, drift"}),
}


@pytest.mark.parametrize("defect", Defect)
@pytest.mark.parametrize("seed", range(3))
def test_each_planted_defect_is_found_on_exactly_its_presses(defect, seed):
    simulated = SimulatedPedal(defect, 200, seed)
    fault, checks = FOUND_AS[defect]
    findings_by_press = {}

    def record(_result, press, findings):
        if findings:
            findings_by_press[press.cycle.number] = findings

    result = analyse(simulated.capture, Limits(), observers=[record])
    assert result.counts["presses"] == 200
    assert result.passed == (defect is Defect.SOUND)
    assert list(findings_by_press) == (simulated.defective_presses if fault else [])
    assert all(set(names) - {"check_delay"} == {fault} for names in findings_by_press.values())
    assert {
        name if name in checks else name.partition(",")[0] for name in failed_checks(result)
    } == checks


@pytest.mark.parametrize("defect", [defect for defect, (fault, _) in FOUND_AS.items() if fault])
def test_three_simulated_presses_are_enough_to_show_a_defect(defect):
    assert not analyse(SimulatedPedal(defect, 3).capture, Limits()).passed


def test_limits_can_allow_a_few_faults():
    presses = [SOUND_PRESS, press(), SOUND_PRESS, press()]
    assert analyse_presses(*presses, limits=Limits(missed_max=2)).passed
    assert failed_checks(analyse_presses(*presses, limits=Limits(missed_max=1))) == {
        "missed presses"
    }


@pytest.mark.parametrize("count", [1, 2, 20, 999, 5000])
def test_the_running_statistics_are_those_of_the_whole_list(count):
    generator = random.Random(count)
    series = Series()
    values_us = [generator.randint(-1000, 90_000) for _ in range(count)]
    for number, value_us in enumerate(values_us):
        series.add(number, value_us)
    values_ms = [value_us / 1000 for value_us in values_us]
    figures = series.statistics_ms()
    assert figures["min"] == min(values_ms)
    assert figures["max"] == max(values_ms)
    assert figures["median"] == pytest.approx(statistics.median(values_ms), abs=0.001)
    assert figures["spread"] == (None if count < 20 else round(statistics.pstdev(values_ms), 3))


def test_drift_is_the_last_tenth_less_the_first():
    series = Series()
    for number in range(10_000):
        series.add(number, 6_000_000 - 100 * number)
    assert series.statistics_ms()["drift"] == pytest.approx(-900, abs=10)
    assert len(series.trend) <= 200
