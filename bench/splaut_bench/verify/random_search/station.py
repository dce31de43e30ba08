"""The random search of a station: careless signalmen, obedient drivers, and no fault or one."""

from collections import Counter
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from splaut.design import conditions
from splaut.logic.timing import NEVER_MS
from splaut.models.names import ST
from splaut.models.station import Station
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.plant.schedule import Change
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import play_of
from splaut_bench.verify.oracles.station_rules import broken_rules, is_clear
from splaut_bench.verify.random_search.crossing import RUNS_IN_A_BATCH, Searched
from splaut_bench.verify.random_search.scenarios import FAULTLESS_SHARE
from splaut_bench.verify.random_search.traffic import spread
from splaut_bench.verify.rule_checks.script import event
from splaut_bench.verify.trial import Failure, Keys

RUN_S, PASSAGE_S, FILTER_MS = 240, 8, 120


class StationBatch(NamedTuple):
    seed: int
    runs: range
    name: str
    station: Station


def station_batches(station: Station, name: str, runs: int, seed: int) -> Iterator[StationBatch]:
    for first in range(0, runs, RUNS_IN_A_BATCH):
        yield StationBatch(seed, range(first, min(runs, first + RUNS_IN_A_BATCH)), name, station)


def search_station(batch: StationBatch) -> Searched:
    counts, first = Counter[str](), None
    for number in batch.runs:
        rng = Random(f"station {batch.seed} {number}")
        fault = [] if rng.random() < FAULTLESS_SHARE else [_fault(rng, batch.station)]
        keys = {
            "description": f"Run {number} of the random search with seed {batch.seed}",
            "station": batch.name,
            "duration_s": RUN_S,
            "event": [*_signalmen(rng, batch.station), *fault],
        }
        failure = (run := _Run(keys, batch.station, rng)).play()
        counts.update(
            ["runs", "station", "with_a_fault" if fault else "faultless"], trains=run.trains
        )
        counts.update(failed=bool(failure), lost_shunt=run.lost_shunt)
        first = first or failure
    return Searched(None, counts, first)


def _lasting(do: str, on: str, at_s: float, for_s: float) -> Keys:
    return event(do, on, at_s) | {"for_s": min(for_s, RUN_S - 1 - at_s)}


def _signalmen(rng: Random, station: Station) -> Iterator[Keys]:
    """Each tries to set a route in the right order, but lets go of every control when he likes."""
    for _ in range(rng.randint(3, 6)):
        name = rng.choice(list(station.levers))
        route, at_s = station.levers[name], round(rng.uniform(0, RUN_S - 60), 2)
        steps = []
        for points, at in route.points.items():
            if at == "reverse":
                steps.append(("throw", points))
            if "97" in station.points[points].scheme:
                steps.append(("hold", f"{points}.key_{at}"))
        parts = (["consent"] if station.cabins == "separate" else []) + (
            (["cabin_consent"]) if route.cabin_consent else []
        )
        steps += [
            ("hold", f"{name}.{part}") for part in (*parts, *(["Tb"] if rng.random() < 0.2 else []))
        ]
        for n, (do, on) in enumerate(steps):
            yield _lasting(do, ST + on, at_s + n, spread(rng, 8, 60))
        yield _lasting("hold", f"{ST}{name}.lever", at_s + len(steps), spread(rng, 0.5, 60))
    others = [("take-key", zone) for zone in station.zones]
    for name in (name for name, line in station.lines.items() if line.block):
        others += [("hold", f"{name}.block_handle")] * 2 + [("hold", f"{name}.block_release")]
    for do, on in rng.sample(others, min(3, len(others))):
        yield _lasting(do, ST + on, round(rng.uniform(0, RUN_S - 60), 2), spread(rng, 1, 60))


def _fault(rng: Random, station: Station) -> Keys:
    at_s, for_s = round(rng.uniform(0, RUN_S - 20), 2), spread(rng, 0.1, 200)
    if rng.random() < 0.25:
        return _lasting(rng.choice(("kill", "power-off")), "", at_s, spread(rng, 4, 10))
    wires = [ST + name for name in conditions.detectors(station)] * 3
    wires += conditions.resting_inputs(station)
    return _lasting(rng.choice(("stick-true", "stick-false")), rng.choice(wires), at_s, for_s)


class _Run(Observer):
    def __init__(self, keys: Keys, station: Station, rng: Random) -> None:
        self._keys, self._station, self._rng = keys, station, rng
        self._rig = VirtualRig(play_of(keys, None))
        self._plant = self._rig.world.plant
        self.trains, self.lost_shunt = 0, False
        self._passed_ms: dict[str, int | None] = {}
        """The routes that are owed, and when the train that was offered each will have passed."""
        self._back_ms: dict[str, int] = {}
        """When each lever was last seen over."""
        self._read_by_ms = NEVER_MS
        self._failure: Failure | None = None

    def play(self) -> Failure | None:
        """Run the scenario, and return the first broken rule."""
        world = self._rig.world
        self._rig.run([self], until=lambda: bool(self._failure) or world.now_ms >= world.end_ms)
        return self._failure

    def observe(self, moment: WorldMoment) -> None:
        now_ms = moment.now_ms
        if now_ms == moment.plant.start_ms:
            return
        up = {name.removeprefix(ST): on for name, on in self._plant.outputs.items()}
        self._follow(now_ms, up)
        if self._plant.controller_dead:
            self._read_by_ms = NEVER_MS
            return
        # After a start, the outputs mean nothing until the inputs have been read.
        self._read_by_ms = min(self._read_by_ms, now_ms + FILTER_MS)
        if now_ms < self._read_by_ms:
            return
        for words, on, off in broken_rules(self._station, up, self._passed_ms):
            levels = {"on": [ST + name for name in on], "off": [ST + name for name in off]}
            expect = [{"at_s": self._full_size_s(now_ms + 1), **levels}]
            self._failure = Failure("station", words, self._keys | {"expect": expect})
            return

    def _full_size_s(self, at_ms: int) -> float:
        return at_ms / 1000 * self._rig.world.play.site.scale.time

    def _follow(self, now_ms: int, up: dict[str, bool]) -> None:
        plant, station = self._plant, self._station
        for name, route in station.levers.items():
            over = plant.inputs[f"{ST}{name}.lever"]
            # A pull that the lock refuses moves nothing, but a start believes the handle (FRA-3).
            starting = plant.controller_dead or now_ms < self._read_by_ms
            if up[f"{name}.reversed"] or (over and starting):
                self._back_ms[name] = now_ms
            if name not in self._passed_ms:
                if not plant.controller_dead and is_clear(station, name, up):
                    self._passed_ms[name] = self._send_train(name, now_ms)
                continue
            passed_ms = self._passed_ms[name]
            throat = ST + conditions.throat_circuit(station, route)
            blind = plant.has("stick-true", throat) and plant.has("occupy", throat)
            self.lost_shunt |= blind
            timed_out = now_ms >= self._back_ms[name] + station.route_release_s * 1000 - FILTER_MS
            forgotten = plant.controller_dead and not over
            if blind or timed_out or forgotten or (passed_ms is not None and now_ms >= passed_ms):
                del self._passed_ms[name]

    def _send_train(self, lever: str, now_ms: int) -> int | None:
        """Most clear signals get a train, which may be too near to stop if the signal goes back."""
        if self._rng.random() < 0.3:
            return None
        at_ms, self.trains = now_ms + self._rng.randint(100, 5000), self.trains + 1
        self._plant.schedule.add(Change(at_ms, "pass", ST + lever, True))
        self._keys["event"].append(event("pass", ST + lever, self._full_size_s(at_ms)))
        return at_ms + self._rig.world.play.site.scaled_ms(PASSAGE_S)
