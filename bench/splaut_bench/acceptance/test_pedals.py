"""Acceptance of the pedal inputs, from the contact to the lamps and the post."""

from typing import Any

import pytest

from splaut.design.design import design_of
from splaut_bench.hil.rig import Played, Rig

BOTH_SIDES = pytest.mark.parametrize("side", [1, 2])
Keys = dict[str, Any]


def play(rig: Rig, *needs: str, **keys: Any) -> Played:
    return rig.play(needs=["pedals", *needs], **keys)


def seconds(rig: Rig, real_ms: float) -> float:
    """A contact is no quicker on a scaled site, so undo the scaling of scenario times."""
    return real_ms / 1000 * rig.site.scale.time


def pulses(rig: Rig, pedal: str, *pulses_ms: tuple[int, int]) -> list[Keys]:
    """Work all the contacts of a pedal at these times, for these widths."""
    first = f"{rig.site.track_names[0]}.{pedal}"
    contacts = [name for name in design_of(rig.site).inputs if name in (first, f"{first}_check")]
    return [
        {
            "do": "stick-false",
            "on": on,
            "at_s": seconds(rig, at_ms),
            "for_s": seconds(rig, width_ms),
        }
        for on in contacts
        for at_ms, width_ms in pulses_ms
    ]


def train(rig: Rig, side: int = 1, **keys: Any) -> list[Keys]:
    start_m = design_of(rig.site).layouts[rig.site.track_names[0]].command_m(side) + 10
    usual = {"from_side": side, "speed_kmh": rig.site.line_speed_kmh, "start_m": start_m}
    return [{"at_s": seconds(rig, 500), "length_m": 60, **usual, **keys}]


def sure_width_ms(rig: Rig) -> int:
    return rig.site.settings.input_drop_ms + 2 * rig.resolution_ms


def spike_ms(rig: Rig) -> int:
    if (margin_ms := rig.site.settings.input_drop_ms - rig.resolution_ms) < 2:
        pytest.skip("this rig cannot make a pulse that is surely shorter than the input filter")
    return margin_ms // 2


@BOTH_SIDES
def test_shortest_pulse_seen(rig: Rig, side: int) -> None:
    drop_ms, step_ms = rig.site.settings.input_drop_ms, max(1, rig.resolution_ms // 2)
    widths_ms = range(max(1, drop_ms - 4 * step_ms), sure_width_ms(rig) + step_ms, step_ms)
    apart_ms = 2 * sure_width_ms(rig) + 200
    growing = [(apart_ms * n, width_ms) for n, width_ms in enumerate(widths_ms, start=1)]
    played = play(rig, event=pulses(rig, f"pc{side}", *growing))
    lit_ms = played.times_ms("lights", True)
    assert lit_ms, f"no pulse of up to {widths_ms[-1]} ms lit the lamps"
    made = zip(*(played.times_ms(f"T.pc{side}", level) for level in (False, True)), strict=True)
    width_ms = [end_ms - at_ms for at_ms, end_ms in made if at_ms <= lit_ms[0]][-1]
    rig.measure("shortest pulse seen", width_ms, drop_ms - rig.resolution_ms, sure_width_ms(rig))


def test_spikes_are_ignored(rig: Rig) -> None:
    apart_ms = sure_width_ms(rig) + 100
    spikes = [(apart_ms * n, spike_ms(rig)) for n in range(1, 6)]
    event = [each for pedal in ("pc1", "pl1", "pl2", "pc2") for each in pulses(rig, pedal, *spikes)]
    played = play(rig, event=event)
    assert played.times_ms("lights", True) == played.times_ms("post.All_a", False) == []


def test_bouncing_contacts_make_one_closure_and_no_alarm(rig: Rig) -> None:
    hold_ms = sure_width_ms(rig) + 200
    apart_ms = 2 * hold_ms + 500
    chatter_ms = [(0, 2), (4, 1), (7, hold_ms), (hold_ms + 10, 2), (hold_ms + 15, 1)]
    # Pedals worked sooner or faster than a train could would raise an alarm of their own.
    design = design_of(rig.site)
    near_ms = 2 * apart_ms + rig.site.scaled_ms(design.figures.command_time.value)
    head_ms = apart_ms + design.timers.fastest_head_ms
    event = []
    for pedal, from_ms in (("pc1", apart_ms), ("pl1", near_ms), ("pl2", near_ms + head_ms)):
        event += pulses(rig, pedal, *((from_ms + at, width) for at, width in chatter_ms))
    if design.has_cb2:
        event += pulses(rig, "cb2", (near_ms, head_ms))
    reopened = {
        "at_s": seconds(rig, near_ms + 4 * head_ms) + 25,
        "barriers": "up",
        "off": ["lights"],
    }
    played = play(rig, event=event, expect=[reopened])
    assert len(played.times_ms("MA", False)) <= 1
    assert played.times_ms("lights", True)
    assert played.times_ms("post.All_a", False) == []


@BOTH_SIDES
def test_fast_train_in_each_direction(rig: Rig, side: int) -> None:
    played = play(rig, train=train(rig, side), closures=1)
    assert played.times_ms("post.All_a", False) == []


def test_slow_train_is_one_train_and_is_not_released_between_its_axles(rig: Rig) -> None:
    """It crawls over each pedal, and hurries in between to save the tester's time."""
    fast_kmh, settings = rig.site.line_speed_kmh, rig.site.settings
    pc1_m = design_of(rig.site).layouts[rig.site.track_names[0]].command_m(1)
    release_m = settings.release_spacing_m / 2
    moves = [
        {"at_m": -pc1_m + 31, "speed_kmh": fast_kmh},
        {"at_m": -release_m - 1, "speed_kmh": 5},
        {"at_m": release_m + 31, "speed_kmh": fast_kmh},
    ]
    crawler = train(rig, speed_kmh=5, length_m=30, moves=moves)
    played = play(rig, train=crawler, closures=1, must_hold=["P5"])
    assert played.times_ms("post.All_a", False) == []


@pytest.mark.parametrize("pedal", ["pc1", "pc2", "pl1", "pl2"])
def test_cut_contact_closes_the_road(rig: Rig, pedal: str) -> None:
    cut = {"do": "stick-false", "on": f"T.{pedal}", "at_s": seconds(rig, 500)}
    closed = {"at_s": seconds(rig, 1000 + sure_width_ms(rig)) + 20, "barriers": "down"}
    play(rig, event=[cut], expect=[closed], closures=1)


@pytest.mark.parametrize("pedal", ["pc1", "pl1"])
def test_bridged_contact_is_reported_by_the_time_of_the_train(rig: Rig, pedal: str) -> None:
    played = play(rig, train=train(rig), event=[{"do": "stick-true", "on": f"T.{pedal}"}])
    assert played.times_ms("post.All_a", False)


@pytest.mark.parametrize("contact", ["T.pc1", "T.pc1_check"])
def test_forfex_disagreement(rig: Rig, contact: str) -> None:
    settings = rig.site.settings
    alone = {"do": "stick-false", "on": contact, "at_s": seconds(rig, 500)}
    due_ms = settings.input_drop_ms + 1000 * settings.pedal_check_s
    latest_ms = due_ms + 250 + 4 * rig.resolution_ms  # a poll and its answer
    told = {"at_s": seconds(rig, 600 + latest_ms), "on": ["lights"], "cause": "pedal_check"}
    played = play(rig, "pedal-check", event=[alone], expect=[told])
    taken_ms = played.times_ms("post.All_a", False)[0] - played.times_ms(contact, False)[0]
    rig.measure("one contact to alarm a", taken_ms, due_ms - rig.resolution_ms, latest_ms)


@BOTH_SIDES
def test_time_from_pedal_to_lamp(rig: Rig, side: int) -> None:
    played = play(rig, event=pulses(rig, f"pc{side}", (500, sure_width_ms(rig) + 200)))
    assert played.times_ms("lights", True), "the lamps never lit"
    taken_ms = played.times_ms("lights", True)[0] - played.times_ms(f"T.pc{side}", False)[0]
    drop_ms = rig.site.settings.input_drop_ms
    rig.measure("pedal to lamp", taken_ms, drop_ms - rig.resolution_ms, sure_width_ms(rig))
