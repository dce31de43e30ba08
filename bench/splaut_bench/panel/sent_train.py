"""Plays a train on a running firmware, for its panel's button "Send a train"."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from splaut.design.design import design_of
from splaut_bench.panel.commands import RefusedError
from splaut_bench.rigs.running import RunningFirmwareRig
from splaut_bench.rigs.tester import RigError
from splaut_bench.scenarios.scenario import ResolvedScenario, UnsuitedError, resolve_scenario

TRAIN_LENGTH_M = 200


class TrainResult(NamedTuple):
    """How the latest train has fared. The outcome is empty until one has been sent."""

    outcome: Literal["", "running", "passed", "failed", "not_judged"] = ""
    details: str = ""
    """Any failures, assumptions or error, in English."""


class TrainSender:
    """Plays one train at a time on a running firmware, in a thread, and keeps its result."""

    def __init__(self, socket_path: Path | None, log: Callable[[str], None]) -> None:
        self.result = TrainResult()
        self._socket_path = socket_path
        self._log = log
        self._train_running = threading.Lock()

    def send(self) -> None:
        """Start a train and return once it has set off, or raise RefusedError."""
        if not self._train_running.acquire(blocking=False):
            raise RefusedError("train_is_running", "the last train has not yet passed")
        try:
            rig = RunningFirmwareRig(self._socket_path, may_reset=False)
            scenario = _one_train_scenario(rig)
            rig.wait_until_open()
        except (RigError, UnsuitedError) as error:
            self._train_running.release()
            code = "not_open" if isinstance(error, RigError) else "wired_detectors"
            raise RefusedError(code, str(error)) from None
        self.result = TrainResult("running")
        threading.Thread(target=self._play_and_report, args=(rig, scenario), daemon=True).start()

    def _play_and_report(self, rig: RunningFirmwareRig, scenario: ResolvedScenario) -> None:
        """Play the train to its end, then store and log its result."""
        try:
            self.result = _play_and_judge(rig, scenario)
        finally:
            self._train_running.release()
        outcome = self.result.outcome.replace("_", " ")
        self._log(f"sent train: {outcome}: {self.result.details}")


def _play_and_judge(rig: RunningFirmwareRig, scenario: ResolvedScenario) -> TrainResult:
    """Play a scenario, and return its outcome with its failures or else its assumptions."""
    try:
        verdict = rig.run(scenario, observers=())
    except RigError as error:
        return TrainResult("not_judged", str(error))
    if verdict.failures:
        details = [failure.text for failure in verdict.failures]
    else:
        details = [f"assumed: {assumption}" for assumption in verdict.assumed]
    return TrainResult("passed" if verdict.passed else "failed", "; ".join(details))


def _one_train_scenario(rig: RunningFirmwareRig) -> ResolvedScenario:
    """Return a train at the line speed, on the first track whose detectors are not wired.

    Raises the first track's UnsuitedError if there is no such track.
    """
    site = rig.fixed_site
    length_m = min(TRAIN_LENGTH_M, site.train_length_m)
    errors = []
    for track in design_of(site).layouts:
        train = {"track": track, "speed_kmh": site.line_speed_kmh, "length_m": length_m}
        try:
            scenario = resolve_scenario({"train": [train]}, site)
            rig.check_can_run(scenario)
        except UnsuitedError as error:
            errors.append(error)
        else:
            return scenario
    raise errors[0]
