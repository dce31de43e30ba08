"""Records the crossing on a rig, with a new run in the recording for each start of its firmware."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from splaut.models.site import Site
from splaut.recorder.writing.recorder import Recorder


class RigRecorder:
    """Adds one run after another to a recording. Use it in a `with`, which closes the last run."""

    def __init__(self, path: Path, log: Callable[[str], None], real_time: bool) -> None:
        """In `real_time` the rig never waits for the disk. In virtual time it does."""
        self._path = path
        self._log = log
        self._real_time = real_time
        self._current_run = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._current_run.close()

    def begin(self, site: Site) -> Recorder:
        """Close the last run, whose firmware must have stopped, and return a new one's recorder."""
        self._current_run.close()
        started_wall_ms = time.time_ns() // 1_000_000

        def wall_ms(rig_ms: int) -> int:
            """Convert the rig's time to milliseconds since 1970."""
            # The dates follow the rig's own clock, which may be paused or sped up.
            return started_wall_ms + rig_ms

        recorder = Recorder(self._path, site, self._log, wait=not self._real_time, wall_ms=wall_ms)
        return self._current_run.enter_context(recorder)
