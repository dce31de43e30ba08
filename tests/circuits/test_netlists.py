"""Each drawn circuit in ngspice. The manual and the plant must say what it shows."""

import re
import subprocess
from itertools import product
from math import ceil

import pytest

from docs.generate import figures
from docs.generate import heartbeat_faults as faults
from docs.generate.netlists import FOLDER, NAMES
from docs.generate.pages import DOCS
from docs.generate.spice import (
    all_measured,
    changed,
    limits_of,
    measured,
    measuring,
    out_of_limits,
    whole,
    worst_cases,
)
from splaut_bench.plant.fail_safe import HB_DROP_MS, FailSafe


@pytest.mark.parametrize("circuit", NAMES)
def test_it_keeps_its_limits_at_its_worst_tolerances(circuit):
    assert limits_of(whole(circuit))
    assert out_of_limits(whole(circuit)) == {}


@pytest.mark.parametrize("circuit", NAMES)
def test_a_user_can_run_it_from_any_folder(circuit, tmp_path):
    command = ["ngspice", "-b", FOLDER / f"{circuit}.cir"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert [m for m in limits_of(whole(circuit)) if not re.search(rf"\n{m} *= ", said)] == []


@pytest.mark.parametrize(
    ("circuit", "wrong", "measure"),
    [
        ("heartbeat", {"R1": "100k"}, "gate_v"),
        ("heartbeat", {"R1": "10"}, "pin_ma"),
        ("heartbeat", {"R2": "68k"}, "drop_low_s"),
        ("heartbeat", {"R2": "6.8meg", "R3": "6.8meg"}, "drop_high_s"),
        ("heartbeat", {"R4": "220"}, "pin_ma"),
        ("heartbeat", {"R4": "1000meg"}, "lost_ground_v"),
        ("serial-line", {"R15": "1.5k", "R16": "1.5k"}, "idle_mv"),
    ],
)
def test_a_wrong_resistor_is_out_of_limits(circuit, wrong, measure):
    least, most, _ = limits_of(whole(circuit))[measure]
    assert not least <= measured(changed(whole(circuit), **wrong))[measure] <= most


def test_a_relay_board_without_its_link_works_as_a_rule_and_fails_at_its_tolerances():
    text = changed(whole("relay-board"), link_ohms="1000meg")
    assert measured(text)["on_v"] > 3.75 > out_of_limits(text)["on_v"][0]


@pytest.mark.parametrize("volts", figures.FIELDS)
def test_each_field_voltage_reads_true_and_r8_is_rated_at_twice_its_heat(volts):
    found, limits = figures.isolation_at(volts), limits_of(whole("isolation"))
    assert found["true_v"][0] >= limits["true_v"].least
    assert found["led_ma"][0] >= limits["led_ma"].least
    assert 2 * found["heat_w"][1] <= figures.FIELDS[volts][1]


LOADS = {"lamp_left": "left", "lamp_right": "right", "bell": "bell"}
LAMP_RELAYS = ("MS", "Sn", "lamp_left", "lamp_right")


@pytest.mark.parametrize(
    ("circuit", "relays", "nodes"),
    [
        ("bench-lamps", LAMP_RELAYS, LOADS),
        (
            "fail-safe",
            (*LAMP_RELAYS, "boom_lamps", "MA", "MC", "MCh"),
            LOADS | {"boom_lamps": "boom", "hold": "hold", "raise": "raise", "lower": "lower"},
        ),
    ],
)
def test_in_every_state_of_the_relays_it_does_what_the_plant_does(circuit, relays, nodes):
    times_s = {True: 0.9, False: 1.9}
    probes = [
        f"{n}_{hb} find v({n}) at={times_s[hb]}".lower() for n in nodes.values() for hb in times_s
    ]
    text = measuring(whole(circuit), *probes)
    states = [dict(zip(relays, ups, strict=True)) for ups in product((0, 1), repeat=len(relays))]
    runs = all_measured(changed(text, **state) for state in states)
    for (state, run), hb in product(zip(states, runs, strict=True), times_s):
        fed = {name: run[f"{node}_{hb}".lower()] > 9 for name, node in nodes.items()}
        plant = FailSafe([*nodes, "MA", "MC"])
        plant.hb, plant.stuck = hb, {name: bool(up) for name, up in state.items()}
        out = plant.energised({})
        if "raise" in fed:
            lower, hold, lift = (fed.pop(drive) for drive in ("lower", "hold", "raise"))
            assert plant.heading(out) == (1 if lift else 0 if hold else -1), state
            assert lower == (not hb or not (state["MA"] or state["MCh"])), state
            assert hb or not (hold or lift), state
        assert fed == {name: out[name] for name in fed}, (state, hb)
        assert hb or all(fed.values()), state


@pytest.mark.parametrize(("ma", "mc"), list(product((0, 1), (0, 1))))
def test_the_motor_lowers_with_hb_down_whatever_ma_and_mc_do(ma, mc):
    run = measured(changed(whole("barrier"), MA=ma, MC=mc))
    assert run["lowering_v"] > 9.5
    assert round(run["raising_v"] / 11) == ((0 if mc else 1) if ma else -1)


@pytest.mark.parametrize("short", ["end_b up_return", "live hold"])
def test_a_short_in_the_bridge_trips_f2_and_leaves_the_lamps_their_supply(short):
    text = changed(whole("barrier"), MA=0).replace("Rup_input", f"Rshort {short} 0.05\nRup_input")
    run = measured(measuring(text, "supply_v find v(plus12) at=0.9"))
    assert run["supply_v"] > 11.5


def test_the_plant_and_the_manual_have_the_simulated_drop_times():
    found = worst_cases(whole("heartbeat"))
    soonest_s, high_s, low_s, stuck_high_s = (ms / 1000 for ms in HB_DROP_MS.values())
    assert 0.95 < soonest_s / found["drop_low_s"][0] <= 1
    assert 1 <= low_s / found["drop_low_s"][1] < 1.05
    assert 1 <= high_s / found["drop_high_s"][1] == stuck_high_s / found["drop_high_s"][1] < 1.05
    for page, words in (
        ("reference/scenarios.md", f"HB drops after {soonest_s} s or {high_s} s"),
        ("guides/hardware.md", f"after {soonest_s} to {high_s} s"),
        ("guides/wiring.md", f"`heartbeat high`. HB must drop within {high_s} s"),
        ("guides/wiring.md", f"`heartbeat low`. HB must drop within {low_s} s"),
        ("tutorials/bench-rig.md", f"Within {ceil(high_s)} s, HB must drop"),
    ):
        assert words in (DOCS / page).read_text(), page


def test_the_meter_is_put_on_every_part_whose_fault_no_other_step_finds():
    step = re.search(r"\n1\. (.*?)\n2\. ", (DOCS / "guides/wiring.md").read_text(), re.DOTALL)[1]
    parts = {f.split()[0] for f, steps in faults.outcomes().items() if steps == (faults.METER,)}
    assert parts == set(re.findall(r"\b[RCDQ]\d\b", step))


def test_the_manuals_simulated_figures_are_up_to_date():
    pages = figures.fresh_pages()
    assert {m[2] for text in pages.values() for m in figures.BLOCK.finditer(text)} == set(
        figures.MAKERS
    )
    for path, text in pages.items():
        fresh, written = (re.split(r"(\d+(?:\.\d+)?)", each) for each in (text, path.read_text()))
        assert fresh[::2] == written[::2], path.name
        # Another processor may round a last digit the other way.
        assert [*map(float, written[1::2])] == pytest.approx([*map(float, fresh[1::2])], rel=0.1)
