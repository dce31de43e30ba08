"""The random search of a station: careless signalmen, obedient drivers, and one fault at most.

The signalmen's actions and the fault are drawn before the run. The trains are not, because a driver
moves only on a clear signal. They are sent during the run, and added to the scenario, so that a
failure can be played again. The station's rules are checked at every moment.
"""

from collections import Counter
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from splaut.design import conditions
from splaut.logic.timing import NEVER_MS
from splaut.models.names import STATION_PREFIX, without_station_prefix
from splaut.models.station import Station
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.plant.schedule import Change
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.parts import Event, Expect
from splaut_bench.scenarios.scenario import Scenario
from splaut_bench.verify.oracles.station_rules import broken_rules, is_signal_clear
from splaut_bench.verify.random_search.crossing import BatchResult, describe_run, split_runs
from splaut_bench.verify.random_search.scenarios import FAULTLESS_SHARE, STICK_ACTIONS
from splaut_bench.verify.random_search.traffic import log_uniform
from splaut_bench.verify.scenario_tools import make_event, replaced, resolve_model
from splaut_bench.verify.trial import Failure

RUN_S = 240
PASSAGE_S = 8
"""The time that a train takes to pass through its route."""
INPUT_FILTER_MS = 120
"""Time enough for the station to see an input."""


class StationBatch(NamedTuple):
    """One worker's job: a range of numbered random simulations of one station."""

    seed: int
    runs: range
    name: str
    """What a scenario calls the station: a bundled name, or a path."""
    station: Station


class _ControlAction(NamedTuple):
    """Something that a signalman does, to a control that is named without the station's prefix."""

    action: str
    control: str


def station_batches(station: Station, name: str, runs: int, seed: int) -> list[StationBatch]:
    """Split a station's random runs into jobs."""
    return [StationBatch(seed, numbers, name, station) for numbers in split_runs(runs)]


def search_station(batch: StationBatch) -> BatchResult:
    """Run a batch of random station scenarios, and return their statistics and first failure."""
    counts = Counter[str]()
    first_failure = None
    for number in batch.runs:
        rng = Random(f"station {batch.seed} {number}")
        faults = [] if rng.random() < FAULTLESS_SHARE else [_random_fault(rng, batch.station)]
        scenario = Scenario(
            description=describe_run(number, batch.seed),
            station=batch.name,
            duration_s=RUN_S,
            event=[*_signalmen_events(rng, batch.station), *faults],
        )
        run = _StationRun(scenario, batch.station, rng)
        failure = run.play()
        counts.update(["runs", "station", "with_a_fault" if faults else "faultless"])
        counts["trains"] += run.train_count
        counts["failed"] += 1 if failure else 0
        counts["lost_shunt"] += 1 if run.has_lost_shunt else 0
        first_failure = first_failure or failure
    return BatchResult(None, counts, first_failure)


def _event_within_run(action: str, target: str, at_s: float, for_s: float) -> Event:
    """Return an event, cut short if need be so that it ends before the run does."""
    return make_event(action, target, at_s, min(for_s, RUN_S - 1 - at_s))


def _signalmen_events(rng: Random, station: Station) -> Iterator[Event]:
    """Draw a few attempts to set a route, and some work on the zones' keys and the block."""
    for _ in range(rng.randint(3, 6)):
        yield from _route_attempt(rng, station)
    others = [_ControlAction("take-key", zone) for zone in station.zones]
    for name, line in station.lines.items():
        if line.block:
            others += 2 * [_ControlAction("hold", f"{name}.block_handle")]
            others.append(_ControlAction("hold", f"{name}.block_release"))
    for action, control in rng.sample(others, min(3, len(others))):
        at_s = round(rng.uniform(0, RUN_S - 60), 2)
        yield _event_within_run(action, STATION_PREFIX + control, at_s, log_uniform(rng, 1, 60))


def _route_attempt(rng: Random, station: Station) -> Iterator[Event]:
    """Draw a signalman who sets a route in the right order, but lets go of each control at will."""
    lever = rng.choice(list(station.levers))
    route = station.levers[lever]
    at_s = round(rng.uniform(0, RUN_S - 60), 2)
    steps = []
    for points, position in route.points.items():
        if position == "reverse":
            steps.append(_ControlAction("throw", points))
        if "97" in station.points[points].scheme:
            steps.append(_ControlAction("hold", f"{points}.key_{position}"))
    if station.cabins == "separate":
        steps.append(_ControlAction("hold", f"{lever}.consent"))
    if route.cabin_consent:
        steps.append(_ControlAction("hold", f"{lever}.cabin_consent"))
    if rng.random() < 0.2:
        steps.append(_ControlAction("hold", f"{lever}.Tb"))
    for delay_s, (action, control) in enumerate(steps):
        yield _event_within_run(
            action, STATION_PREFIX + control, at_s + delay_s, log_uniform(rng, 8, 60)
        )
    held_s = log_uniform(rng, 0.5, 60)
    yield _event_within_run("hold", f"{STATION_PREFIX}{lever}.lever", at_s + len(steps), held_s)


def _random_fault(rng: Random, station: Station) -> Event:
    """Draw a restart or a stuck input. The detectors are the likeliest to stick."""
    at_s = round(rng.uniform(0, RUN_S - 20), 2)
    for_s = log_uniform(rng, 0.1, 200)
    if rng.random() < 0.25:
        action = rng.choice(("kill", "power-off"))
        return _event_within_run(action, "", at_s, log_uniform(rng, 4, 10))
    inputs = 3 * [STATION_PREFIX + name for name in conditions.detectors(station)]
    inputs += conditions.resting_inputs(station)
    return _event_within_run(rng.choice(STICK_ACTIONS), rng.choice(inputs), at_s, for_s)


class _StationRun(Observer):
    """Runs one scenario, sends trains past the signals that clear, and checks the rules."""

    def __init__(self, scenario: Scenario, station: Station, rng: Random) -> None:
        self.train_count = 0
        self.has_lost_shunt = False
        """Whether a throat circuit read clear under a train, which frees that train's route."""
        self._scenario = scenario
        self._station = station
        self._rng = rng
        self._rig = VirtualRig(resolve_model(scenario, None))
        self._plant = self._rig.world.plant
        self._site = self._rig.world.play.site
        self._needed_routes: dict[str, int | None] = {}
        """The levers whose routes must stay locked, and when each one's train, if any, is past."""
        self._last_reversed_ms: dict[str, int] = {}
        self._inputs_read_ms = NEVER_MS
        """After a start, the outputs mean nothing until this time."""
        self._failure: Failure | None = None

    def play(self) -> Failure | None:
        """Run the scenario, and return the first broken rule."""
        self._rig.run([self], until=self._is_over)
        return self._failure

    def observe(self, moment: WorldMoment) -> None:
        """Update the routes that trains need after one step, and check the station's rules.

        The rules are checked only while the controller is alive and has had time to read inputs.
        """
        now_ms = moment.now_ms
        if now_ms == moment.plant.start_ms:
            return
        outputs = {without_station_prefix(name): on for name, on in self._plant.outputs.items()}
        self._update_needed_routes(now_ms, outputs)
        if self._plant.controller_dead:
            self._inputs_read_ms = NEVER_MS
            return
        self._inputs_read_ms = min(self._inputs_read_ms, now_ms + INPUT_FILTER_MS)
        if now_ms >= self._inputs_read_ms:
            self._check_rules(now_ms, outputs)

    def _is_over(self) -> bool:
        return self._failure is not None or self._rig.world.now_ms >= self._rig.world.end_ms

    def _check_rules(self, now_ms: int, outputs: dict[str, bool]) -> None:
        broken = next(broken_rules(self._station, outputs, self._needed_routes), None)
        if broken is None:
            return
        text, must_be_on, must_be_off = broken
        expect = Expect(
            at_s=self._full_size_s(now_ms + 1),
            on=[STATION_PREFIX + name for name in must_be_on],
            off=[STATION_PREFIX + name for name in must_be_off],
        )
        self._failure = Failure("station", text, replaced(self._scenario, expect=[expect]))

    def _update_needed_routes(self, now_ms: int, outputs: dict[str, bool]) -> None:
        """Update which routes must stay locked, from a signal's clearing until its release."""
        is_dead = self._plant.controller_dead
        is_starting = is_dead or now_ms < self._inputs_read_ms
        for lever in self._station.levers:
            is_pulled = self._plant.inputs[f"{STATION_PREFIX}{lever}.lever"]
            # A pull that the lock refuses moves nothing, but a start believes the handle (FRA-3).
            if outputs[f"{lever}.reversed"] or (is_pulled and is_starting):
                self._last_reversed_ms[lever] = now_ms
            if lever in self._needed_routes:
                self._free_route_if_due(lever, now_ms, is_forgotten=is_dead and not is_pulled)
            elif not is_dead and is_signal_clear(self._station, lever, outputs):
                self._needed_routes[lever] = self._maybe_send_train(lever, now_ms)

    def _free_route_if_due(self, lever: str, now_ms: int, is_forgotten: bool) -> None:
        """Allow a route to be unlocked once its train has passed or is lost, or its time is up."""
        station = self._station
        throat = STATION_PREFIX + conditions.throat_circuit(station, station.levers[lever])
        is_train_lost = self._plant.has("stick-true", throat) and self._plant.has("occupy", throat)
        if is_train_lost:
            self.has_lost_shunt = True
        release_ms = self._last_reversed_ms[lever] + station.route_release_s * 1000
        is_timed_out = now_ms >= release_ms - INPUT_FILTER_MS
        passed_ms = self._needed_routes[lever]
        has_passed = passed_ms is not None and now_ms >= passed_ms
        if is_train_lost or is_timed_out or is_forgotten or has_passed:
            del self._needed_routes[lever]

    def _maybe_send_train(self, lever: str, now_ms: int) -> int | None:
        """Usually send a train past a clear signal. Return when it will be past, or None.

        The train comes even if the signal goes back, as one that is too near to stop would.
        """
        if self._rng.random() < 0.3:
            return None
        at_ms = now_ms + self._rng.randint(100, 5000)
        self.train_count += 1
        self._plant.schedule.add(Change(at_ms, "pass", STATION_PREFIX + lever, True))
        event = make_event("pass", STATION_PREFIX + lever, self._full_size_s(at_ms))
        self._scenario = replaced(self._scenario, event=[*self._scenario.event, event])
        return at_ms + self._site.scaled_ms(PASSAGE_S)

    def _full_size_s(self, at_ms: int) -> float:
        """Convert simulation milliseconds to scenario seconds, multiplying by the time scale."""
        return at_ms / 1000 * self._site.scale.time
