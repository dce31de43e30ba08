"""The units of the logic fit together: each contact has one writer, and each timer one name."""

from collections import Counter

import pytest

from splaut import Crossing
from splaut.crossing.command import ClosureWatch
from splaut.crossing.controller import Scheme
from splaut.crossing.relays import circuits_of
from splaut.crossing.road import sequence
from splaut.design.design import design_of
from splaut.loading import load_station
from splaut.logic.alarms import Cause
from splaut.logic.timing import Clock, Timer
from splaut.post.lamps import circuits_of_post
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
    circuits = circuits_of(design)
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
        if name.partition(":")[0] in alarm_codes and name not in circuits.all_down:
            mistakes.append(f"{name} is an alarm that breaks no circuit")
    for relay in set(circuits) & set(written):
        later = written[written.index(relay) + 1 :]
        # The gap is worked together with the two relays that read it.
        too_late = [n for n in circuits[relay].network.names if n in later and n != "drive_gap"]
        mistakes += [f"{relay} reads {name}, which is worked after it" for name in too_late]
    return mistakes


@pytest.mark.parametrize("keys", SITE_KINDS)
def test_each_contact_of_a_crossing_has_one_writer_that_comes_before_its_readers(keys):
    assert wiring_mistakes(make_site(**keys)) == []


@pytest.mark.parametrize("keys", SITE_KINDS)
def test_each_output_of_a_crossing_has_a_circuit_and_each_circuit_is_an_output(keys):
    design = design_of(make_site(**keys))
    assert set(circuits_of(design)) == set(design.outputs)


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
    assert set(scan.contacts) == set(circuits_of_post("AB").all_down)


@pytest.mark.parametrize("bit", [Cause.HANDLES_INVALID.bit, 32])
def test_a_cause_of_alarm_needs_a_free_bit_of_the_link(bit):
    cause = object.__new__(Cause)
    cause._name_ = "CRANK_IN"
    with pytest.raises(ValueError, match="CRANK_IN needs a free bit"):
        cause.__init__(bit, "b")


def timers_in(part, seen):
    if isinstance(part, Timer):
        yield id(part)
    elif id(part) not in seen and not isinstance(part, type):
        seen[id(part)] = part
        inner = [getattr(part, name) for name in getattr(part, "__slots__", ())]
        inner += part.values() if isinstance(part, dict) else getattr(part, "__dict__", {}).values()
        for each in (*inner, *(part if isinstance(part, list | tuple) else ())):
            yield from timers_in(each, seen)


def test_the_logic_names_every_timer_that_it_has():
    desks = [Desk(**keys) for keys in SITE_KINDS if "proved_relays" not in keys]
    for desk in desks:
        for name in desk.crossing.inputs:  # so that those which come and go are there too
            if ".cb" in name or name == "a.lamps":
                desk.set(False, name)
                desk.wait(500)
    crossings = [
        *(desk.crossing for desk in desks),
        *(Crossing(make_site(**k)) for k in SITE_KINDS),
    ]
    for logic in (*crossings, Post("AB"), StationCircuits(load_station("junction"))):
        assert set(map(id, logic.named_timers().values())) == set(timers_in(logic, {}))


TIMER_NAMES = """
    startup_hold handles.in_transit closure.warning closure.tem_a closure.longest drive_gap
    sequence.prewarning lowering_limit raising_limit reds.flash reds.dark_timers.a.lamps
    relays.disagreeing.MS signal.warning A.silence odd.cb2 odd.release.head odd.release.rest
    odd.release.damper odd.checks.1.wait odd.checks.1.lately.1 odd.checks.1.lately.2
    odd.direction.tem_l odd.direction.tem_ld odd.transit.off_cb2
"""


def test_the_timers_have_the_names_that_the_status_shows():
    names = {*Post("A").named_timers()}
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
    assert {*TIMER_NAMES.split()} - names == set()
