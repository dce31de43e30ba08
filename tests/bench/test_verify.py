"""The evidence must be able to fail. `make verify` runs the whole of it."""

import pytest

from splaut import load_site
from splaut.crossing import command, controller
from splaut.crossing.detection import direction, pedals
from splaut.crossing.road import sequence
from splaut.loading import load_site_or_joined, load_station
from splaut.logic.alarms import Cause
from splaut.logic.machine import Row, Table
from splaut.logic.network import Network, back, front, parallel
from splaut.post import lamps
from splaut.station import block, keys, lever, points, route, zones
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_play
from splaut_bench.verify import report
from splaut_bench.verify.exploration.crossing import crossing_studies
from splaut_bench.verify.exploration.detection import detection_studies
from splaut_bench.verify.exploration.explorer import explore
from splaut_bench.verify.exploration.post import post_study
from splaut_bench.verify.exploration.station import station_studies
from splaut_bench.verify.failure_files import as_file
from splaut_bench.verify.jobs import Effort, do, jobs_for
from splaut_bench.verify.random_search.station import StationBatch, search_station
from tests.release.history import HERE, RELEASES
from tests.support.desk import make_site

PEDALS = load_site("single-pedal")


def explored(unit, site=PEDALS):
    studies = [*detection_studies(site), *crossing_studies(site), post_study(site)]
    return explore(next(study for study in studies if study.unit == unit))


def broken_in_station(unit, name="single-line"):
    results = (
        explore(study) for study in station_studies(load_station(name)) if study.unit == unit
    )
    return next((result.broken for result in results if result.broken), None)


def with_row(table, when, *replacement):
    return Table(
        *(new for row in table.rows for new in (replacement if row.when == when else [row]))
    )


def test_a_sound_unit_is_explored_to_the_end():
    result = explored("post")
    assert (result.broken, result.trace) == (None, [])
    assert result.transitions > 10 * result.states > 100


def test_a_skipped_prewarning_is_found_with_its_shortest_trace(monkeypatch):
    hasty = Row(sequence.State.RAISING, "V_down", sequence.State.LOWERING)
    monkeypatch.setattr(sequence, "SEQUENCE", Table(hasty, *sequence.SEQUENCE.rows))
    result = explored("sequence")
    assert result.broken == "no descent without the pre-warning"
    assert result.trace[1:] == ["unit.drive_gap runs out", "V = false"]
    assert "VIOLATED in sequence" in "\n".join(report.exploration_lines([result]))


def test_ma_with_mc_is_found(monkeypatch):
    def drive(self, clock, levels):
        was_lowering = levels["MC"]
        contacts = real(self, clock, levels)
        if was_lowering and levels["V"] and levels["cranks_out"]:
            contacts.update(MA=True, MC=True)
        return contacts

    real = sequence.RoadProtection.step
    monkeypatch.setattr(sequence.RoadProtection, "step", drive)
    assert explored("sequence").broken == "MA and MC are never up together"


def test_a_state_with_no_way_back_is_found(monkeypatch):
    monkeypatch.setattr(sequence, "SEQUENCE", with_row(sequence.SEQUENCE, "both_up"))
    assert explored("sequence").broken == "an attendant can get back to normal working"


def test_a_timeout_that_forgets_a_train_is_found(monkeypatch):
    def step(self, clock, inputs):
        real(self, clock, inputs)
        if not self.same_train["pc1"].up:
            self.trains[1] = []
        return real(self, clock, inputs)

    real = pedals.PedalTrack.step
    monkeypatch.setattr(pedals.PedalTrack, "step", step)
    assert explored("pedals").broken == "no timer alone ends a train's command"


def test_a_start_lock_that_times_out_unasked_is_found(monkeypatch):
    real = command.Command.step

    def reset(self, clock, inputs):
        self.is_locked &= not self.startup_hold.run(clock, self.is_locked, 1000)
        return real(self, clock, inputs)

    monkeypatch.setattr(command.Command, "step", reset)
    assert "start lock" in explored("relay V").broken


def test_a_direction_relay_that_picks_with_no_train_is_found(monkeypatch):
    eager = Row(direction.Way.NONE, "cb2_and_exit_clear", direction.Way.S_UP)
    monkeypatch.setattr(direction, "DIRECTION", Table(eager))
    assert (
        "only with a train on cb2" in explored("circuits main", load_site("single-circuit")).broken
    )


def without_alarm(monkeypatch, *causes):
    """Take their contacts out of the circuits."""

    def when_open(self, meaning):
        gone = getattr(meaning, "cause", None) in causes
        return real(parallel(front("V"), back("V")) if gone else self, meaning)

    real = Network.when_open
    monkeypatch.setattr(Network, "when_open", when_open)
    monkeypatch.setattr(controller, "_build_networks", controller._build_networks.__wrapped__)


def test_a_missing_alarm_and_a_missing_latch_are_found(monkeypatch):
    without_alarm(monkeypatch, Cause.RUN_THROUGH)
    assert explored("alarms").broken.startswith("All_a needs")
    monkeypatch.setattr(lamps, "ALARM_A", with_row(lamps.ALARM_A, "All_a_dropped_or_line_cut"))
    assert explored("post").broken.startswith("lamp a is latched")


def unlocked_levers(self, inputs, td, locked_by, others, real=route.SignalRoute.step_levers):
    real(self, inputs, td, [], others)


def unopposed_consent(self, inputs, points, opposing, real=route.SignalRoute.step_consent):
    real(self, inputs, points, [])


@pytest.mark.parametrize(
    ("owner", "method", "fake", "unit", "station", "broken"),
    [
        (
            keys.RouteKeys,
            "for_lever",
            lambda self, inputs, td: self.for_signal(inputs),
            "Tb and Td",
            "single-line",
            "press of Td",
        ),
        (
            keys.RouteKeys,
            "for_lever_return",
            lambda *_: [],
            "Tb and Td",
            "single-line",
            "press of Td",
        ),
        (
            points.PointsDetection,
            "for_route",
            lambda *_: [],
            "points",
            "single-line",
            "undetected points",
        ),
        (zones.Zones, "for_route", lambda *_: [], "zones", "junction", "dead zone"),
        (
            route.SignalRoute,
            "step_levers",
            unlocked_levers,
            "locking",
            "single-line",
            "against a locked route",
        ),
        (route.SignalRoute, "step_consent", unopposed_consent, "locking", "junction", "opposing"),
        (zones.Zones, "for_signal", lambda *_: [], "zones", "junction", "even with Tb"),
        (
            route.RouteLock,
            "step",
            lambda *_, **__: False,
            "route locking",
            "single-line",
            "stays locked",
        ),
        (
            lever.Lever,
            "normal",
            property(lambda self: not self.reversed),
            "restart",
            "single-line",
            "stays locked",
        ),
        (block.Block, "for_departure", lambda _: [], "block", "single-line", "single line"),
        (block.Block, "for_home_signal", lambda _: [], "block", "single-line", "short section"),
        (block.Block, "release", lambda *_: (), "block", "single-line", "normal working"),
        (
            keys.RouteKeys,
            "for_lever",
            lambda *_: [],
            "cabin consent",
            "two-cabins",
            "between cabins",
        ),
    ],
)
def test_a_broken_station_circuit_is_found(monkeypatch, owner, method, fake, unit, station, broken):
    monkeypatch.setattr(owner, method, fake)
    assert broken in broken_in_station(unit, station)


def test_a_block_with_no_condition_k_is_found(monkeypatch):
    real = block.Block.step
    monkeypatch.setattr(
        block.Block,
        "step",
        lambda self, inputs, p, _, out: real(self, inputs, p, not p or self.free, out),
    )
    assert broken_in_station("block") == "no second block consent without the lever's cycle"


def test_the_search_of_a_station_finds_a_route_that_unlocks_and_writes_its_scenario(
    monkeypatch, tmp_path
):
    batch = StationBatch(1, range(4), "single-line", load_station("single-line"))
    sound = search_station(batch)
    assert (sound.failure, sound.counts["trains"] > 0) == (None, True)
    monkeypatch.setattr(route.RouteLock, "step", lambda *_, **__: False)
    failure = search_station(batch).failure
    (path := tmp_path / "failure.toml").write_text(as_file(failure.scenario))
    assert ("stays locked" in failure.text, VirtualRig(load_play(path)).run().passed) == (
        True,
        False,
    )


def test_the_search_lets_the_time_run_under_a_refused_pull_but_finds_an_early_release(monkeypatch):
    path = str(HERE / RELEASES[0] / "stations/every-key.toml")
    batch = StationBatch(1, range(321, 322), path, load_station(path))
    assert search_station(batch).failure is None
    monkeypatch.setattr(
        route,
        "RouteLock",
        lambda release_ms, real=route.RouteLock, **timers: real(release_ms - 1000, **timers),
    )
    assert "stays locked" in search_station(batch).failure.text


def test_a_station_signal_that_ignores_the_crossing_is_found(monkeypatch):
    real = route.SignalRoute.step_signal

    def step_signal(self, inputs, *rest):
        return real(self, inputs | {"crossing.consent": True}, *rest)

    monkeypatch.setattr(route.SignalRoute, "step_signal", step_signal)
    assert broken_in_station("crossing") == "no signal without the crossing's consent"
    files = load_site_or_joined("single-line")
    check = next(jobs_for(files, "single-line", Effort(0, 0, 0)))
    assert "st.east.departure is on" in do(check)[0].failure.text


def test_a_site_with_proved_relays_starts_its_alarms_study_in_a_state_with_a_way_back():
    *_, alarms = crossing_studies(make_site(proved_relays=["MS", "Ch"]))
    assert (alarms.unit, alarms.subject.recovers()) == ("alarms", True)
