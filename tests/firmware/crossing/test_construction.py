"""The units of the logic fit together: each contact has one writer, and each timer one name.

A back contact with no writer would read as healthy. A relay that read a contact which is written
after it would be left a scan behind.
"""

from collections import Counter

import pytest

from splaut import Crossing
from splaut.crossing.command import ClosureWatch
from splaut.crossing.controller import Scheme
from splaut.crossing.relays import crossing_circuits
from splaut.crossing.road import sequence
from splaut.design.design import design_of
from splaut.loading import load_station
from splaut.logic.alarms import Cause, split_alarm_code
from splaut.logic.timing import Clock, Timer
from splaut.post.lamps import post_circuits
from splaut.post.post import Post
from splaut.station.controller import StationCircuits
from tests.support.desk import SITE_KINDS, Desk, make_site


class LoggedLevels(dict):
    """Levels that log the name of each level that is stored, in order."""

    def __init__(self, levels):
        super().__init__(levels)
        self.log = []

    def update(self, levels):
        self.log += levels
        super().update(levels)


def wiring_mistakes(site):
    """Run one scan, and list each contact that has no writer or two, or is read too early."""
    design = design_of(site)
    circuits = crossing_circuits(design)
    scheme = Scheme(design)
    levels = LoggedLevels(dict.fromkeys(design.inputs, False) | scheme.initial_levels())
    for stage in (scheme.sense, scheme.drive, scheme.show):
        stage(Clock(0), levels)

    written = [*design.inputs, *levels.log]
    # The protecting signal gives this contact when a train passes, and again with its consent.
    if design.signal_track:
        written.reverse()
        written.remove(f"{design.signal_track}.train_expected")
        written.reverse()
    mistakes = [f"{name} has no writer" for name in circuits.all_down if name not in written]
    mistakes += [f"{name} has two writers" for name, count in Counter(written).items() if count > 1]
    alarm_codes = {cause.code for cause in Cause}
    for name in levels.log:
        cause_code, _ = split_alarm_code(name)
        if cause_code in alarm_codes and name not in circuits.all_down:
            mistakes.append(f"{name} is an alarm that breaks no circuit")
    for relay in set(circuits) & set(written):
        later = written[written.index(relay) + 1 :]
        # The gap is worked together with the two relays that read it.
        too_late = [
            name for name in circuits[relay].network.names if name in later and name != "drive_gap"
        ]
        mistakes += [f"{relay} reads {name}, which is worked after it" for name in too_late]
    return mistakes


@pytest.mark.parametrize("keys", SITE_KINDS)
def test_each_contact_of_a_crossing_has_one_writer_that_comes_before_its_readers(keys):
    assert wiring_mistakes(make_site(**keys)) == []


@pytest.mark.parametrize("keys", SITE_KINDS)
def test_each_output_of_a_crossing_has_a_circuit_and_each_circuit_is_an_output(keys):
    design = design_of(make_site(**keys))
    assert set(crossing_circuits(design)) == set(design.outputs)


@pytest.mark.parametrize(
    ("contacts", "mistake"),
    [
        ({"TemA": False, "TemA_x3": False}, "short_warning has no writer"),
        ({"Ch": False}, "Ch has two writers"),
        ({"no_mains": False}, "no_mains is an alarm that breaks no circuit"),
    ],
)
def test_a_unit_that_returns_the_wrong_contacts_is_found(monkeypatch, contacts, mistake):
    monkeypatch.setattr(ClosureWatch, "step", lambda *_: contacts)
    assert mistake in wiring_mistakes(make_site())


def test_a_relay_that_is_worked_too_early_is_found(monkeypatch):
    monkeypatch.setattr(sequence, "FOLLOWER_RELAYS", sequence.FOLLOWER_RELAYS[::-1])
    assert "bell reads Sn, which is worked after it" in wiring_mistakes(make_site())


def test_the_post_writes_each_contact_of_its_circuits_and_no_other():
    scan = Post("AB").scan(0, {}, {})
    assert set(scan.contacts) == set(post_circuits("AB").all_down)


@pytest.mark.parametrize("bit", [Cause.HANDLES_INVALID.bit, 32])
def test_a_cause_of_alarm_needs_a_free_bit_of_the_link(bit):
    cause = object.__new__(Cause)
    cause._name_ = "CRANK_IN"
    with pytest.raises(ValueError, match="CRANK_IN needs a free bit"):
        cause.__init__(bit, "b")


def reachable_timer_ids(root):
    """Return the identity of every timer that can be reached from an object, by any way at all."""
    timer_ids = set()
    visited = {}  # it holds the objects too, so that no identity is used again
    pending = [root]
    while pending:
        part = pending.pop()
        if isinstance(part, Timer):
            timer_ids.add(id(part))
        elif id(part) not in visited and not isinstance(part, type):
            visited[id(part)] = part
            pending += members_of(part)
    return timer_ids


def members_of(part):
    """Return the values of an object's attributes, and its items if it is a container."""
    members = [getattr(part, name) for name in getattr(part, "__slots__", ())]
    if isinstance(part, dict):
        members += part.values()
    else:
        members += getattr(part, "__dict__", {}).values()
    if isinstance(part, list | tuple):
        members += part
    return members


def crossing_with_a_train(keys):
    """Return a crossing in mid-closure, which also has the timers that come and go."""
    desk = Desk(**keys)
    for name in desk.crossing.inputs:
        if ".cb" in name or name == "a.lamps":
            desk.set(False, name)
            desk.wait(500)
    return desk.crossing


def test_named_timers_lists_every_timer_of_each_logic():
    logics = [Post("AB"), StationCircuits(load_station("junction"))]
    logics += [Crossing(make_site(**keys)) for keys in SITE_KINDS]
    logics += [crossing_with_a_train(keys) for keys in SITE_KINDS if "proved_relays" not in keys]
    for logic in logics:
        assert {id(timer) for timer in logic.named_timers().values()} == reachable_timer_ids(logic)


TIMER_NAMES = """
    startup_hold handles.in_transit closure.warning closure.tem_a closure.longest drive_gap
    sequence.prewarning lowering_limit raising_limit reds.flash reds.dark_timers.a.lamps
    relays.disagreeing.MS signal.warning A.silence odd.cb2 odd.release.head odd.release.rest
    odd.release.damper odd.checks.1.wait odd.checks.1.lately.1 odd.checks.1.lately.2
    odd.direction.tem_l odd.direction.tem_ld odd.transit.off_cb2
"""


def test_the_timers_have_the_names_that_the_status_shows():
    names = set(Post("A").named_timers())
    for keys in SITE_KINDS:
        names |= Crossing(make_site(**keys)).named_timers().keys()
    desk = Desk(**SITE_KINDS[1])
    desk.stick("a.lamps", True)
    desk.wait(100)
    names |= desk.crossing.named_timers().keys()
    for name in ("odd.cb1_i", "odd.cb1_ii", "odd.cb2"):
        desk.set(False, name)
        desk.wait(500)
        names |= desk.crossing.named_timers().keys()
    assert set(TIMER_NAMES.split()) - names == set()
