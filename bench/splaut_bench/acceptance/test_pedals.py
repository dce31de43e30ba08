"""Acceptance tests of a crossing's pedal inputs, from the contact to the lamps and the post.

The tests run on any rig, and on any site with pedals, so every time is worked out from the site's
settings and the rig's resolution. In a signal's name, `T` stands for the site's first track.
"""

from typing import Any, NamedTuple

import pytest

from splaut.design.design import design_of
from splaut.models.names import contacts_of
from splaut_bench.hil.rig import Played, Rig

BOTH_SIDES = pytest.mark.parametrize("side", [1, 2])

ScenarioTable = dict[str, Any]
"""One `[[event]]` or `[[train]]` table of a scenario."""


class Pulse(NamedTuple):
    """A time for which a pedal is worked, in real milliseconds."""

    at_ms: int
    width_ms: int


def play_with_pedals(rig: Rig, *other_needs: str, **keys: Any) -> Played:
    """Play a scenario, or skip the test if the site lacks pedals or the other features."""
    return rig.play(needs=["pedals", *other_needs], **keys)


def scenario_seconds(rig: Rig, real_ms: float) -> float:
    """Convert real ms to scenario seconds, since a contact is no quicker on a scaled site."""
    return real_ms / 1000 * rig.site.scale.time


def pulse_events(rig: Rig, pedal: str, pulses: list[Pulse]) -> list[ScenarioTable]:
    """Return the events that work all the contacts of a pedal on the first track."""
    contacts = contacts_of(f"{rig.site.track_names[0]}.{pedal}", design_of(rig.site).inputs)
    return [
        {
            "do": "stick-false",
            "on": contact,
            "at_s": scenario_seconds(rig, pulse.at_ms),
            "for_s": scenario_seconds(rig, pulse.width_ms),
        }
        for contact in contacts
        for pulse in pulses
    ]


def command_distance_m(rig: Rig, side: int) -> float:
    """Return the distance from the road to a command pedal of the first track."""
    return design_of(rig.site).layouts[rig.site.track_names[0]].command_m(side)


def short_train(rig: Rig, side: int = 1, **overrides: Any) -> ScenarioTable:
    """Return a train that starts at line speed, just outside a command pedal."""
    return {
        "at_s": scenario_seconds(rig, 500),
        "length_m": 60,
        "from_side": side,
        "speed_kmh": rig.site.line_speed_kmh,
        "start_m": command_distance_m(rig, side) + 10,
        **overrides,
    }


def surely_seen_width_ms(rig: Rig) -> int:
    """Return the shortest pulse that must pass the input filter, despite the rig's resolution."""
    return rig.site.settings.input_drop_ms + 2 * rig.resolution_ms


def surely_ignored_width_ms(rig: Rig) -> int:
    """Return a pulse that the input filter must reject, or skip if the rig cannot make one."""
    margin_ms = rig.site.settings.input_drop_ms - rig.resolution_ms
    if margin_ms < 2:
        pytest.skip("this rig cannot make a pulse that is surely shorter than the input filter")
    return margin_ms // 2


def bouncing_press(start_ms: int, hold_ms: int) -> list[Pulse]:
    """Return the pulses of one press, with two bounces at each end."""
    return [
        Pulse(start_ms, 2),
        Pulse(start_ms + 4, 1),
        Pulse(start_ms + 7, hold_ms),
        Pulse(start_ms + hold_ms + 10, 2),
        Pulse(start_ms + hold_ms + 15, 1),
    ]


def alarm_a_times_ms(played: Played) -> list[int]:
    """Return the times at which the post showed alarm a."""
    return played.times_ms("post.All_a", False)


@BOTH_SIDES
def test_shortest_pulse_seen(rig: Rig, side: int) -> None:
    """Work a command pedal with longer and longer pulses, until one lights the lamps."""
    filter_ms = rig.site.settings.input_drop_ms
    seen_ms = surely_seen_width_ms(rig)
    step_ms = max(1, rig.resolution_ms // 2)
    widths_ms = range(max(1, filter_ms - 4 * step_ms), seen_ms + step_ms, step_ms)
    period_ms = 2 * seen_ms + 200
    pulses = [Pulse(period_ms * number, width) for number, width in enumerate(widths_ms, start=1)]
    played = play_with_pedals(rig, event=pulse_events(rig, f"pc{side}", pulses))

    lit_ms = played.times_ms("lights", True)
    assert lit_ms, f"no pulse of up to {widths_ms[-1]} ms lit the lamps"
    starts_ms = played.times_ms(f"T.pc{side}", False)
    ends_ms = played.times_ms(f"T.pc{side}", True)
    widths_until_lit_ms = [
        end_ms - start_ms
        for start_ms, end_ms in zip(starts_ms, ends_ms, strict=True)
        if start_ms <= lit_ms[0]
    ]
    shortest_ms = widths_until_lit_ms[-1]
    rig.measure("shortest pulse seen", shortest_ms, filter_ms - rig.resolution_ms, seen_ms)


def test_spikes_are_ignored(rig: Rig) -> None:
    period_ms = surely_seen_width_ms(rig) + 100
    spikes = [Pulse(period_ms * number, surely_ignored_width_ms(rig)) for number in range(1, 6)]
    events = []
    for pedal in ("pc1", "pl1", "pl2", "pc2"):
        events += pulse_events(rig, pedal, spikes)
    played = play_with_pedals(rig, event=events)
    assert played.times_ms("lights", True) == []
    assert alarm_a_times_ms(played) == []


def test_bouncing_contacts_make_one_closure_and_no_alarm(rig: Rig) -> None:
    design = design_of(rig.site)
    hold_ms = surely_seen_width_ms(rig) + 200
    gap_ms = 2 * hold_ms + 500
    # Pedals worked sooner or faster than a train could would raise an alarm of their own.
    arrival_ms = 2 * gap_ms + rig.site.scaled_ms(design.figures.command_time.value)
    crossing_ms = gap_ms + design.timers.fastest_head_ms
    events = pulse_events(rig, "pc1", bouncing_press(gap_ms, hold_ms))
    events += pulse_events(rig, "pl1", bouncing_press(arrival_ms, hold_ms))
    events += pulse_events(rig, "pl2", bouncing_press(arrival_ms + crossing_ms, hold_ms))
    if design.has_cb2:
        events += pulse_events(rig, "cb2", [Pulse(arrival_ms, crossing_ms)])
    reopened = {
        "at_s": scenario_seconds(rig, arrival_ms + 4 * crossing_ms) + 25,
        "barriers": "up",
        "off": ["lights"],
    }
    played = play_with_pedals(rig, event=events, expect=[reopened])
    assert len(played.times_ms("MA", False)) <= 1
    assert played.times_ms("lights", True)
    assert alarm_a_times_ms(played) == []


@BOTH_SIDES
def test_fast_train_in_each_direction(rig: Rig, side: int) -> None:
    """A short train at line speed must close the road once, with no alarm a."""
    played = play_with_pedals(rig, train=[short_train(rig, side)], closures=1)
    assert alarm_a_times_ms(played) == []


def test_slow_train_is_one_train_and_is_not_released_between_its_axles(rig: Rig) -> None:
    """Run a train that crawls over each pedal, and hurries in between to save time."""
    line_speed_kmh = rig.site.line_speed_kmh
    release_m = rig.site.settings.release_spacing_m / 2
    moves = [
        {"at_m": -command_distance_m(rig, 1) + 31, "speed_kmh": line_speed_kmh},
        {"at_m": -release_m - 1, "speed_kmh": 5},
        {"at_m": release_m + 31, "speed_kmh": line_speed_kmh},
    ]
    slow_train = short_train(rig, speed_kmh=5, length_m=30, moves=moves)
    played = play_with_pedals(rig, train=[slow_train], closures=1, must_hold=["P5"])
    assert alarm_a_times_ms(played) == []


@pytest.mark.parametrize("pedal", ["pc1", "pc2", "pl1", "pl2"])
def test_cut_contact_closes_the_road(rig: Rig, pedal: str) -> None:
    cut = {"do": "stick-false", "on": f"T.{pedal}", "at_s": scenario_seconds(rig, 500)}
    closed_s = scenario_seconds(rig, 1000 + surely_seen_width_ms(rig)) + 20
    closed = {"at_s": closed_s, "barriers": "down"}
    play_with_pedals(rig, event=[cut], expect=[closed], closures=1)


@pytest.mark.parametrize("pedal", ["pc1", "pl1"])
def test_bridged_contact_is_reported_by_the_time_of_the_train(rig: Rig, pedal: str) -> None:
    bridge = {"do": "stick-true", "on": f"T.{pedal}"}
    played = play_with_pedals(rig, train=[short_train(rig)], event=[bridge])
    assert alarm_a_times_ms(played)


@pytest.mark.parametrize("contact", ["T.pc1", "T.pc1_check"])
def test_forfex_disagreement(rig: Rig, contact: str) -> None:
    """Work only one of a pedal's two contacts, and time the alarm at the post."""
    settings = rig.site.settings
    one_contact = {"do": "stick-false", "on": contact, "at_s": scenario_seconds(rig, 500)}
    due_ms = settings.input_drop_ms + 1000 * settings.pedal_check_s
    latest_ms = due_ms + 250 + 4 * rig.resolution_ms  # a poll and its answer
    alarmed_s = scenario_seconds(rig, 600 + latest_ms)
    alarmed = {"at_s": alarmed_s, "on": ["lights"], "cause": "pedal_check"}
    played = play_with_pedals(rig, "pedal-check", event=[one_contact], expect=[alarmed])
    delay_ms = alarm_a_times_ms(played)[0] - played.times_ms(contact, False)[0]
    rig.measure("one contact to alarm a", delay_ms, due_ms - rig.resolution_ms, latest_ms)


@BOTH_SIDES
def test_time_from_pedal_to_lamp(rig: Rig, side: int) -> None:
    """Measure the delay from working a command pedal to the lighting of the lamps."""
    seen_ms = surely_seen_width_ms(rig)
    events = pulse_events(rig, f"pc{side}", [Pulse(500, seen_ms + 200)])
    played = play_with_pedals(rig, event=events)
    assert played.times_ms("lights", True), "the lamps never lit"
    delay_ms = played.times_ms("lights", True)[0] - played.times_ms(f"T.pc{side}", False)[0]
    earliest_ms = rig.site.settings.input_drop_ms - rig.resolution_ms
    rig.measure("pedal to lamp", delay_ms, earliest_ms, seen_ms)
