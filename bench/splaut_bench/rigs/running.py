"""The `running` rig: a scenario on the firmware that is already running on this machine.

The trains work the firmware's stand-in inputs, through its control socket. Everything that is wired
stays real, so real barriers move and real lamps flash.

A run has three steps. The scenario is first rehearsed in virtual time, to list every change that it
makes to an input. The rig then waits for the crossing to be open, and resets it if that is safe.
Last, `ReportedLogic` sends those changes to the firmware, and a `VirtualRig` follows the firmware's
reports, so that the ordinary judge can see them.
"""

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
from splaut.runtime.client import Message, NoFirmwareError, connect, request_status, stream_statuses
from splaut_bench.controllers.host import LogicHost
from splaut_bench.controllers.reported import InputEdge, ReportedLogic
from splaut_bench.judge.observer import Observer
from splaut_bench.judge.profile import SLACK_MS, make_profile
from splaut_bench.judge.verdict import Remark, Verdict
from splaut_bench.plant.sensed import SensedPlant
from splaut_bench.rigs.observers import Trace
from splaut_bench.rigs.tester import RigError
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.names import POST_PREFIX
from splaut_bench.scenarios.parts import FAULTS_STOPPING_CONTROLLER
from splaut_bench.scenarios.scenario import ResolvedScenario, UnsuitedError

UNPLAYABLE_ACTIONS = ("jam", "lift", "crank", "lamp-out", "cut-line", *FAULTS_STOPPING_CONTROLLER)
"""The actions of a scenario that cannot be done by setting an input."""
EQUIPMENT_ALARM_CAUSES = (
    Cause.NOT_DOWN,
    Cause.NOT_UP,
    Cause.UP_AND_DOWN,
    Cause.BARRIER_RAISED,
    Cause.LAMP_DEAD,
    Cause.LAMP_CURRENT,
    Cause.RELAY_STUCK,
)
EQUIPMENT_SENSORS = frozenset((*LIMIT_SWITCHES, *LAMP_SENSORS))
OPENING_MARGIN_MS = 2000
"""How long the rig waits for the road to open, beyond the site's limit for raising the barriers."""


class RunningFirmwareRig:
    """A rig that plays scenarios on a running firmware, through its control socket."""

    resolution_ms = 5

    def __init__(self, socket: Path | None, may_reset: bool = True) -> None:
        """Connect to a firmware. Unless it `may_reset`, the rig refuses one that needs a reset."""
        self._socket = socket
        self._may_reset = may_reset
        with _as_rig_errors():
            self._initial_status = request_status(socket, do="status")
        kind = self._initial_status["kind"]
        if kind != "crossing":
            raise RigError(f"what runs on that socket is a {kind}, not a crossing")
        self.fixed_site = Site.model_validate(self._initial_status["config"])
        self._design = design_of(self.fixed_site)
        self._independent_inputs = [
            name for name in self._design.inputs if name not in self._design.feedback_inputs
        ]
        """The inputs that do not follow the outputs, such as pedals, handles and supplies."""

    def check_can_run(self, play: ResolvedScenario) -> None:
        """Raise `UnsuitedError` if a scenario cannot be played just by setting firmware inputs."""
        self._plan_input_edges(play)

    def run(self, play: ResolvedScenario, observers: Sequence[Observer] = ()) -> Verdict:
        """Run a scenario in real time, and return the verdict. A faulty rig raises `RigError`."""
        edges = self._plan_input_edges(play)
        unplayed_inputs = set(self._independent_inputs) - {edge.name for edge in edges}
        self.wait_until_open()
        with _as_rig_errors(), connect(self._socket) as connection:
            firmware = ReportedLogic(connection, edges)
            start_status = firmware.status
            has_same_site = start_status["config"] == self._initial_status["config"]
            if not (has_same_site and _is_ready(start_status)):
                raise RigError("the firmware changed just as the scenario was to begin")
            watcher = _DisturbanceWatcher(firmware, unplayed_inputs)
            verdict = _rig_that_follows(firmware, play, watcher).run(observers)
            firmware.finish()
        verdict.failures = sorted([*verdict.failures, *watcher.failures.values()])
        verdict.assumed = list(_assumptions(start_status))
        return verdict

    def wait_until_open(self) -> None:
        """Wait until the road is open, after a reset if one is needed. Raises `RigError`."""
        with _as_rig_errors():
            status = request_status(self._socket, do="status")
            if status.get("playing"):
                raise RigError("another scenario is being played on this firmware")
            if _needs_reset(status):
                status = self._reset(status)
            deadline_ms = status["t"] + self._design.timers.raising_limit_ms + OPENING_MARGIN_MS
            for status in stream_statuses(self._socket, do="watch"):
                if _is_ready(status):
                    return
                if status["t"] > deadline_ms:
                    raise RigError(f"the crossing does not open; it is {_describe_state(status)}")

    def _reset(self, status: Message) -> Message:
        """Reset the crossing, and return its new status. Raise `RigError` if a person must do it.

        A reset forgets trains, so it is left to a person wherever a real train could be.
        """
        are_detectors_simulated = set(self._design.detectors) <= set(status["workable"])
        if not (self._may_reset and are_detectors_simulated):
            raise RigError(f"reset the crossing first, since it is {_describe_state(status)}")
        # The first reset takes away any train that a disconnected bench left behind.
        request_status(self._socket, do="reset")
        time.sleep(self._design.timers.circuit_clear_ms / 1000)
        return request_status(self._socket, do="reset")

    def _plan_input_edges(self, play: ResolvedScenario) -> list[InputEdge]:
        """Return each level that a scenario gives an input, from time 0. Raises `UnsuitedError`."""
        self._check_actions_are_playable(play)
        # A rehearsal in virtual time shows how the scenario moves each input.
        trace = Trace()
        VirtualRig(play).run([trace])

        workable = self._initial_status["workable"]
        needed = self._inputs_to_work(play, trace)
        if wired := [name for name in needed if name not in workable]:
            raise UnsuitedError(
                f"it must drive {', '.join(wired)}, which this rig has on real wires"
            )
        # Every detector is held, so that a second contact does not follow its partner.
        held_detectors = [name for name in self._design.detectors if name in workable]

        edges = []
        for name in {*needed, *held_detectors}:
            edges.append(InputEdge(0, name, trace.first_level(name)))
            edges += [InputEdge(at_ms, name, level) for at_ms, level in trace.edges[name]]
        return edges

    def _check_actions_are_playable(self, play: ResolvedScenario) -> None:
        """Raise `UnsuitedError` if a scenario does something that setting inputs cannot do."""
        if play.station:
            raise UnsuitedError("it needs a station")
        if play.scenario.start == "locked":
            raise UnsuitedError("it needs a fresh start")
        for event in play.scenario.event:
            is_stuck = event.do.startswith("stick")
            sticks_equipment = is_stuck and event.on not in self._independent_inputs
            is_on_post = event.on.startswith(POST_PREFIX)
            if event.do in UNPLAYABLE_ACTIONS or sticks_equipment or is_on_post:
                action = f"{event.do} {event.on}".strip()
                raise UnsuitedError(f"the bench cannot do `{action}` to a running rig")

    def _inputs_to_work(self, play: ResolvedScenario, rehearsal: Trace) -> list[str]:
        """Return the firmware inputs that the rig must override to play a scenario.

        Those are the ones that it changes, and the ones that must start at another level.
        """
        moved = {event.on for event in play.scenario.event} | rehearsal.edges.keys()
        present_levels = self._initial_status["in"]
        return [
            name
            for name in self._independent_inputs
            if name in moved or rehearsal.first_level(name) != present_levels[name]
        ]


def _rig_that_follows(
    firmware: ReportedLogic, play: ResolvedScenario, watcher: Watcher
) -> VirtualRig:
    """Build a rig whose time, barriers and lamps are those that a running firmware reports."""
    controller = LogicHost(play, make_crossing=lambda _site: firmware)
    profile = make_profile(play, slack_ms=SLACK_MS)
    signals = (controller.inputs, controller.outputs)
    # The limit switches and lamp sensors are taken after the input filter.
    plant = SensedPlant(lambda: firmware.status["contacts"], play, signals, profile.plant)
    return VirtualRig(play, controller, world=World(play, profile, plant), watchers=[watcher])


class _DisturbanceWatcher:
    """Checks each scan of a running firmware for changes that the scenario did not cause.

    An input that someone else has changed raises `RigError`. An alarm about the equipment is kept
    in `failures`: no scenario can break this rig's equipment, so such an alarm excuses nothing.
    """

    def __init__(self, firmware: ReportedLogic, unplayed_inputs: set[str]) -> None:
        self.failures: dict[Alarm, Remark] = {}
        self._firmware = firmware
        self._start_levels = firmware.status["in"]
        self._steady_inputs = unplayed_inputs.difference(SUPPLIES)

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        if disturbed := self._disturbed_inputs():
            raise RigError(f"{disturbed[0]} was changed, which the scenario did not ask for")
        for alarm in scan.alarms:
            if alarm.cause in EQUIPMENT_ALARM_CAUSES:
                remark = Remark(max(0, now_ms) / 1000, "equipment", str(alarm))
                self.failures.setdefault(alarm, remark)

    def _disturbed_inputs(self) -> list[str]:
        """Return the inputs that someone other than the scenario has changed or overridden.

        An override counts only on an equipment sensor that the firmware simulates.
        """
        status = self._firmware.status
        levels = status["in"]
        changed = [name for name in self._steady_inputs if levels[name] != self._start_levels[name]]
        held = EQUIPMENT_SENSORS.intersection(status["by_hand"], status["stand_ins"])
        return [*changed, *held]


@contextmanager
def _as_rig_errors() -> Iterator[None]:
    """Turn a lost firmware, or a request that it refuses, into a `RigError`."""
    try:
        yield
    except (NoFirmwareError, InputError) as error:
        raise RigError(str(error)) from None


def _needs_reset(status: Message) -> bool:
    """Return whether relay V has dropped, or one of the alarm relays All_a and All_c."""
    relays = status["out"]
    return not (relays["V"] and relays["All_a"] and relays.get("All_c", True))


def _is_ready(status: Message) -> bool:
    """Return whether a scenario can begin: the road is open, and no reset is needed."""
    return status["state"] == "open" and not _needs_reset(status)


def _describe_state(status: Message) -> str:
    """Return the crossing's state with its reasons and alarms, for an error message."""
    causes = status["reasons"] + [alarm["words"] for alarm in status["alarms"]]
    if not causes:
        return str(status["state"])
    return f"{status['state']}: {'; '.join(causes)}"


def _assumptions(status: Message) -> Iterator[str]:
    """Yield what the verdict takes on trust, because the firmware has no wire to see it."""
    workable = status["workable"]
    for barrier in BARRIERS:
        if unwired := [name for name in (f"{barrier}.up", f"{barrier}.down") if name in workable]:
            switches = " or ".join(unwired)
            yield f"barrier {barrier} moved as it was driven, with no wire for {switches}"
    if unwired := [name for name in ("a.lamps", "b.lamps") if name in workable]:
        yield f"the red lamps lit as they were driven, with no wire for {' or '.join(unwired)}"
    yield "the relays, the bell and the post's lamps followed the firmware's outputs"
