"""The demo's rig, in a process of its own so that no view ever competes with the scan loop.

It writes JSON lines, and ends when its standard input does.
"""

import json
import signal
import sys
import threading
from collections.abc import Mapping
from typing import Any

from splaut.config.site import Site
from splaut.logic.scan import Scan
from splaut.runtime.outlet import Outlet
from splaut_bench.demo.snapshot import snapshot
from splaut_bench.demo.traffic import steady_traffic
from splaut_bench.rigs.mock import MockRig

SNAPSHOT_MS = 40


class Engine:
    def __init__(self, site: Site, outlet: Outlet) -> None:
        self._site, self._outlet = site, outlet
        self._ending = False

    def run(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        while not self._ending:
            self._rig = MockRig(steady_traffic(self._site), self._tell)
            self._snapshot_due_ms = 0
            self._rig.run([self._watch])

    def _listen(self) -> None:
        sys.stdin.read()
        self._ending = True

    def _send(self, **message: Any) -> None:
        self._outlet.write(json.dumps(message) + "\n")

    def _tell(self, at_ms: int, who: str, words: str) -> None:
        self._send(moment=(at_ms, who, words))

    def _watch(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        if self._ending:
            self._rig.stop.reason = "the end of the demo"
        if now_ms >= self._snapshot_due_ms:
            self._snapshot_due_ms = now_ms + SNAPSHOT_MS
            self._send(snapshot=snapshot(self._rig))


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then ends us
    with Outlet(1) as standard_output:
        Engine(Site.model_validate_json(sys.stdin.readline()), standard_output).run()
