"""The explorer and the station's search must find bugs that are planted in the firmware.

Each test breaks one piece of the logic, to show that the evidence of `verify` is able to fail.
`make verify` runs the whole of that evidence on the sound logic.
"""

from typing import NamedTuple

import pytest

from splaut import load_site
from splaut.crossing import command
from splaut.crossing.detection import direction, pedals
from splaut.crossing.road import sequence
from splaut.loading import load_station, load_station_and_or_site
from splaut.logic.alarms import Cause
from splaut.logic.machine import Row, Table
from splaut.post import lamps
from splaut.station import block, keys, lever, points, route, zones
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_scenario
from splaut_bench.verify import report
from splaut_bench.verify.exploration.crossing import crossing_studies
from splaut_bench.verify.exploration.detection import detection_studies
from splaut_bench.verify.exploration.explorer import explore
from splaut_bench.verify.exploration.post import post_study
from splaut_bench.verify.exploration.station import station_studies
from splaut_bench.verify.failure_files import scenario_as_toml
from splaut_bench.verify.jobs import Effort, plan_jobs, run_job
from splaut_bench.verify.random_search.station import StationBatch, search_station
from tests.release.history import HERE, RELEASES
from tests.support.desk import make_site
from tests.support.firmware_bugs import without_alarm

PEDAL_SITE = load_site("single-pedal")


def explore_crossing(unit, site=PEDAL_SITE):
    """Explore the first study of a site that has this name, and return the result."""
    studies = [*detection_studies(site), *crossing_studies(site), post_study(site)]
    return explore(next(study for study in studies if study.unit == unit))


def first_broken_station_property(unit, station_name="single-line"):
    """Explore a station's studies of this name, and return the first broken property or None."""
    for study in station_studies(load_station(station_name)):
        if study.unit == unit and (broken := explore(study).broken):
            return broken
    return None


def without_rows(table, when):
    """Return a state machine's table without the rows that have this condition."""
    return Table(*(row for row in table.rows if row.when != when))


def test_the_explorer_visits_a_sound_unit_to_the_end():
    result = explore_crossing("post")
    assert result.broken is None
    assert result.trace == []
    assert result.states > 10
    assert result.transitions > 10 * result.states


def test_the_alarms_study_of_a_site_with_proved_relays_starts_in_a_recoverable_state():
    studies = crossing_studies(make_site(proved_relays=["MS", "Ch"]))
    alarms_study = next(study for study in studies if study.unit == "alarms")
    assert alarms_study.subject.try_recovery()


def test_the_explorer_finds_a_skipped_prewarning_and_reports_its_shortest_trace(monkeypatch):
    lower_at_once = Row(sequence.State.RAISING, "V_down", sequence.State.LOWERING)
    monkeypatch.setattr(sequence, "SEQUENCE", Table(lower_at_once, *sequence.SEQUENCE.rows))
    result = explore_crossing("sequence")
    assert result.broken == "no descent without the pre-warning"
    assert result.trace[1:] == ["unit.drive_gap runs out", "V = false"]
    assert "VIOLATED in sequence" in "\n".join(report.exploration_lines([result]))


@pytest.mark.slow
def test_the_explorer_finds_ma_and_mc_up_together(monkeypatch):
    real_step = sequence.RoadProtection.step

    def raise_while_lowering(self, clock, levels):
        was_lowering = levels["MC"]
        contacts = real_step(self, clock, levels)
        if was_lowering and levels["V"] and levels["cranks_out"]:
            contacts.update(MA=True, MC=True)
        return contacts

    monkeypatch.setattr(sequence.RoadProtection, "step", raise_while_lowering)
    assert explore_crossing("sequence").broken == "MA and MC are never up together"


def test_the_explorer_finds_a_state_with_no_way_back(monkeypatch):
    monkeypatch.setattr(sequence, "SEQUENCE", without_rows(sequence.SEQUENCE, "both_up"))
    assert explore_crossing("sequence").broken == "an attendant can get back to normal working"


def test_the_explorer_finds_a_timeout_that_forgets_a_train(monkeypatch):
    real_step = pedals.PedalTrack.step

    def forget_trains_on_timeout(self, clock, inputs):
        real_step(self, clock, inputs)
        if not self.same_train["pc1"].up:
            self.trains[1] = []
        return real_step(self, clock, inputs)

    monkeypatch.setattr(pedals.PedalTrack, "step", forget_trains_on_timeout)
    assert explore_crossing("pedals").broken == "no timer alone ends a train's command"


def test_the_explorer_finds_a_start_lock_that_times_out_unasked(monkeypatch):
    real_step = command.Command.step

    def unlock_on_timeout(self, clock, inputs):
        if self.startup_hold.run(clock, self.is_locked, 1000):
            self.is_locked = False
        return real_step(self, clock, inputs)

    monkeypatch.setattr(command.Command, "step", unlock_on_timeout)
    assert "start lock" in explore_crossing("relay V").broken


def test_the_explorer_finds_a_direction_relay_that_picks_with_no_train(monkeypatch):
    pick_when_clear = Row(direction.Way.NONE, "cb2_and_exit_clear", direction.Way.S_UP)
    monkeypatch.setattr(direction, "DIRECTION", Table(pick_when_clear))
    result = explore_crossing("circuits main", load_site("single-circuit"))
    assert "only with a train on cb2" in result.broken


def test_the_explorer_finds_a_missing_alarm(monkeypatch):
    without_alarm(monkeypatch, Cause.RUN_THROUGH)
    assert explore_crossing("alarms").broken.startswith("All_a needs")


def test_the_explorer_finds_a_missing_latch_at_the_post(monkeypatch):
    monkeypatch.setattr(lamps, "ALARM_A", without_rows(lamps.ALARM_A, "All_a_dropped_or_line_cut"))
    assert explore_crossing("post").broken.startswith("lamp a is latched")


def nothing_missing(*_):
    """Replace a method that lists the missing conditions, so that it allows everything."""
    return []


def never_lock(*_, **__):
    return False


def ignore_td(self, inputs, td):
    return self.missing_for_signal(inputs)


def ignore_locking(self, inputs, td, locked_by, others, real_step=route.SignalRoute.step_levers):
    real_step(self, inputs, td, [], others)


class StationBug(NamedTuple):
    """A faulty replacement for one method of the station, and how the explorer must find it."""

    owner: type
    method: str
    replacement: object
    unit: str
    """The name of the study that must find the bug."""
    broken: str
    """A part of the wording of the property that must break."""
    station: str = "single-line"


STATION_BUGS = {
    "a lever reverses without Td": StationBug(
        keys.RouteKeys,
        "missing_to_reverse_lever",
        ignore_td,
        unit="Tb and Td",
        broken="press of Td",
    ),
    "a lever returns with Td held": StationBug(
        keys.RouteKeys,
        "missing_to_return_lever",
        nothing_missing,
        unit="Tb and Td",
        broken="press of Td",
    ),
    "a cabin consents without its keys": StationBug(
        keys.RouteKeys,
        "missing_to_reverse_lever",
        nothing_missing,
        unit="cabin consent",
        broken="between cabins",
        station="two-cabins",
    ),
    "points are not detected": StationBug(
        points.PointsDetection,
        "missing_for_route",
        nothing_missing,
        unit="points",
        broken="undetected points",
    ),
    "a route ignores a dead zone": StationBug(
        zones.Zones,
        "missing_for_route",
        nothing_missing,
        unit="zones",
        broken="dead zone",
        station="junction",
    ),
    "a signal ignores a dead zone": StationBug(
        zones.Zones,
        "missing_for_signal",
        nothing_missing,
        unit="zones",
        broken="even with Tb",
        station="junction",
    ),
    "levers do not lock each other": StationBug(
        route.SignalRoute,
        "step_levers",
        ignore_locking,
        unit="locking",
        broken="against a locked route",
    ),
    "a route never locks": StationBug(
        route.RouteLock, "step", never_lock, unit="route locking", broken="stays locked"
    ),
    "a lever found reversed counts as normal": StationBug(
        lever.Lever,
        "normal",
        property(lambda self: not self.reversed),
        unit="restart",
        broken="stays locked",
    ),
    "a departure ignores the block": StationBug(
        block.Block, "missing_for_departure", nothing_missing, unit="block", broken="single line"
    ),
    "a home signal ignores the block": StationBug(
        block.Block,
        "missing_for_home_signal",
        nothing_missing,
        unit="block",
        broken="short section",
    ),
    "the emergency release does nothing": StationBug(
        block.Block,
        "step_emergency_release",
        lambda *_: None,
        unit="block",
        broken="normal working",
    ),
}


@pytest.mark.parametrize("bug", STATION_BUGS.values(), ids=list(STATION_BUGS))
def test_the_explorer_finds_a_broken_station_circuit(monkeypatch, bug):
    monkeypatch.setattr(bug.owner, bug.method, bug.replacement)
    assert bug.broken in first_broken_station_property(bug.unit, bug.station)


@pytest.mark.slow
def test_the_explorer_finds_opposing_consents_given_together(monkeypatch):
    real_step_consent = route.SignalRoute.step_consent

    def ignore_opposing(self, inputs, undetected_points, opposing):
        real_step_consent(self, inputs, undetected_points, [])

    monkeypatch.setattr(route.SignalRoute, "step_consent", ignore_opposing)
    assert "opposing" in first_broken_station_property("locking", "junction")


def test_the_explorer_finds_a_block_with_no_condition_k(monkeypatch):
    real_step = block.Block.step

    def ignore_levers(self, inputs, relay_p_up, levers_normal, departures):
        return real_step(self, inputs, relay_p_up, not relay_p_up or self.free, departures)

    monkeypatch.setattr(block.Block, "step", ignore_levers)
    broken = first_broken_station_property("block")
    assert broken == "no second block consent without the lever's cycle"


@pytest.fixture
def signal_ignores_the_crossing(monkeypatch):
    """Make the station's signals behave as if the crossing always consented."""
    real_step_signal = route.SignalRoute.step_signal

    def step_signal(self, inputs, *rest):
        return real_step_signal(self, inputs | {"crossing.consent": True}, *rest)

    monkeypatch.setattr(route.SignalRoute, "step_signal", step_signal)


def test_the_explorer_finds_a_signal_that_ignores_the_crossing(signal_ignores_the_crossing):
    assert first_broken_station_property("crossing") == "no signal without the crossing's consent"


def test_the_first_rule_check_finds_a_signal_that_ignores_the_crossing(signal_ignores_the_crossing):
    files = load_station_and_or_site("single-line")
    first_check = next(plan_jobs(files, "single-line", Effort(cases=0, runs=0, seed=0)))
    assert "st.east.departure is on" in run_job(first_check)[0].failure.text


def search_runs(station_name, run_numbers):
    """Make these runs of a station's random search, with seed 1, and return the result."""
    return search_station(StationBatch(1, run_numbers, station_name, load_station(station_name)))


def test_the_search_passes_a_sound_station_and_runs_trains_through_it():
    result = search_runs("single-line", range(4))
    assert result.failure is None
    assert result.counts["trains"] > 0


def test_the_search_finds_a_route_that_never_locks_and_writes_a_scenario_that_fails(
    monkeypatch, tmp_path
):
    monkeypatch.setattr(route.RouteLock, "step", never_lock)
    failure = search_runs("single-line", range(4)).failure
    assert "stays locked" in failure.text

    path = tmp_path / "failure.toml"
    path.write_text(scenario_as_toml(failure.scenario))
    assert not VirtualRig(load_scenario(path)).run().passed


EVERY_KEY_STATION = str(HERE / RELEASES[0] / "stations/every-key.toml")
RUN_WITH_A_REFUSED_PULL = range(321, 322)


def test_the_search_lets_a_routes_time_run_under_a_refused_pull():
    assert search_runs(EVERY_KEY_STATION, RUN_WITH_A_REFUSED_PULL).failure is None


def test_the_search_finds_a_route_that_is_released_a_second_early(monkeypatch):
    real_route_lock = route.RouteLock

    def early_route_lock(release_ms, **timers):
        return real_route_lock(release_ms - 1000, **timers)

    monkeypatch.setattr(route, "RouteLock", early_route_lock)
    failure = search_runs(EVERY_KEY_STATION, RUN_WITH_A_REFUSED_PULL).failure
    assert "stays locked" in failure.text
