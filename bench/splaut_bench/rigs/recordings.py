"""Recording a rig's crossing, with a run for each start of its firmware."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from splaut.logic.scan import Scan
from splaut.models.site import Site
from splaut.nodes import CrossingNode
from splaut.recorder.recorder import Recorder


class _RecordedNode(CrossingNode):
    recorder: Recorder

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        scan, reply = super().step(now_ms, raw, received)
        self.recorder(now_ms, raw, scan)
        return scan, reply


class Recordings:
    def __init__(self, path: Path, say: Callable[[str], None], real_time: bool) -> None:
        self._path, self._say, self._real_time = path, say, real_time
        self._run = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._run.close()

    def node(self, site: Site, secret: bytes | None, seed: int) -> CrossingNode:
        """In place of CrossingNode. The firmware before it must have stopped."""
        self._run.close()
        began_ms = time.time_ns() // 1_000_000
        # The dates follow the rig's own clock, which may be paused or sped up.
        recorder = Recorder(
            self._path, site, self._say, wait=not self._real_time, wall_ms=lambda ms: began_ms + ms
        )
        node = _RecordedNode(site, secret, seed)
        node.recorder = self._run.enter_context(recorder)
        return node
