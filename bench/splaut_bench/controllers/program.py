"""Another's controller, dressed as a crossing's logic so that every rig can run it."""

from collections import deque
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Self

from splaut.crossing.road.sequence import State
from splaut.design.design import Design, lacking_in_a_controller
from splaut.files.mistakes import advice
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.scan import Scan, Watcher
from splaut.logic.timing import NEVER_MS, Unit
from splaut.models.names import EVERY_INPUT, EVERY_OUTPUT, LIGHTS, LOWER
from splaut.models.site import Site
from splaut.stand_ins.feed import ANOTHERS_CONTROLLER
from splaut_bench.controllers.interface import completed
from splaut_bench.controllers.lockstep import LockstepClient, Reply
from splaut_bench.controllers.own import OwnController
from splaut_bench.controllers.process import ControllerError
from splaut_bench.plant.plant import Plant
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.scenario import Play, UnsuitedError

SCAN_EVERY_MS, MOST_AHEAD_MS, MOST_SCANS_AT_ONCE = 10, 10_000, 100
WHOLE_SCHEME = {"All_a", "All_b", "JP"}
CAUSES = {cause.code: cause for cause in Cause}
STATES = [str(state) for state in State]


def abilities_of(command: str) -> Abilities:
    """The program is started once, only to ask it. Raises ControllerError."""
    with closing((client := LockstepClient(command)).process):
        mistakes = list(lacking_in_a_controller(client.outputs))
        for what, names, known in (
            ("input", client.inputs, EVERY_INPUT),
            ("output", client.outputs, (*EVERY_OUTPUT, LIGHTS, LOWER)),
        ):
            unknown = [name for name in names if name not in known][:10]
            mistakes += [f"no site has the {what} {n[:80]!r}; {advice(n, known)}" for n in unknown]
        if mistakes:
            raise ControllerError(*(f"--controller: {mistake}" for mistake in mistakes))
        tells_causes = client.scan(0, dict.fromkeys(client.inputs, True)).faults is not None
    drives = frozenset(client.outputs)
    is_whole = drives >= WHOLE_SCHEME
    return Abilities(frozenset(client.inputs), drives, is_whole, is_whole and tells_causes)


def check_suits_the_site(abilities: Abilities, design: Design) -> None:
    if lacking := sorted(abilities.reads.difference(design.inputs)):
        raise UnsuitedError(f'the controller reads {lacking[0]}, which "{design.site.name}" lacks')


class Program:
    """Use it in a `with`, which ends whichever of its runs is still going."""

    def __init__(self, command: str, abilities: Abilities) -> None:
        self.command, self.abilities = command, abilities
        self._client: LockstepClient | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client:
            self._client.process.close()

    def adapted(self, play: Play) -> Play:
        """Its pens are the program's signals, since the site's would show relays that it lacks.

        Raises UnsuitedError.
        """
        check_suits_the_site(self.abilities, design := play.design)
        if not self.abilities.is_whole_scheme:
            reads, drives = self.abilities[:2]
            alarms = (name for name in ("All_a", "All_c") if name in drives & {*design.outputs})
            detectors = (name for name in design.detectors if name in reads)
            pens = ("lamp_left", "MA", "a.down", *alarms, *detectors)[:10]
            design = replace(design, site=play.site.model_copy(update={"pens": pens}))
        self.abilities.check_can_play(play)
        return play._replace(design=design)

    def controller(
        self,
        play: Play,
        begin_recording: Callable[[Site], Watcher] | None = None,
        plant: Plant | None = None,
    ) -> OwnController:
        """Return the program as a controller. Given the plant, it can be scanned ahead."""

        def start(_: Site) -> _ProgramLogic:
            self.__exit__()
            self._client = client = LockstepClient(self.command)
            if (frozenset(client.inputs), frozenset(client.outputs)) != self.abilities[:2]:
                raise client.process.error("declared other signals than at its first start")
            return _ProgramLogic(client, play.design, plant)

        return OwnController(play, begin_recording, start, self.abilities)


class _ProgramLogic(Unit):
    def __init__(self, client: LockstepClient, design: Design, plant: Plant | None) -> None:
        self.inputs, self.outputs = design.inputs, design.outputs
        self._client = client
        self._plant = plant
        self._may_run_ahead = not set(design.feedback_inputs).intersection(client.inputs)
        self._absent = dict.fromkeys(design.outputs, False) | {"All_c": True}
        self._levels = dict.fromkeys(design.inputs, False)
        self._sent: dict[str, bool] = {}
        self._ahead: deque[Reply] = deque()
        self._zero_ms: int | None = None
        self._due_ms = self._scans_at_once = 0
        self._reply = Reply(-1, {}, None, None, None)
        self._state = State.OPEN

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        events = (ANOTHERS_CONTROLLER,) if self._zero_ms is None else ()
        self._zero_ms = now_ms if self._zero_ms is None else self._zero_ms
        t_ms, levels = now_ms - self._zero_ms, self._levels
        levels.update(raw)
        while self._ahead and self._ahead[0].t_ms <= t_ms:
            self._reply = self._ahead.popleft()
        changes = {n: levels[n] for n in self._client.inputs if levels[n] != self._sent.get(n)}
        if changes or t_ms >= self._due_ms:
            quiet_until_ms = self._plant.next_outside_ms if self._plant else -NEVER_MS
            self._ask(t_ms, changes, quiet_until_ms - self._zero_ms)
        reply, outputs = self._reply, self._absent | completed(self._reply.outputs)
        faults = (fault.partition(":") for fault in reply.faults or ())
        alarms = tuple(Alarm(CAUSES[code], where) for code, _, where in faults if code in CAUSES)
        state = str(reply.state if reply.state in STATES else self._state_seen(outputs))
        next_ms = self._zero_ms + (self._ahead[0].t_ms if self._ahead else self._due_ms)
        outputs = {name: outputs[name] for name in self.outputs}
        return Scan(outputs, state, alarms, min(next_ms, NEVER_MS), (), events, -NEVER_MS)

    def _ask(self, t_ms: int, changes: dict[str, bool], quiet_until_ms: int) -> None:
        self._scans_at_once = self._scans_at_once + 1 if t_ms == self._reply.t_ms else 0
        if self._scans_at_once > MOST_SCANS_AT_ONCE:
            raise self._client.process.error(f"oscillates: its outputs never settle at {t_ms} ms")
        self._sent |= changes
        self._reply = self._client.scan(t_ms, changes)
        self._due_ms = self._reply.next_ms or t_ms + SCAN_EVERY_MS
        # One exchange for many scans is far quicker, and the program cannot tell the difference.
        times_ms = range(self._due_ms, min(quiet_until_ms, t_ms + MOST_AHEAD_MS), SCAN_EVERY_MS)
        if self._reply.next_ms is None and self._may_run_ahead and times_ms:
            self._ahead += self._client.scan_quietly(times_ms)
            self._due_ms = times_ms[-1] + SCAN_EVERY_MS

    def _state_seen(self, outputs: Mapping[str, bool]) -> State:
        """For the timeline and the recording, where the program names none."""
        levels, state = self._levels, self._state
        lit = outputs["lamp_left"] or outputs["lamp_right"]
        if not outputs["MA"]:
            state = State.CLOSED if levels["a.down"] and levels["b.down"] else State.LOWERING
        elif not (levels["a.up"] and levels["b.up"]):
            state = state if outputs["MC"] or state is State.OPEN else State.RAISING
        elif not lit:
            state = State.OPEN
        elif state is State.OPEN:
            state = State.WARNING
        self._state = state
        return state
