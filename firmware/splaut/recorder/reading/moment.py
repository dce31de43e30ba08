"""What a recording holds once it is decoded: runs, and the moments of each run."""

from typing import NamedTuple


class Run(NamedTuple):
    """One start of the firmware, with its configuration and the names of its signals."""

    number: int
    boot_id: str
    kind: str
    """A key of `KINDS`: "crossing" or "station"."""
    name: str
    config: str
    """The site or the station, as JSON."""
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    pens: tuple[str, ...]
    """The signals that its chart draws by default."""


class StoredAlarm(NamedTuple):
    """An alarm as it was recorded."""

    code: str
    """The alarm's cause and any place, such as `not_down:b`."""
    line: str
    """The alarm line that it drops, such as `a`."""
    message: str


class Moment(NamedTuple):
    """One stored scan with every level, or the marker of a run's end.

    Moments share their dicts: do not change them.
    """

    id: int
    """The row's id, which counts through all the runs of a file."""
    run: Run
    sequence: int
    """The scan's number in its run, from 0. A missing number is a gap."""
    monotonic_ms: int
    wall_ms: int
    inputs: dict[str, bool]
    outputs: dict[str, bool]
    state: str
    alarms: tuple[StoredAlarm, ...]
    reasons: tuple[str, ...]
    events: tuple[str, ...]
    is_end: bool
    fault: str
    """At the end of a run: what ended it, or "" for an orderly stop."""
    before_damage: bool = False
    """Whether the rows after this one may have been lost to damage."""

    def describe_run_end(self, *, is_latest: bool = False) -> str:
        """Describe how the run ended, given that this is its last known moment.

        The run of the file's latest moment may not have ended at all.
        """
        if self.is_end:
            ending = "was stopped by a fault" if self.fault else "stopped"
        elif self.before_damage:
            ending = "has no readable end"
        elif is_latest:
            ending = "is still going, or broke off with no orderly stop"
        else:
            ending = "broke off with no orderly stop"
        return f"run {self.run.number} {ending}"

    def follows(self, previous: "Moment | None") -> bool:
        """Return whether this moment comes straight after `previous` in one run, with no gap."""
        if previous is None:
            return False
        return self.run.number == previous.run.number and self.sequence == previous.sequence + 1

    def ms_since(self, previous: "Moment") -> int:
        """Return the time since an earlier moment, or 0 if the clock went back.

        Between two runs only the wall clock can tell.
        """
        if previous.run.number == self.run.number:
            return max(0, self.monotonic_ms - previous.monotonic_ms)
        return max(0, self.wall_ms - previous.wall_ms)

    def describe_gap_since(self, previous: "Moment | None") -> str | None:
        """Describe what is missing between `previous` and this moment, or return None."""
        run_number = self.run.number
        if previous and previous.run.number == run_number:
            missing_scans = self.sequence - previous.sequence - 1
            if missing_scans < 0:
                return f"the scans of run {run_number} are out of order"
            if missing_scans > 0:
                return f"{missing_scans} scans of run {run_number} are missing"
            return None
        gaps = []
        if previous:
            gaps.append(previous.describe_run_end())
        if self.sequence:
            gaps.append(f"the first {self.sequence} scans of run {run_number} are missing")
        return "; ".join(gaps) if gaps else None
