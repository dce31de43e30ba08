"""A scenario on a running firmware. Trains work its stand-ins, and all that is wired stays real."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from splaut.design.design import design_of
from splaut.files.mistakes import InputError
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.scan import Scan, Watcher
from splaut.models.names import BARRIERS, LAMP_SENSORS, LIMIT_SWITCHES, SUPPLIES
from splaut.models.site import Site
from splaut.runtime.client import NoFirmwareError, ask, connect, replies
from splaut.runtime.status import Message
from splaut_bench.controllers.own import OwnController
from splaut_bench.controllers.reported import Edge, ReportedLogic
from splaut_bench.judge.observer import Observer
from splaut_bench.judge.profile import SLACK_MS, make_profile
from splaut_bench.judge.verdict import Remark, Verdict
from splaut_bench.plant.sensed import SensedPlant
from splaut_bench.rigs.observers import Trace
from splaut_bench.rigs.tester import RigError
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.parts import STOP_THE_FIRMWARE
from splaut_bench.scenarios.scenario import Play, UnsuitedError

NOT_BY_AN_INPUT = "jam", "lift", "crank", "lamp-out", "cut-line", *STOP_THE_FIRMWARE
OF_THE_EQUIPMENT = (
    *(Cause.NOT_DOWN, Cause.NOT_UP, Cause.UP_AND_DOWN, Cause.BARRIER_RAISED),
    *(Cause.LAMP_DEAD, Cause.LAMP_CURRENT, Cause.RELAY_STUCK),
)


class RunningFirmware:
    resolution_ms = 5

    def __init__(self, socket: Path | None, may_reset: bool = True) -> None:
        self._socket, self._may_reset = socket, may_reset
        with _as_rig_errors():
            self._first = ask(socket, do="status")
        if self._first["kind"] != "crossing":
            raise RigError(f"what runs on that socket is a {self._first['kind']}, not a crossing")
        self.fixed_site = Site.model_validate(self._first["config"])
        self._design = design = design_of(self.fixed_site)
        self._of_the_world = [name for name in design.inputs if name not in design.feedback_inputs]

    def check_can_run(self, play: Play) -> None:
        self._edges(play)

    def run(self, play: Play, observers: Sequence[Observer] = ()) -> Verdict:
        edges = self._edges(play)
        with _as_rig_errors():
            self.wait_until_open()
            with connect(self._socket) as line:
                firmware = ReportedLogic(line, edges)
                first = firmware.status
                if first["config"] != self._first["config"] or not _is_ready(first):
                    raise RigError("the firmware changed just as the scenario was to begin")
                watch = _RigWatch(
                    firmware, set(self._of_the_world) - {name for _, name, _ in edges}
                )
                verdict = _rig_that_follows(firmware, play, watch).run(observers)
                firmware.finish()
        verdict.failures = sorted([*verdict.failures, *watch.failures.values()])
        verdict.assumed = list(_assumptions(first))
        return verdict

    def wait_until_open(self) -> None:
        with _as_rig_errors():
            status = ask(self._socket, do="status")
            if status.get("playing"):
                raise RigError("another scenario is being played on this firmware")
            if _needs_a_reset(status):
                # A reset forgets trains, so it is left to a person wherever a real one could be.
                if not (self._may_reset and {*self._design.detectors} <= {*status["workable"]}):
                    raise RigError(f"reset the crossing first, since it is {_in_words(status)}")
                # The first takes away any train that a lost bench left behind.
                ask(self._socket, do="reset")
                time.sleep(self._design.timers.circuit_clear_ms / 1000)
                status = ask(self._socket, do="reset")
            until_ms = status["t"] + self._design.timers.raising_limit_ms + 2000
            for status in replies(self._socket, do="watch"):
                if _is_ready(status):
                    return
                if status["t"] > until_ms:
                    raise RigError(f"the crossing does not open; it is {_in_words(status)}")

    def _edges(self, play: Play) -> list[Edge]:
        """Raises UnsuitedError if the scenario needs more than the inputs that can be worked."""
        scenario, design = play.scenario, self._design
        if play.station or scenario.start == "locked":
            raise UnsuitedError(f"it needs {'a station' if play.station else 'a fresh start'}")
        for event in scenario.event:
            is_on_equipment = event.do.startswith("stick") and event.on not in self._of_the_world
            if event.do in NOT_BY_AN_INPUT or is_on_equipment or event.on.startswith("post."):
                action = f"{event.do} {event.on}".strip()
                raise UnsuitedError(f"the bench cannot do `{action}` to a running rig")
        # A rehearsal in virtual time shows how the scenario moves each input.
        trace = Trace()
        VirtualRig(play).run([trace])
        now, workable = self._first["in"], self._first["workable"]
        moved = {event.on for event in scenario.event} | trace.edges.keys()
        needed = [n for n in self._of_the_world if n in moved or trace.first_level(n) != now[n]]
        if wired := [name for name in needed if name not in workable]:
            raise UnsuitedError(f"it needs to work {', '.join(wired)}, which the wiring gives")
        # Every detector is held, so that a second contact does not follow its partner.
        names = {*needed, *(name for name in design.detectors if name in workable)}
        changes = [(at_ms, name, level) for name in names for at_ms, level in trace.edges[name]]
        return [*((0, name, trace.first_level(name)) for name in names), *changes]


def _rig_that_follows(firmware: ReportedLogic, play: Play, watcher: Watcher) -> VirtualRig:
    """Build a rig whose time, barriers and lamps are those that a running firmware reports."""
    controller = OwnController(play, make_crossing=lambda _: firmware)
    profile = make_profile(play, slack_ms=SLACK_MS)
    signals = (controller.inputs, controller.outputs)
    # The limit switches and lamp sensors are taken after the input filter.
    plant = SensedPlant(lambda: firmware.status["contacts"], play, signals, profile.plant)
    return VirtualRig(play, controller, world=World(play, profile, plant), watchers=[watcher])


class _RigWatch:
    """Looks for what the scenario did not cause."""

    def __init__(self, firmware: ReportedLogic, not_played: set[str]) -> None:
        self.failures: dict[Alarm, Remark] = {}
        self._firmware, self._first = firmware, firmware.status["in"]
        self._untouched = not_played - {*SUPPLIES}

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        status = self._firmware.status
        changed = [name for name in self._untouched if status["in"][name] != self._first[name]]
        held = {*status["by_hand"]} & {*status["stand_ins"]} & {*LIMIT_SWITCHES, *LAMP_SENSORS}
        if meddled := [*changed, *held]:
            raise RigError(f"{meddled[0]} was changed, which the scenario did not ask for")
        # No scenario can break this rig's equipment, so such an alarm excuses nothing.
        for alarm in scan.alarms:
            if alarm.cause in OF_THE_EQUIPMENT:
                remark = Remark(max(0, now_ms) / 1000, "equipment", str(alarm))
                self.failures.setdefault(alarm, remark)


@contextmanager
def _as_rig_errors() -> Iterator[None]:
    try:
        yield
    except (NoFirmwareError, InputError) as error:
        raise RigError(str(error)) from None


def _needs_a_reset(status: Message) -> bool:
    return not (status["out"]["V"] and status["out"]["All_a"] and status["out"].get("All_c", True))


def _is_ready(status: Message) -> bool:
    return status["state"] == "open" and not _needs_a_reset(status)


def _in_words(status: Message) -> str:
    causes = [*status["reasons"], *(alarm["words"] for alarm in status["alarms"])]
    return str(status["state"]) + (f": {'; '.join(causes)}" if causes else "")


def _assumptions(status: Message) -> Iterator[str]:
    for name in BARRIERS:
        if unwired := [n for n in (f"{name}.up", f"{name}.down") if n in status["workable"]]:
            yield f"barrier {name} moved as it was driven, with no wire for {' or '.join(unwired)}"
    if unwired := [name for name in ("a.lamps", "b.lamps") if name in status["workable"]]:
        yield f"the red lamps lit as they were driven, with no wire for {' or '.join(unwired)}"
    yield "the relays, the bell and the post's lamps followed the firmware's outputs"
