"""What a test gets from the `pedal` fixture."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import pytest
from pydantic import ValidationError

from splaut.files.loader import mistakes_of
from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.runtime.stop import Stop, stop_on_signals
from splaut_bench.judge.measurement import Measurement
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.capture import Capture
from splaut_bench.pedal.limits import Limits, by_usual_names, limits_from
from splaut_bench.pedal.readers.any_file import open_capture
from splaut_bench.pedal.readers.file import FileOptions
from splaut_bench.pedal.rig import open_pedal_rig
from splaut_bench.pedal.run import MOST_PRESSES, PRESSES, Pace
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.site_fit import load_pedal_site
from splaut_bench.rigs.tester import RigError

CAPTURE_ENDINGS = ".vcd", ".csv", ".tsv", ".txt", ".sr", ".gz"


class Pedal:
    def __init__(
        self, source: str, limits: Limits, wires: Iterable[str] = (), invert: Iterable[str] = ()
    ) -> None:
        self.source, self.measurements = source, list[Measurement]()
        self._limits, self._wires, self._invert = limits, wires, invert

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
        """Test the pedal, and give what `splaut-bench pedal --json` would print."""
        __tracebackhide__ = True
        if presses is not None and not 1 <= presses <= MOST_PRESSES:
            raise ValueError(f"presses must be from 1 to {MOST_PRESSES:,}")
        try:
            given = self._limits.model_dump() if self._limits.model_fields_set else {}
            own = Limits.model_validate(given | by_usual_names(limits))
        except ValidationError as invalid:
            advice = "\n".join(mistakes_of(invalid, Limits))
            if "wire" in limits:
                advice = 'give wires, as in wires={"contact": "D1"}'
            raise ValueError(f"pedal.run: {advice}") from None
        named = self._wires if wires is None else [f"{ours}={name}" for ours, name in wires.items()]
        inverted = (
            self._invert if invert is None else [invert] if isinstance(invert, str) else invert
        )
        on_site = load_pedal_site(site) if site else None
        try:
            options = FileOptions.of(named, inverted, time_unit, threshold_v)
            with (
                stop_on_signals() as stop,
                _open(str(source or self.source), presses, own, options, stop) as capture,
            ):
                if presses:
                    capture.presses, capture.ends_at_presses = presses, True
                saved = capture.run  # a capture has its own, wherever no others are given
                own = limits_from(saved.limits | own.model_dump(exclude_unset=True))
                result = analyse(capture, own, on_site or saved.site, stop)
        except (InputError, HardwareFault) as error:
            raise RigError(str(error)) from None
        self.measurements += result.checks
        if stop.reason:
            raise KeyboardInterrupt
        if result.rig_error:
            raise RigError(result.rig_error)
        if must_pass and not result.passed:
            failed = [str(each) for each in (*result.checks, *result.by_hand) if not each.passed]
            pytest.fail("\n".join(filter(None, [result.problem, *failed, *result.notes])))
        return result.as_data()


def _open(
    source: str, presses: int | None, limits: Limits, options: FileOptions, stop: Stop
) -> AbstractContextManager[Capture]:
    if source in list(Defect):
        return nullcontext(SimulatedPedal(Defect(source), presses or PRESSES).capture)
    if source.lower().endswith(CAPTURE_ENDINGS):
        return open_capture(Path(source), options)
    return open_pedal_rig(source, "contact", presses, Pace(), limits, stop, print)
