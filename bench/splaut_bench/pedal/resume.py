"""Resumes a run that was stopped, killed or cut off by a power failure.

No partial result is ever stored. The saved capture is read and analysed again from its start, and
the rest of the run then follows in the same stream of edges and is appended to the same file.
`RECORDING` markers show where the break was, since nothing watched the pedal meanwhile.
"""

import mmap
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from splaut.files.mistakes import InputError
from splaut.runtime.stop import Stop
from splaut_bench.pedal.capture import RECORDING, TICK, Capture, CapturedEdge, Origin, Resumption
from splaut_bench.pedal.limits import unvalidated_limits
from splaut_bench.pedal.presses import Press
from splaut_bench.pedal.readers.any_file import open_capture
from splaut_bench.pedal.report.folder import remove_report
from splaut_bench.pedal.report.stored import CAPTURE_FILE
from splaut_bench.pedal.result import Result
from splaut_bench.pedal.rig import open_pedal_rig
from splaut_bench.pedal.run import RigSettings, current_timestamp
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.vcd_format import NO_END_MARK_REASON
from splaut_bench.pedal.vcd_writer import read_origin, save_while_reading

BREAK_US = 1_000_000
"""A break's length on the capture's clock. A Pi's date cannot be trusted after a power cut."""


@contextmanager
def resume_run(folder: Path, stop: Stop, log: Callable[[str], None]) -> Iterator["ResumedRun"]:
    """Open the run in a report folder so that it can go on. Raise InputError if it cannot."""
    path = folder / CAPTURE_FILE
    if not path.is_file():
        raise InputError(f"{folder}: it has no {CAPTURE_FILE}; give the run's own --report folder")
    origin = read_origin(path)
    if origin is None or origin is Origin.FILE:
        raise _unknown_source_error(path)
    _drop_unfinished_line(path)

    with ExitStack() as stack:
        saved = stack.enter_context(open_capture(path))
        saved.origin = origin
        saved.fraction_read = None
        presses = saved.requested_presses
        simulation = saved.settings.simulation
        simulated_capture = None
        if presses and saved.settings.rig:
            saved.name = saved.settings.rig.signal
            saved.ignores_extra_presses = True
        elif presses and simulation and simulation.defect in list(Defect):
            defect = Defect(simulation.defect)
            pedal = SimulatedPedal(defect, presses, simulation.seed, simulation.forfex)
            simulated_capture = pedal.capture
            saved.name = simulated_capture.name
        else:
            raise _unknown_source_error(path)
        yield ResumedRun(saved, simulated_capture, path, stack, stop, log)


def _unknown_source_error(path: Path) -> InputError:
    """Return the error for a capture that names no rig or simulation to resume."""
    return InputError(
        f"{path}: this capture does not say how its run was made, so the run cannot go on; "
        f"make its report with --from {path}"
    )


def _drop_unfinished_line(path: Path) -> None:
    """Truncate a file after its last line end. A power cut can leave half a line, or zeros."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as data:
        whole_lines_bytes = data.rfind(b"\n") + 1
        file_bytes = len(data)
    if 0 < whole_lines_bytes < file_bytes:
        os.truncate(path, whole_lines_bytes)


class ResumedRun:
    """A saved capture joined to the rest of its run.

    Analyse `capture` with `on_press` as an observer, so that it knows how many presses are left.
    """

    def __init__(
        self,
        saved: Capture,
        simulated_capture: Capture | None,
        path: Path,
        stack: ExitStack,
        stop: Stop,
        log: Callable[[str], None],
    ) -> None:
        self._saved = saved
        self._simulated_capture = simulated_capture
        self._path = path
        self._stack = stack
        self._stop = stop
        self._log = log
        self._last_saved_levels = dict(saved.initial_levels)
        self._last_saved_us = 0
        self._presses_done = 0
        self.capture = replace(saved, edges=self._all_edges())

    def on_press(self, result: Result, _press: Press, _findings: list[str]) -> None:
        """Keep count of the presses made so far."""
        self._presses_done = result.counts["presses"]

    def _all_edges(self) -> Iterator[CapturedEdge]:
        """Yield the saved edges, and then the new ones if the run was unfinished."""
        for edge in self._saved.edges:
            self._last_saved_us = edge.at_us
            self._last_saved_levels[edge.wire] = edge.level
            yield edge
            if self._stop.reason:
                return

        reasons = self._saved.incomplete_reasons
        if not reasons:
            self._log("The run was already whole, so only its report is made again.")
            return
        if reasons != [NO_END_MARK_REASON]:
            raise InputError(f"{self._path}: {reasons[0]}, so the run cannot go on")
        reasons.clear()

        if self._simulated_capture:
            new_edges = self._remaining_simulated_edges(self._simulated_capture)
        elif self._saved.settings.rig:
            # This ends the last saved press, so that it is counted before the rig is opened.
            yield CapturedEdge(self._last_saved_us, RECORDING, False)
            new_edges = self._edges_after_break(self._reopen_rig(self._saved.settings.rig))
        remove_report(self._path.parent)
        appending = save_while_reading(
            replace(self._saved, edges=new_edges), self._path, append=True
        )
        yield from self._stack.enter_context(appending).edges

    def _record_resumption(self, at_us: int) -> CapturedEdge:
        """Record that the interrupted run goes on from here, and return an edge that marks it."""
        self._saved.resumptions.append(Resumption(self._presses_done, current_timestamp()))
        return CapturedEdge(at_us, RECORDING, True)

    def _remaining_simulated_edges(self, simulated_capture: Capture) -> Iterator[CapturedEdge]:
        """Simulate the run again, and yield it from the very next edge after the saved ones."""
        saved_us = self._last_saved_us
        yield self._record_resumption(saved_us)
        for edge in simulated_capture.edges:
            is_later = edge.at_us > saved_us
            is_simultaneous = edge.at_us == saved_us
            if is_later or (is_simultaneous and self._last_saved_levels[edge.wire] != edge.level):
                yield edge
            elif self._stop.reason:
                yield CapturedEdge(saved_us, TICK, False)

    def _reopen_rig(self, settings: RigSettings) -> Capture | None:
        """Open the rig for the presses that are left. Return None if there are none."""
        saved = self._saved
        presses_left = (saved.requested_presses or 0) - self._presses_done
        if presses_left <= 0:
            return None
        rig = open_pedal_rig(
            wiring_name=settings.wiring,
            contact_input=settings.signal,
            presses=presses_left,
            pace=settings.pace,
            limits=unvalidated_limits(saved.settings.limits),
            stop=self._stop,
            log=self._log,
        )
        live = self._stack.enter_context(rig)
        has_same_wires = live.initial_levels.keys() == saved.initial_levels.keys()
        if live.origin is not saved.origin or not has_same_wires:
            raise InputError(
                f"{settings.wiring}: it no longer has the wires that the run began with"
            )
        self._log(f"Going on after {self._presses_done:,} presses, with {presses_left:,} to do.")
        return live

    def _edges_after_break(self, live: Capture | None) -> Iterator[CapturedEdge]:
        """Yield a marker of the interruption, then the reopened rig's levels and edges, if any.

        Their times are shifted to follow those of the saved capture.
        """
        yield CapturedEdge(self._last_saved_us, RECORDING, False)
        if live is None:
            return
        resumed_us = self._last_saved_us + BREAK_US
        for wire, level in live.initial_levels.items():
            yield CapturedEdge(resumed_us, wire, level)
        yield self._record_resumption(resumed_us)
        for at_us, wire, level in live.edges:
            yield CapturedEdge(resumed_us + at_us, wire, level)
