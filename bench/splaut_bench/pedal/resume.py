"""Going on with a saved run. What was saved is read again, and the rest is added to its file."""

import mmap
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from splaut.files.mistakes import InputError
from splaut.runtime.stop import Stop
from splaut_bench.pedal.analysis import Follower
from splaut_bench.pedal.capture import TICK, WATCHING, Capture, Edge, Origin
from splaut_bench.pedal.limits import limits_from
from splaut_bench.pedal.presses import Press
from splaut_bench.pedal.readers.any_file import open_capture
from splaut_bench.pedal.report.folder import remove_report
from splaut_bench.pedal.report.stored import CAPTURE
from splaut_bench.pedal.result import Result
from splaut_bench.pedal.rig import open_pedal_rig
from splaut_bench.pedal.run import RigSettings, now_text
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.vcd_format import UNFINISHED
from splaut_bench.pedal.vcd_writer import origin_of, saved

BREAK_US = 1_000_000
"""What a break takes on the capture's clock. A Pi's date cannot be trusted after a power cut."""


@contextmanager
def resumed(
    folder: Path, stop: Stop, say: Callable[[str], None]
) -> Iterator[tuple[Capture, Follower]]:
    """Gives the whole run, and what must be told of each press so that it knows what is left."""
    path = folder / CAPTURE
    if not path.is_file():
        raise InputError(f"{folder}: it has no {CAPTURE}; give the run's own --report folder")
    cannot = InputError(
        f"{path}: this capture does not say how its run was made, so the run cannot go on; "
        f"make its report with --from {path}"
    )
    if (origin := origin_of(path)) is None or origin is Origin.FILE:
        raise cannot
    _drop_unfinished_line(path)
    with ExitStack() as stack:
        old = stack.enter_context(open_capture(path))
        old.origin, old.share_read, run = origin, None, old.run
        if old.presses and run.rig:
            old.name, old.ends_at_presses, simulated = run.rig.signal, True, None
        elif old.presses and (made := run.simulation) and made.defect in list(Defect):
            simulated = SimulatedPedal(Defect(made.defect), old.presses, made.seed, made.forfex)
            old.name = simulated.capture.name
        else:
            raise cannot
        rest = _Rest(old, path, stack, stop, say)
        yield replace(old, edges=rest.edges(simulated)), rest.count


def _drop_unfinished_line(path: Path) -> None:
    """A power cut can leave half a line, or zeros, where the last write should be."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as data:
        whole_bytes, all_bytes = data.rfind(b"\n") + 1, len(data)
    if 0 < whole_bytes < all_bytes:
        os.truncate(path, whole_bytes)


class _Rest:
    def __init__(
        self, old: Capture, path: Path, stack: ExitStack, stop: Stop, say: Callable[[str], None]
    ) -> None:
        self._old, self._path, self._stack, self._stop, self._say = old, path, stack, stop, say
        self._levels, self._at_us, self._presses = dict(old.start), 0, 0

    def count(self, result: Result, _: Press, __: list[str]) -> None:
        self._presses = result.counts["presses"]

    def edges(self, simulated: SimulatedPedal | None) -> Iterator[Edge]:
        old = self._old
        for edge in old.edges:
            self._at_us, self._levels[edge[1]] = edge[0], edge[2]
            yield edge
            if self._stop.reason:
                return
        if not old.gaps:
            self._say("The run was already whole, so only its report is made again.")
            return
        if old.gaps != [UNFINISHED]:
            raise InputError(f"{self._path}: {old.gaps[0]}, so the run cannot go on")
        old.gaps.clear()
        if simulated:
            rest = self._simulated(simulated.capture.edges)
        elif old.run.rig:
            yield self._at_us, WATCHING, False  # this ends the last press, so that it is counted
            rest = self._on_the_rig(old.run.rig)
        remove_report(self._path.parent)
        saving = saved(replace(old, edges=rest), self._path, append=True)
        yield from self._stack.enter_context(saving).edges

    def _resumed_at(self, at_us: int) -> Edge:
        self._old.breaks.append((self._presses, now_text()))
        return at_us, WATCHING, True

    def _simulated(self, edges: Iterator[Edge]) -> Iterator[Edge]:
        """It is the same every time, so it goes on from the very next edge."""
        yield self._resumed_at(self._at_us)
        for at_us, wire, level in edges:
            if at_us > self._at_us or (at_us == self._at_us and self._levels[wire] != level):
                yield at_us, wire, level
            elif self._stop.reason:
                yield self._at_us, TICK, False

    def _on_the_rig(self, settings: RigSettings) -> Iterator[Edge]:
        old, zero_us = self._old, self._at_us + BREAK_US
        new = Capture(old.name, old.origin, {}, iter(()))
        if (left := (old.presses or 0) - self._presses) > 0:
            wiring, signal, pace = settings.wiring, settings.signal, settings.pace
            limits = limits_from(old.run.limits)
            new = self._stack.enter_context(
                open_pedal_rig(wiring, signal, left, pace, limits, self._stop, self._say)
            )
            if (new.origin, new.start.keys()) != (old.origin, old.start.keys()):
                raise InputError(f"{wiring}: it no longer has the wires that the run began with")
            self._say(f"Going on after {self._presses:,} presses, with {left:,} to do.")

        def edges() -> Iterator[Edge]:
            yield self._at_us, WATCHING, False
            yield from ((zero_us, wire, level) for wire, level in new.start.items())
            if new.start:
                yield self._resumed_at(zero_us)
            yield from ((zero_us + at_us, wire, level) for at_us, wire, level in new.edges)

        return edges()
