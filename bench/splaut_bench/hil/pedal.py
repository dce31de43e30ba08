"""The object that a test gets from the `pedal` fixture."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import pytest
from pydantic import ValidationError

from splaut.files.loader import explain_validation_errors
from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.models.site import Site
from splaut.runtime.stop import Stop, stop_on_signals
from splaut_bench.judge.measurement import Measurement
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.capture import Capture
from splaut_bench.pedal.limits import Limits, resolve_aliases, unvalidated_limits
from splaut_bench.pedal.readers.any_file import open_capture
from splaut_bench.pedal.readers.file import FileOptions
from splaut_bench.pedal.result import Result
from splaut_bench.pedal.rig import open_pedal_rig
from splaut_bench.pedal.run import DEFAULT_PRESSES, MAX_PRESSES, Pace
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.site_fit import load_pedal_site
from splaut_bench.rigs.tester import RigError

CAPTURE_SUFFIXES = (".vcd", ".csv", ".tsv", ".txt", ".sr", ".gz")


class Pedal:
    """A pedal under test in pytest. Its source is a simulated defect, a capture or a wiring."""

    def __init__(
        self, source: str, limits: Limits, wires: Iterable[str] = (), invert: Iterable[str] = ()
    ) -> None:
        self.source = source
        self.measurements: list[Measurement] = []
        """The checks of every run so far, for the test's report."""
        self._default_limits = limits
        self._default_wires = wires
        self._default_invert = invert

    def run(
        self,
        presses: int | None = None,
        *,
        source: str | Path | None = None,
        site: str | Path | None = None,
        must_pass: bool = True,
        wires: Mapping[str, str] | None = None,
        invert: str | Iterable[str] | None = None,
        time_unit: str | None = None,
        threshold_v: float | None = None,
        **limits: float,
    ) -> Mapping[str, Any]:
        """Test the pedal, and return what `splaut-bench pedal --json` would print.

        The test fails if the pedal does not pass, unless `must_pass` is false. The other arguments
        override pytest's `--pedal` options.
        """
        __tracebackhide__ = True
        if presses is not None and not 1 <= presses <= MAX_PRESSES:
            raise ValueError(f"presses must be from 1 to {MAX_PRESSES:,}")
        given_limits = self._override_limits(limits)
        given_site = load_pedal_site(site) if site else None
        source = str(source or self.source)
        try:
            options = self._file_options(wires, invert, time_unit, threshold_v)
            with (
                stop_on_signals() as stop,
                _open_source(source, presses, given_limits, options, stop) as capture,
            ):
                result = _analyse_with_overrides(capture, presses, given_limits, given_site, stop)
        except (InputError, HardwareFault) as error:
            raise RigError(str(error)) from None

        self.measurements += result.checks
        if stop.reason:
            raise KeyboardInterrupt
        if result.rig_error:
            raise RigError(result.rig_error)
        if must_pass and not result.passed:
            pytest.fail(_describe_failure(result))
        return result.as_data()

    def _override_limits(self, overrides: dict[str, float]) -> Limits:
        """Return the fixture's limits with a test's own on top. Raise ValueError for a bad one."""
        __tracebackhide__ = True
        defaults = {}
        if self._default_limits.model_fields_set:  # otherwise a capture's saved limits apply
            defaults = self._default_limits.model_dump()
        try:
            return Limits.model_validate(defaults | resolve_aliases(overrides))
        except ValidationError as error:
            advice = "\n".join(explain_validation_errors(error, Limits))
            if "wire" in overrides:
                advice = 'give wires, as in wires={"contact": "D1"}'
            raise ValueError(f"pedal.run: {advice}") from None

    def _file_options(
        self,
        wires: Mapping[str, str] | None,
        invert: str | Iterable[str] | None,
        time_unit: str | None,
        threshold_v: float | None,
    ) -> FileOptions:
        """Return the options for reading a capture, with the fixture's own where none is given."""
        assignments = self._default_wires
        if wires is not None:
            assignments = [f"{wire}={name}" for wire, name in wires.items()]
        if invert is None:
            invert = self._default_invert
        elif isinstance(invert, str):
            invert = [invert]
        return FileOptions.parse(assignments, invert, time_unit, threshold_v)


def _open_source(
    source: str, presses: int | None, limits: Limits, options: FileOptions, stop: Stop
) -> AbstractContextManager[Capture]:
    """Open a simulated pedal, a capture file or a rig, whichever `source` names."""
    if source in list(Defect):
        return nullcontext(SimulatedPedal(Defect(source), presses or DEFAULT_PRESSES).capture)
    if source.lower().endswith(CAPTURE_SUFFIXES):
        return open_capture(Path(source), options)
    return open_pedal_rig(source, "contact", presses, Pace(), limits, stop, log=print)


def _analyse_with_overrides(
    capture: Capture, presses: int | None, limits: Limits, site: Site | None, stop: Stop
) -> Result:
    """Analyse a capture by its own saved settings, wherever the test gives no others."""
    if presses:
        capture.requested_presses = presses
        capture.ignores_extra_presses = True
    saved = capture.settings
    merged_limits = unvalidated_limits(saved.limits | limits.model_dump(exclude_unset=True))
    return analyse(capture, merged_limits, site or saved.site, stop)


def _describe_failure(result: Result) -> str:
    lines = [result.problem] if result.problem else []
    lines += [str(measurement) for measurement in result.all_measurements if not measurement.passed]
    lines += result.notes
    return "\n".join(lines)
