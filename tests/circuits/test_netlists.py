"""Each drawn circuit in ngspice. The manual and the plant must say what it shows."""

import re
import subprocess
from itertools import product
from math import ceil

import pytest

from docs.generate import figures
from docs.generate.heartbeat_faults import Check, checks_by_fault
from docs.generate.netlists import CIRCUIT_NAMES, FOLDER
from docs.generate.pages import DOCS
from docs.generate.spice import (
    full_netlist,
    out_of_limits,
    read_limits,
    simulate,
    simulate_all,
    with_measures,
    with_values,
    worst_cases,
)
from splaut.stand_ins.barrier import FALLING, HELD, RISING
from splaut_bench.plant.fail_safe import HB_DROP_MS, FailSafe

NUMBER = re.compile(r"\d+(?:\.\d+)?")


@pytest.mark.parametrize("circuit", CIRCUIT_NAMES)
def test_each_circuit_keeps_its_limits_at_its_worst_tolerances(circuit):
    assert read_limits(full_netlist(circuit))
    assert out_of_limits(full_netlist(circuit)) == {}


@pytest.mark.parametrize("circuit", CIRCUIT_NAMES)
def test_a_user_can_run_each_netlist_from_any_folder(circuit, tmp_path):
    command = ["ngspice", "-b", FOLDER / f"{circuit}.cir"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    for measure in read_limits(full_netlist(circuit)):
        assert re.search(rf"\n{measure} *= ", run.stdout), measure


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
    limits = read_limits(full_netlist(circuit))[measure]
    run = simulate(with_values(full_netlist(circuit), **wrong))
    assert not limits.least <= run[measure] <= limits.most


def test_a_relay_board_without_its_link_works_at_nominal_values_and_fails_at_its_tolerances():
    text = with_values(full_netlist("relay-board"), link_ohms="1000meg")
    assert simulate(text)["on_v"] > 3.75
    assert out_of_limits(text)["on_v"].least < 3.75


@pytest.mark.parametrize("volts", figures.R8_BY_FIELD_VOLTS)
def test_each_field_voltage_reads_true_and_r8_is_rated_at_twice_its_heat(volts):
    worst = figures.isolation_worst_cases(volts)
    limits = read_limits(full_netlist("isolation"))
    assert worst["true_v"].least >= limits["true_v"].least
    assert worst["led_ma"].least >= limits["led_ma"].least
    assert 2 * worst["heat_w"].most <= figures.R8_BY_FIELD_VOLTS[volts].rating_w


NODE_BY_LOAD = {"lamp_left": "left", "lamp_right": "right", "bell": "bell"}
LAMP_RELAYS = ("MS", "Sn", "lamp_left", "lamp_right")
BARRIER_DRIVES = {"lower", "hold", "raise"}
PROBE_TIME_S_BY_HB = {True: 0.9, False: 1.9}
"""When to read the netlist, for HB up and for HB down."""


@pytest.mark.parametrize(
    ("circuit", "relays", "nodes"),
    [
        ("bench-lamps", LAMP_RELAYS, NODE_BY_LOAD),
        (
            "fail-safe",
            (*LAMP_RELAYS, "boom_lamps", "MA", "MC", "MCh"),
            NODE_BY_LOAD
            | {"boom_lamps": "boom", "hold": "hold", "raise": "raise", "lower": "lower"},
        ),
    ],
)
def test_each_lamp_circuit_does_what_the_plant_does_in_every_state_of_the_relays(
    circuit, relays, nodes
):
    probes = [
        f"{probe_name(node, is_hb_up)} find v({node}) at={time_s}"
        for node, (is_hb_up, time_s) in product(nodes.values(), PROBE_TIME_S_BY_HB.items())
    ]
    text = with_measures(full_netlist(circuit), *probes)
    states = [dict(zip(relays, ups, strict=True)) for ups in product((0, 1), repeat=len(relays))]
    runs = simulate_all(with_values(text, **state) for state in states)
    for state, run in zip(states, runs, strict=True):
        for is_hb_up in PROBE_TIME_S_BY_HB:
            fed = {load: run[probe_name(node, is_hb_up)] > 9 for load, node in nodes.items()}
            assert_plant_agrees(state, is_hb_up, fed)


def probe_name(node, is_hb_up):
    return f"{node}_{is_hb_up}".lower()


def assert_plant_agrees(state, is_hb_up, fed):
    """Check the loads that ngspice found fed against the plant, in one state of the relays."""
    plant = FailSafe([*fed, "MA", "MC"])
    plant.is_hb_picked = is_hb_up
    plant.stuck = {relay: bool(up) for relay, up in state.items()}
    energised = plant.energised_outputs({})
    case = (state, is_hb_up)

    for load in fed.keys() - BARRIER_DRIVES:
        assert fed[load] == energised[load], case
        assert is_hb_up or fed[load], case
    if "raise" not in fed:
        return
    if fed["raise"]:
        assert plant.heading(energised) == RISING, case
    elif fed["hold"]:
        assert plant.heading(energised) == HELD, case
    else:
        assert plant.heading(energised) == FALLING, case
    assert fed["lower"] == (not is_hb_up or not (state["MA"] or state["MCh"])), case
    assert is_hb_up or not (fed["hold"] or fed["raise"]), case


@pytest.mark.parametrize(
    ("ma", "mc", "direction_with_hb_up"), [(0, 0, -1), (0, 1, -1), (1, 0, 1), (1, 1, 0)]
)
def test_the_motor_lowers_with_hb_down_whatever_ma_and_mc_do(ma, mc, direction_with_hb_up):
    run = simulate(with_values(full_netlist("barrier"), MA=ma, MC=mc))
    assert run["lowering_v"] > 9.5
    assert round(run["raising_v"] / 11) == direction_with_hb_up


@pytest.mark.parametrize("short", ["end_b up_return", "live hold"])
def test_a_short_in_the_bridge_trips_f2_and_leaves_the_lamps_their_supply(short):
    text = with_values(full_netlist("barrier"), MA=0).replace(
        "Rup_input", f"Rshort {short} 0.05\nRup_input"
    )
    run = simulate(with_measures(text, "supply_v find v(plus12) at=0.9"))
    assert run["supply_v"] > 11.5


def test_the_plant_and_the_manual_have_the_simulated_drop_times():
    worst = worst_cases(full_netlist("heartbeat"))
    soonest_s, high_s, low_s, stuck_high_s = (ms / 1000 for ms in HB_DROP_MS.values())
    assert 0.95 < soonest_s / worst["drop_low_s"].least <= 1
    assert 1 <= low_s / worst["drop_low_s"].most < 1.05
    assert 1 <= high_s / worst["drop_high_s"].most < 1.05
    assert stuck_high_s == high_s
    for page, sentence in (
        ("reference/scenarios.md", f"HB drops after {soonest_s} s or {high_s} s"),
        ("guides/hardware.md", f"after {soonest_s} to {high_s} s"),
        ("guides/wiring.md", f"`heartbeat high`. HB must drop within {high_s} s"),
        ("guides/wiring.md", f"`heartbeat low`. HB must drop within {low_s} s"),
        ("tutorials/bench-rig.md", f"Within {ceil(high_s)} s, HB must drop"),
    ):
        assert sentence in (DOCS / page).read_text(), page


def test_the_meter_is_put_on_every_part_whose_fault_no_other_step_finds():
    step = re.search(r"\n1\. (.*?)\n2\. ", (DOCS / "guides/wiring.md").read_text(), re.DOTALL)[1]
    faults = [fault for fault, checks in checks_by_fault().items() if checks == (Check.METER,)]
    parts = {fault.split()[0] for fault in faults}
    assert parts == set(re.findall(r"\b[RCDQ]\d\b", step))


def test_each_simulated_table_has_a_place_in_the_manual():
    manual = "".join(page.read_text() for page in DOCS.glob("*/*.md"))
    assert {block[2] for block in figures.BLOCK.finditer(manual)} == set(figures.MAKERS)


def test_the_manuals_simulated_figures_are_up_to_date():
    for path, fresh in figures.fresh_pages().items():
        written = path.read_text()
        assert NUMBER.split(written) == NUMBER.split(fresh), path.name
        written_numbers = [float(number) for number in NUMBER.findall(written)]
        fresh_numbers = [float(number) for number in NUMBER.findall(fresh)]
        # Another processor may round a last digit the other way.
        assert written_numbers == pytest.approx(fresh_numbers, rel=0.1), path.name
