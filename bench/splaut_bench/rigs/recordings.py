"""Recording a rig's crossing, with a run for each start of its firmware."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from splaut.models.site import Site
from splaut.recorder.writing.recorder import Recorder


class Recordings:
    def __init__(self, path: Path, say: Callable[[str], None], real_time: bool) -> None:
        self._path, self._say, self._real_time = path, say, real_time
        self._run = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._run.close()

    def begin(self, site: Site) -> Recorder:
        """A new run. The firmware before it must have stopped."""
        self._run.close()
        began_ms = time.time_ns() // 1_000_000
        # The dates follow the rig's own clock, which may be paused or sped up.
        recorder = Recorder(
            self._path, site, self._say, wait=not self._real_time, wall_ms=lambda ms: began_ms + ms
        )
        return self._run.enter_context(recorder)
