"""What a test gets from the `pedal` fixture."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import pytest

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.runtime.loop import Stop, stop_on_signals
from splaut_bench.judge.measurement import Measurement
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.capture import Capture
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.pace import MOST_PRESSES, PRESSES, Pace
from splaut_bench.pedal.rig import open_pedal_rig
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.site_fit import load_pedal_site
from splaut_bench.pedal.vcd_reader import open_vcd
from splaut_bench.rigs.tester import RigError


class Pedal:
    def __init__(self, source: str, limits: Limits) -> None:
        self.source, self.measurements = source, list[Measurement]()
        self._limits = limits

    def run(
        self,
        presses: int | None = None,
        *,
        source: str | Path | None = None,
        site: str | Path | None = None,
        must_pass: bool = True,
        **limits: float,
    ) -> Mapping[str, Any]:
        """Test the pedal, and give what `splaut-bench pedal --json` would print."""
        __tracebackhide__ = True
        if presses is not None and not 1 <= presses <= MOST_PRESSES:
            raise ValueError(f"presses must be from 1 to {MOST_PRESSES:,}")
        own = Limits.model_validate(self._limits.model_dump() | limits)
        on_site = load_pedal_site(site) if site else None
        try:
            with (
                stop_on_signals() as stop,
                _open(str(source or self.source), presses, own, stop) as capture,
            ):
                capture.presses = presses or capture.presses
                result = analyse(capture, own, on_site, "", stop)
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
    source: str, presses: int | None, limits: Limits, stop: Stop
) -> AbstractContextManager[Capture]:
    if source in list(Defect):
        return nullcontext(SimulatedPedal(Defect(source), presses or PRESSES).capture)
    if source.lower().endswith(".vcd"):
        return open_vcd(Path(source))
    return open_pedal_rig(source, "contact", presses, Pace(), limits, stop, print)
