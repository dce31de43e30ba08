"""A scenario on real pins: this machine's outputs are wired to the firmware's inputs, and back."""

import fcntl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pins import Pins
from splaut.hardware.serial_port import DEFAULT_BAUD, SerialPort
from splaut.loading import load_site_beside, load_wiring
from splaut.logic.scan import Scan
from splaut.runtime.loop import Stop, run_loop
from splaut_bench.judge.verdict import Verdict
from splaut_bench.plant.plant import PRELUDE_MS
from splaut_bench.rigs.tester import SLACK_MS, RigError, Tester
from splaut_bench.rigs.trace import Trace
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.world import Timeline, World
from splaut_bench.scenarios.names import signals_of
from splaut_bench.scenarios.parts import STOP_THE_FIRMWARE
from splaut_bench.scenarios.scenario import Play, UnsuitedError

MUST_READ = ("MA", "lamp_left", "lamp_right")
MUST_DRIVE = ("jp.unattended", "jp.attended", "reset")


class RealPins:
    def __init__(self, path: Path) -> None:
        self._path, self._wiring = path, load_wiring(path)
        if not (tester := self._wiring.tester):
            raise InputError(
                f"{path}: this is not a tester's wiring, since it has no [tester] table"
            )
        self.fixed_site = load_site_beside(tester.site, path.parent)
        self.resolution_ms, self._port = tester.resolution_ms, tester.port
        self._wired = {name for name, _ in self._wiring.wires}
        if unwired := [name for name in MUST_READ + MUST_DRIVE if name not in self._wired]:
            raise InputError(f"{path}: a tester cannot work without {', '.join(unwired)}")

    @contextmanager
    def locked(self) -> Iterator[None]:
        with self._path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RigError(f"{self._path}: another run has locked this rig") from None
            yield

    def check_can_run(self, play: Play) -> None:
        scenario = play.scenario
        if scenario.start == "locked" or any(e.do in STOP_THE_FIRMWARE for e in scenario.event):
            raise UnsuitedError("this rig cannot stop or restart the firmware")
        # A rehearsal in virtual time shows which inputs the scenario really moves.
        VirtualRig(play, trace=(trace := Trace())).run()
        inputs, outputs = signals_of(play.design, play.station)
        needed = {name for name in inputs if name in trace.edges}
        needed |= {event.on for event in scenario.event} & trace.levels.keys()
        watched = {name for expect in scenario.expect for name in expect.on + expect.off}
        needed |= watched.intersection(outputs)
        if unwired := sorted(needed - self._wired):
            raise UnsuitedError(f"this rig has no wire for {', '.join(unwired)}")

    def run(self, play: Play, timeline: Timeline | None, trace: Trace | None = None) -> Verdict:
        slack_ms = max(SLACK_MS, self.resolution_ms)
        # Between runs every wire is dead, so the firmware needs time to see its circuits clear.
        clear_ms = play.site.scaled_ms(play.site.settings.circuit_clear_s)
        prelude_ms, stop = PRELUDE_MS + 2 * clear_ms + 8 * self.resolution_ms, Stop()
        signals = signals_of(play.design, play.station)
        world = World(play, signals, timeline, trace, slack_ms, prelude_ms)
        tester = Tester(world, stop)
        port_says = ["nothing arrived on the port"]
        checked = False

        def check_reset(now_ms: int, seen: Mapping[str, bool], scan: Scan) -> None:
            nonlocal checked
            if world.now_ms >= -slack_ms and not checked:
                checked, lamps, key = True, world.post.outputs, play.site.key
                if not lamps[f"{key}.link"]:
                    raise RigError(f"the firmware does not answer polls of {key}: {port_says[-1]}")
                if not (seen["MA"] and lamps[f"{key}.All_a"]):
                    why = "; ".join(map(str, world.post.alarms)) or "MA does not read up"
                    raise RigError(f"the firmware did not reset, so check the wires: {why}")

        read = [name for name in tester.inputs if name in self._wiring.inputs]
        try:
            with (
                SerialPort(self._port, DEFAULT_BAUD, port_says.append) as port,
                Pins(self._wiring, read) as pins,
            ):
                run_loop(tester, pins, port, [check_reset], stop, slack_ms)
        except (InputError, HardwareFault) as error:
            raise RigError(f"the tester: {error}") from None
        return world.verdict()
