"""Runs one pedal test for `splaut-bench pedal`: opens the source, analyses it and saves reports."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from splaut.files.visible import escape_unprintable
from splaut.models.site import Site
from splaut.runtime.non_blocking import log_writer
from splaut.runtime.stop import Stop, stop_on_signals
from splaut_bench.pedal.analysis import PressObserver, analyse
from splaut_bench.pedal.capture import Capture, Origin
from splaut_bench.pedal.limits import Limits, unvalidated_limits
from splaut_bench.pedal.progress import show_progress
from splaut_bench.pedal.readers.any_file import open_capture
from splaut_bench.pedal.readers.file import FileOptions
from splaut_bench.pedal.report.folder import lock_folder, record_into_folder, write_reports
from splaut_bench.pedal.report.stored import CAPTURE_FILE
from splaut_bench.pedal.result import Result
from splaut_bench.pedal.resume import resume_run
from splaut_bench.pedal.rig import open_pedal_rig
from splaut_bench.pedal.run import DEFAULT_PRESSES, Pace
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.vcd_writer import save_while_reading


class FileSource(NamedTuple):
    """A capture file to analyse."""

    path: Path
    options: FileOptions


class RigSource(NamedTuple):
    """A real pedal on a rig."""

    wiring_name: str
    contact_input: str
    pace: Pace


class SimulatedSource(NamedTuple):
    """A pedal to simulate."""

    defect: Defect
    seed: int
    is_forfex: bool


class UnfinishedRun(NamedTuple):
    """A run in a report folder that is to be resumed."""

    folder: Path


Source = FileSource | UnfinishedRun | RigSource | SimulatedSource


@dataclass
class PedalSession:
    """One pedal test, as the user asked for it.

    Limits, a site and an identity that are given here override those saved with a capture.
    """

    source: Source
    presses: int | None
    given_limits: dict[str, float]
    site: Site | None
    identity: dict[str, str]
    """The `serial`, `model` and `operator`. An empty one was not given."""
    report_folder: Path | None

    def run(self) -> Result:
        """Test the pedal, and write the reports if there is a folder for them."""
        folder = self.report_folder
        with lock_folder(folder) if folder else nullcontext():
            with ExitStack() as stack:
                result = self._capture_and_analyse(stack)
            if folder:
                write_reports(folder, result)
        return result

    def _capture_and_analyse(self, stack: ExitStack) -> Result:
        source = self.source
        source_file = None
        observers: list[PressObserver] = []
        if isinstance(source, FileSource):
            # Opened before signals are caught, since opening a pipe can take for ever.
            capture = self._open_file(source, stack)
            source_file = source.path
        stop = stack.enter_context(stop_on_signals())
        log = stack.enter_context(log_writer()).log
        if isinstance(source, UnfinishedRun):
            resumed = stack.enter_context(resume_run(source.folder, stop, log))
            capture = resumed.capture
            source_file = source.folder / CAPTURE_FILE
            observers.append(resumed.on_press)
        elif isinstance(source, RigSource):
            capture = self._open_rig(source, stack, stop, log)
        elif isinstance(source, SimulatedSource):
            capture = self._simulate(source)

        limits = self._choose_limits(capture)
        self._store_settings(capture, limits)
        if self.report_folder:
            recording = record_into_folder(self.report_folder, capture, source_file)
            capture, press_table = stack.enter_context(recording)
            observers.append(press_table.on_press)
        elif capture.origin is Origin.RIG:
            path = Path(time.strftime("pedal-%Y%m%d-%H%M%S.vcd"))
            capture = stack.enter_context(save_while_reading(capture, path))
            print(f"saving the capture in {path}", file=sys.stderr)

        with show_progress(capture) as progress:
            return analyse(capture, limits, capture.settings.site, stop, [progress, *observers])

    def _open_file(self, source: FileSource, stack: ExitStack) -> Capture:
        capture = stack.enter_context(open_capture(source.path, source.options))
        if self.presses:
            capture.requested_presses = self.presses
            capture.ignores_extra_presses = True
        return capture

    def _open_rig(
        self, source: RigSource, stack: ExitStack, stop: Stop, log: Callable[[str], None]
    ) -> Capture:
        rig = open_pedal_rig(
            wiring_name=source.wiring_name,
            contact_input=source.contact_input,
            presses=self.presses,
            pace=source.pace,
            limits=unvalidated_limits(self.given_limits),
            stop=stop,
            log=log,
        )
        return stack.enter_context(rig)

    def _simulate(self, source: SimulatedSource) -> Capture:
        presses = self.presses or DEFAULT_PRESSES
        return SimulatedPedal(source.defect, presses, source.seed, source.is_forfex).capture

    def _choose_limits(self, capture: Capture) -> Limits:
        """Return the limits that were given, filled in with any that the capture saved."""
        limits = unvalidated_limits(capture.settings.limits | self.given_limits)
        if capture.origin is Origin.FILE and limits != unvalidated_limits(self.given_limits):
            capture.notes.append("The limits are those that were saved with the capture.")
        if limits.hold_min_ms > limits.hold_max_ms:
            print(
                "warning: the shortest hold is above the longest, so no pedal can pass",
                file=sys.stderr,
            )
        return limits

    def _store_settings(self, capture: Capture, limits: Limits) -> None:
        """Put the limits, the site and the identity in the capture, to be saved with it."""
        settings = capture.settings
        settings.limits = limits.model_dump()
        if self.site:
            settings.site = self.site
        for field_name, text in self.identity.items():
            if text:
                setattr(settings, field_name, escape_unprintable(text))
