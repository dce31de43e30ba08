"""Adapts an external controller program to the crossing's interface, so that any rig can run it.

`probe_abilities` starts the program once, to learn which signals it has. `ExternalProgram` then
starts it afresh for each run, and for each restart within a run. `_ProgramLogic` stands where
splaut's logic would: it passes each scan on over the lockstep protocol, and fills in the outputs
and the state that a simple program does not give.

A program that never says when it next needs a scan is scanned every 10 ms, as a PLC would be. One
exchange for each of those scans would be slow. So, while the plant knows that none of the program's
inputs can change, the scans are sent ahead in a batch, and their replies are played back as the
rig's time reaches them. The program cannot tell the difference.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Self

from splaut.crossing.road.sequence import State
from splaut.design.design import Design, controller_output_mistakes
from splaut.files.mistakes import unknown_name_advice
from splaut.logic.alarms import CAUSE_BY_CODE, Alarm, split_alarm_code
from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS, Unit
from splaut.models.names import EVERY_INPUT, EVERY_OUTPUT, LIGHTS, LOWER
from splaut.models.site import Site
from splaut.stand_ins.feed import EXTERNAL_CONTROLLER_EVENT
from splaut_bench.controllers.host import NEVER_STEADY_MS, BeginRecording, LogicHost
from splaut_bench.controllers.interface import with_default_outputs
from splaut_bench.controllers.lockstep import MAX_SHOWN_NAME_LENGTH, LockstepClient, ScanReply
from splaut_bench.controllers.process import ControllerError
from splaut_bench.plant.plant import Plant
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.scenario import ResolvedScenario, UnsuitedError

DEFAULT_SCAN_PERIOD_MS = 10
MAX_SCAN_AHEAD_MS = 10_000
MAX_SCANS_PER_INSTANT = 100
MAX_UNKNOWN_NAMES_LISTED = 10
MAX_RECORDER_PENS = 10
WHOLE_SCHEME_OUTPUTS = {"All_a", "All_b", "JP"}
"""A program that drives all of these is taken for the whole scheme, and is judged as splaut is."""
STATE_NAMES = [str(state) for state in State]


def probe_abilities(command: str) -> Abilities:
    """Start a controller program once, to learn which signals it has.

    Raises `ControllerError` if it cannot be run, or if no site could use those signals.
    """
    with closing(LockstepClient(command)) as client:
        mistakes = [
            *controller_output_mistakes(client.outputs),
            *_unknown_signal_mistakes("input", client.inputs, EVERY_INPUT),
            *_unknown_signal_mistakes("output", client.outputs, (*EVERY_OUTPUT, LIGHTS, LOWER)),
        ]
        if mistakes:
            raise ControllerError(*(f"--controller: {mistake}" for mistake in mistakes))
        first_reply = client.scan(0, dict.fromkeys(client.inputs, True))
    is_whole_scheme = WHOLE_SCHEME_OUTPUTS.issubset(client.outputs)
    return Abilities(
        reads=frozenset(client.inputs),
        drives=frozenset(client.outputs),
        is_whole_scheme=is_whole_scheme,
        tells_causes=is_whole_scheme and first_reply.faults is not None,
    )


def _unknown_signal_mistakes(
    direction: str, declared_names: Iterable[str], known_names: Sequence[str]
) -> Iterator[str]:
    """Yield a message for each declared input or output that no site has."""
    unknown_names = [name for name in declared_names if name not in known_names]
    for name in unknown_names[:MAX_UNKNOWN_NAMES_LISTED]:
        shown_name = name[:MAX_SHOWN_NAME_LENGTH]
        advice = unknown_name_advice(name, known_names)
        yield f"no site has the {direction} {shown_name!r}; {advice}"


def check_site_has_inputs(abilities: Abilities, design: Design) -> None:
    """Raise `UnsuitedError` if a controller reads an input that a site does not have."""
    if missing := sorted(abilities.reads.difference(design.inputs)):
        raise UnsuitedError(f'the controller reads {missing[0]}, which "{design.site.name}" lacks')


class ExternalProgram:
    """An external controller program, which is started afresh for each run.

    Use it in a `with` statement, which ends the process if one is still running.
    """

    def __init__(self, command: str, abilities: Abilities) -> None:
        self.command = command
        self.abilities = abilities
        self._client: LockstepClient | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end_process()

    def adapt_scenario(self, play: ResolvedScenario) -> ResolvedScenario:
        """Return a scenario adapted to this program. Raise `UnsuitedError` if it cannot be.

        For a simple program, the recorder's pens become the program's own signals, since the
        site's pens would show relays that it lacks.
        """
        design = play.design
        check_site_has_inputs(self.abilities, design)
        self.abilities.check_can_play(play)
        if not self.abilities.is_whole_scheme:
            site = play.site.model_copy(update={"pens": self._recorder_pens(design)})
            design = replace(design, site=site)
        return play._replace(design=design)

    def controller(
        self,
        play: ResolvedScenario,
        begin_recording: BeginRecording | None = None,
        plant: Plant | None = None,
    ) -> LogicHost:
        """Return a controller, for a rig, that runs this external program.

        Given `plant`, scans can be sent in batches up to the next train or event, which is faster.
        """

        def start_logic(_site: Site) -> _ProgramLogic:
            return _ProgramLogic(self._restart_process(), play.design, plant)

        return LogicHost(play, begin_recording, start_logic, self.abilities)

    def _recorder_pens(self, design: Design) -> tuple[str, ...]:
        """Return the signals to chart in a recording of a program with only part of the scheme."""
        site_outputs_driven = self.abilities.drives.intersection(design.outputs)
        alarms = [name for name in ("All_a", "All_c") if name in site_outputs_driven]
        detectors = [name for name in design.detectors if name in self.abilities.reads]
        return ("lamp_left", "MA", "a.down", *alarms, *detectors)[:MAX_RECORDER_PENS]

    def _restart_process(self) -> LockstepClient:
        """Start the program, in place of any earlier process, and check its signals again."""
        self._end_process()
        client = LockstepClient(self.command)
        self._client = client
        has_same_inputs = frozenset(client.inputs) == self.abilities.reads
        has_same_outputs = frozenset(client.outputs) == self.abilities.drives
        if not (has_same_inputs and has_same_outputs):
            raise client.process.abort("declared different signals when it was restarted")
        return client

    def _end_process(self) -> None:
        if self._client:
            self._client.close()


class _ProgramLogic(Unit):
    """A crossing's logic whose scans are made by one running process of an external program.

    The program's clock starts from 0 at its first scan. `program_ms` is a time on that clock.
    """

    def __init__(self, client: LockstepClient, design: Design, plant: Plant | None) -> None:
        self.inputs = design.inputs
        self.outputs = design.outputs
        self._client = client
        self._plant = plant
        # A limit switch or lamp sensor follows the program's outputs, so it cannot be foreseen.
        self._may_scan_ahead = set(design.feedback_inputs).isdisjoint(client.inputs)
        self._undriven_levels = dict.fromkeys(design.outputs, False) | {"All_c": True}
        self._input_levels = dict.fromkeys(design.inputs, False)
        self._sent_levels: dict[str, bool] = {}
        self._started_ms: int | None = None
        self._due_program_ms = 0
        """When the program must next be sent a scan, if no input changes first."""
        self._repeats_at_instant = 0
        self._reply = ScanReply(at_ms=-1, outputs={}, next_ms=None, state=None, faults=None)
        """The reply that is now in force."""
        self._future_replies: deque[ScanReply] = deque()
        self._inferred_state = State.OPEN

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """Return the program's outputs at this time, and ask it for them only if that is needed."""
        events: tuple[str, ...] = ()
        if self._started_ms is None:
            self._started_ms = now_ms
            events = (EXTERNAL_CONTROLLER_EVENT,)
        program_ms = now_ms - self._started_ms
        self._input_levels.update(raw)

        while self._future_replies and self._future_replies[0].at_ms <= program_ms:
            self._reply = self._future_replies.popleft()
        changed_inputs = self._unsent_changes()
        if changed_inputs or program_ms >= self._due_program_ms:
            self._scan_program(program_ms, changed_inputs)
            if self._plant and self._may_scan_ahead and self._reply.next_ms is None:
                next_change_ms = self._plant.next_stimulus_ms - self._started_ms
                self._scan_ahead(min(next_change_ms, program_ms + MAX_SCAN_AHEAD_MS))

        next_program_ms = self._due_program_ms
        if self._future_replies:
            next_program_ms = self._future_replies[0].at_ms
        levels = self._undriven_levels | with_default_outputs(self._reply.outputs)
        return Scan(
            outputs={name: levels[name] for name in self.outputs},
            state=self._state_name(levels),
            alarms=_parse_alarms(self._reply.faults or ()),
            next_ms=min(self._started_ms + next_program_ms, NEVER_MS),
            events=events,
            steady_ms=NEVER_STEADY_MS,
        )

    def _unsent_changes(self) -> dict[str, bool]:
        """Return the program's inputs whose levels differ from those that it was last sent."""
        return {
            name: self._input_levels[name]
            for name in self._client.inputs
            if self._input_levels[name] != self._sent_levels.get(name)
        }

    def _scan_program(self, program_ms: int, changed_inputs: dict[str, bool]) -> None:
        """Send the program one scan, and put its reply in force."""
        if program_ms == self._reply.at_ms:
            self._repeats_at_instant += 1
        else:
            self._repeats_at_instant = 0
        if self._repeats_at_instant > MAX_SCANS_PER_INSTANT:
            problem = f"oscillates: its outputs never settle at {program_ms} ms"
            raise self._client.process.abort(problem)

        self._sent_levels |= changed_inputs
        self._reply = self._client.scan(program_ms, changed_inputs)
        if self._reply.next_ms is None:
            self._due_program_ms = program_ms + DEFAULT_SCAN_PERIOD_MS
        else:
            self._due_program_ms = self._reply.next_ms

    def _scan_ahead(self, until_program_ms: int) -> None:
        """Send every scan that is due before this time in one batch, and queue the replies."""
        times_ms = range(self._due_program_ms, until_program_ms, DEFAULT_SCAN_PERIOD_MS)
        if times_ms:
            self._future_replies += self._client.scan_batch(times_ms)
            self._due_program_ms = times_ms[-1] + DEFAULT_SCAN_PERIOD_MS

    def _state_name(self, outputs: Mapping[str, bool]) -> str:
        """Return the state for the timeline and the recording: the program's, if it names one."""
        if self._reply.state in STATE_NAMES:
            return str(self._reply.state)
        self._inferred_state = _infer_state(self._inferred_state, self._input_levels, outputs)
        return str(self._inferred_state)


def _infer_state(previous: State, inputs: Mapping[str, bool], outputs: Mapping[str, bool]) -> State:
    """Return the state of the sequence that the lamps, motors and limit switches suggest."""
    if not outputs["MA"]:
        are_down = inputs["a.down"] and inputs["b.down"]
        return State.CLOSED if are_down else State.LOWERING
    if not (inputs["a.up"] and inputs["b.up"]):
        if outputs["MC"] or previous is State.OPEN:
            return previous
        return State.RAISING
    if not (outputs["lamp_left"] or outputs["lamp_right"]):
        return State.OPEN
    if previous is State.OPEN:
        return State.WARNING
    return previous


def _parse_alarms(faults: Iterable[str]) -> tuple[Alarm, ...]:
    """Return the alarms for a program's `code:where` strings. An unknown code is ignored."""
    alarms = []
    for fault in faults:
        code, where = split_alarm_code(fault)
        if code in CAUSE_BY_CODE:
            alarms.append(Alarm(CAUSE_BY_CODE[code], where))
    return tuple(alarms)
