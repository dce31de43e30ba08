"""What the circuits show: their rules, their contacts' levels, and their timers."""

import pickle
from random import Random

import pytest

from splaut.crossing.reasons import Why, reasons_to_display
from splaut.crossing.relays import crossing_circuits
from splaut.design.design import design_of
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.scan import Reason
from splaut.logic.snapshot import Snapshot
from splaut.logic.timing import Clock
from tests.support.desk import BEHIND_SIGNAL, CIRCUITS, SITE_KINDS, Desk, make_site
from tests.support.networks import assert_rules_and_marks_are_the_manuals, cited_rules, is_closed
from tests.support.track import BOTH_WAYS, TrackCircuitDesk


def build_circuits(**keys):
    """Build the relay circuits of the site that has these keys."""
    return crossing_circuits(design_of(make_site(**keys)))


def contact_timers_s(desk):
    """Return the seconds left until a timer moves each contact, as a snapshot shows them."""
    return Snapshot.from_scan(desk.now_ms, {}, desk.scan, desk.crossing).contact_timers_s


@pytest.mark.parametrize("keys", SITE_KINDS)
def test_each_circuit_carries_rules_and_marks_of_the_manual(keys):
    assert_rules_and_marks_are_the_manuals(build_circuits(**keys))


@pytest.mark.parametrize("keys", SITE_KINDS)
def test_every_circuit_works_a_relay_except_those_of_the_lamps_and_the_bell(keys):
    devices = {name: circuit.device for name, circuit in build_circuits(**keys).items()}
    loads = {name: device for name, device in devices.items() if device != "relay"}
    assert loads == {
        "boom_lamps": "lamp",
        "lamp_left": "lamp",
        "lamp_right": "lamp",
        "bell": "bell",
    }


@pytest.mark.parametrize(
    ("keys", "rules"),
    [({}, "PED-1 PED-1 HAN-2 HAN-3 PED-6"), (CIRCUITS, "TRK-3 TRK-3 HAN-2 HAN-3 TRK-7")],
)
def test_v_has_the_start_lock_each_track_and_the_handles(keys, rules):
    automatic, by_hand = build_circuits(approach=True, **keys)["V"].as_data()["parallel"]
    assert [part["rule"] for part in automatic["series"]] == ["SEQ-9", *rules.split()]
    assert by_hand == {"front": "at_open", "rule": "HAN-2", "mark": "C"}


@pytest.mark.parametrize("lamp", ["lamp_left", "lamp_right"])
def test_each_red_lamp_is_fed_through_ms_the_out_of_service_contact_and_the_flasher(lamp):
    assert build_circuits()[lamp].network.names == ["MS", "out_of_service", "flasher"]


@pytest.mark.parametrize("keys", SITE_KINDS)
def test_outputs_equal_their_networks_under_any_inputs_and_no_alarm_lacks_a_contact(keys):
    desk = Desk(locked=True, **keys)
    random = Random(1)
    networks = {name: circuit.as_data() for name, circuit in build_circuits(**keys).items()}
    names_in_circuits = set(build_circuits(**keys).all_down)
    for _ in range(150):
        contacts = desk.scan.contacts
        expected = {name: is_closed(network, contacts) for name, network in networks.items()}
        assert desk.outputs == expected
        alarm_contacts = {name for name in contacts if ":" in name}
        assert alarm_contacts <= names_in_circuits
        assert {type(level) for level in contacts.values()} == {bool}
        desk.work(random.choice(desk.crossing.inputs), ms=random.choice((20, 1500)))
        if random.random() < 0.2:
            desk.reset()


def test_before_the_inputs_are_read_only_the_start_lock_and_the_lights_are_up():
    up = {name for name, level in Desk(locked=True).scan.contacts.items() if level}
    assert up == {"start_lock", "lowering", "MCh", "boom_lamps", "flasher", "lamp_left", "bell"}


def test_a_scans_contacts_are_not_changed_by_later_scans():
    desk = Desk()
    before = desk.scan.contacts
    desk.work("odd.pc1")
    assert not before["odd.pc1_count"]
    assert desk.scan.contacts["odd.pc1_count"]


def test_the_drive_gap_shows_only_while_both_drives_are_down():
    desk = Desk()
    desk.set(False, "odd.pc1")
    desk.wait(5050)
    assert contact_timers_s(desk)["drive_gap"] == 0.06
    desk.wait(60)
    assert desk.scan.contacts["MC"]
    assert not desk.scan.contacts["drive_gap"]


def test_each_timer_of_a_closure_by_pedals_is_shown_on_its_contact():
    desk = Desk(signal_distance_m=300)
    assert contact_timers_s(desk) == {}
    desk.work("odd.pc2")
    assert contact_timers_s(desk) == {
        "TemA": 299.71,
        "TemA_x3": 899.71,
        "warning": 4.71,
        "flasher": 0.21,
    }
    desk.wait(5710)
    assert contact_timers_s(desk)["lowering_limit"] == 14
    desk.work("odd.cb2")
    assert contact_timers_s(desk)["odd.cb2_occupied"] == 1.95
    desk.give_warning()
    for name in ("odd.pl2", "odd.cb2", "odd.pl1"):
        desk.work(name, ms=1000)
    assert contact_timers_s(desk)["odd.pc2_count"] == 2.15
    desk.wait(2500)
    assert contact_timers_s(desk)["raising_limit"] == 14.75


def test_the_rest_after_an_unannounced_train_is_shown_on_its_own_contact():
    desk = Desk()
    for name in ("odd.pl1", "odd.pl2"):
        desk.work(name, ms=1000)
    assert contact_timers_s(desk)["odd.pl1_unannounced"] == 1.05


@pytest.mark.parametrize(("entry", "exit_", "way"), [("cb1", "cb3", "d"), ("cb3", "cb1", "s")])
def test_a_direction_relay_shows_the_timer_that_will_drop_it(entry, exit_, way):
    desk = Desk(signal_distance_m=100, train_length_m=3000, **CIRCUITS)
    for names in ([f"{entry}_i", f"{entry}_ii"], ["cb2"], [f"{exit_}_i", f"{exit_}_ii"]):
        desk.set(False, *(f"odd.{name}" for name in names))
        desk.wait(1010)
    timers = design_of(make_site(signal_distance_m=100, train_length_m=3000, **CIRCUITS)).timers
    assert contact_timers_s(desk)[f"odd.way_{way}"] == timers.tem_l_ms / 1000 - 1
    desk.set(True, "odd.cb2")
    desk.wait(1050)
    assert contact_timers_s(desk)["odd.cb2_occupied"] == 1
    desk.wait(1000)
    longest_ms = timers.tem_ld_ms if way == "d" else timers.tem_l_ms - 3050
    assert contact_timers_s(desk)[f"odd.way_{way}"] == longest_ms / 1000


@BOTH_WAYS
def test_a_direction_relay_shows_no_timer_once_its_train_has_gone(entry, exit_, relay):
    desk = TrackCircuitDesk()
    desk.cross(entry, exit_)
    assert f"odd.way_{relay}" in contact_timers_s(desk)
    desk.move(f"-{exit_}")
    assert contact_timers_s(desk) == {}


def test_the_start_lock_shows_its_hold():
    desk = Desk(locked=True, startup_hold_s=5)
    desk.wait(1050)
    assert contact_timers_s(desk)["start_lock"] == 4


def test_a_protecting_signal_shows_its_delay_and_then_its_train():
    desk = Desk(**BEHIND_SIGNAL)
    desk.set(False, "main.signal_not_asked")
    desk.wait(1010)
    delay_ms = design_of(make_site(**BEHIND_SIGNAL)).timers.signal_delay_ms
    assert contact_timers_s(desk)["signal_delay"] == (delay_ms - 1000) / 1000
    assert not desk.scan.contacts["main.train_expected"]
    desk.wait(delay_ms)
    assert desk.scan.contacts["main.train_expected"]
    desk.set(True, "main.signal_not_asked")
    desk.wait(100)
    assert desk.scan.reasons == (
        "the signal on main was clear: only its train or a reset reopens the road",
    )


SHARED_ALARM_RULES = "HAN-3 ALM-7 ALM-4 ALM-8 ALM-2 ALM-10"


@pytest.mark.parametrize(
    ("keys", "name", "rules"),
    [
        (
            SITE_KINDS[0],
            "All_a",
            "ALM-1 SEQ-9 PED-4 PED-9 PED-7 HAN-3 ALM-7 ALM-2 ALM-10 ALM-9 ALM-3 PST-3",
        ),
        (
            SITE_KINDS[1],
            "All_a",
            f"ALM-1 SEQ-9 TRK-1 TRK-8 TRK-10 {SHARED_ALARM_RULES} ALM-3 PST-3",
        ),
        (SITE_KINDS[2], "All_a", f"ALM-1 SEQ-9 PED-4 PED-9 JOI-2 {SHARED_ALARM_RULES} ALM-3 PST-3"),
        (SITE_KINDS[2], "V", "SEQ-1 SEQ-9 PED-1 JOI-2 HAN-2 HAN-3"),
        ({"signal_distance_m": 300}, "V", "SEQ-1 SEQ-9 PED-1 PED-5 HAN-2 HAN-3"),
        ({}, "MA", "SEQ-3 HAN-4 SEQ-2"),
        ({}, "MC", "SEQ-3 HAN-4"),
        ({}, "boom_lamps", "SEQ-8 HAN-5"),
        ({}, "Sn", "SEQ-7 HAN-5"),
    ],
)
def test_the_parts_of_a_circuit_carry_their_own_rules(keys, name, rules):
    assert cited_rules(build_circuits(**keys)[name]) == rules


def test_every_proof_of_the_barriers_and_lamps_carries_its_rule():
    parts = build_circuits()["All_a"].network.parts
    proofs = [part for part in parts if any(".up" in name or "lamp" in name for name in part.names)]
    assert {proof.rule for proof in proofs} == {"ALM-2 A", "ALM-3 A", "ALM-10 A"}


def test_all_c_is_down_until_the_inputs_have_been_read():
    desk = Desk(locked=True, signal_distance_m=300)
    assert desk.down("All_c")
    desk.wait(50)
    assert desk.up("All_c")


def test_a_consent_needs_ch_even_with_the_barriers_down():
    desk = Desk(**BEHIND_SIGNAL)
    desk.set(False, "main.signal_not_asked")
    desk.wait(30_000)
    consent = build_circuits(**BEHIND_SIGNAL)["main.signal_consent"].network
    levels = desk.scan.contacts
    assert consent.closed(levels)
    assert not consent.closed({**levels, "Ch": False})


@pytest.mark.parametrize(
    ("causes", "dropped"),
    [
        ([Cause.NO_AC], {"All_b"}),
        ([Cause.LONG_CLOSURE_NEAR_SIGNAL], {"All_c"}),
        ([Cause.ATTENDED], {"All_a"}),
        ([Cause.CRANK_IN, Cause.NO_AC], {"All_a", "All_b", "main.signal_consent"}),
    ],
)
def test_pst_3_an_alarm_that_came_and_went_breaks_its_circuits_for_one_scan(causes, dropped):
    keys = {**BEHIND_SIGNAL, "signal_distance_m": 300}
    desk = Desk(**keys)
    desk.set(False, "main.signal_not_asked")
    desk.wait(30_000)
    scheme = desk.crossing._scheme
    levels = dict(desk.scan.contacts)
    during = scheme.show(Clock(desk.now_ms), levels, [Alarm(cause) for cause in causes]).outputs
    assert {name for name, up in desk.outputs.items() if up != during[name]} == dropped
    assert scheme.show(Clock(desk.now_ms), levels).outputs == desk.outputs


def test_a_train_in_transit_is_displayed_unless_its_own_track_has_a_better_reason():
    odd = Reason(Why.IN_TRANSIT, "odd.cb3")
    even = Reason(Why.IN_TRANSIT, "even.cb3")
    occupied = Reason(Why.OCCUPIED, "odd.cb2")
    assert reasons_to_display([occupied, odd, even], {}) == (occupied, even)


def test_a_crossing_can_be_pickled_and_goes_on_as_before():
    desk = Desk()
    desk.work("odd.pc1")
    copy = pickle.loads(pickle.dumps(desk.crossing))
    assert copy.scan(desk.now_ms + 9000, {}) == desk.crossing.scan(desk.now_ms + 9000, {})


def test_no_idle_timer_runs_before_time_zero():
    desk = Desk()
    assert Snapshot.from_scan(-2000, {}, desk.scan, desk.crossing).contact_timers_s == {}
