"""The recorder's end on the scan loop: it picks the scans that matter and hands them over."""

import json
import os
import secrets
import select
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

from splaut.files.mistakes import InputError
from splaut.files.model import Model
from splaut.hardware.fault import HardwareFault
from splaut.logic.scan import Scan
from splaut.recorder import DEFAULT_LIMIT_MB
from splaut.recorder.kinds import KINDS, kind_of
from splaut.recorder.schema import StoredRow, pack
from splaut.recorder.writing.supervisor import Supervisor

ALIVE_EVERY_MS = 60_000  # so that a quiet hour differs from a dead one
MOST_UNSENT_BYTES = 1_000_000
CLOSING_S = 3.0
LONGEST_FAULT = 500
BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


class Recorder:
    """A Watcher of one run of the logic, from its first scan. Use it in a `with`."""

    def __init__(
        self,
        path: Path,
        config: Model,
        say: Callable[[str], None],
        *,
        limit_mb: float = DEFAULT_LIMIT_MB,
        wait: bool = False,
        wall_ms: Callable[[int], int] = lambda now_ms: time.time_ns() // 1_000_000,
    ) -> None:
        """For virtual time, `wait` for a slow writer, and say what `wall_ms` a scan's time is."""
        kind = kind_of(config)
        logic = KINDS[kind].logic(config)
        run = {
            "token": secrets.token_hex(8),
            "boot_id": BOOT_ID.read_text().strip() if BOOT_ID.exists() else "",
            "kind": kind,
            "name": config.model_dump()["name"],
            "config": config.model_dump_json(),
            "inputs": json.dumps(logic.inputs),
            "outputs": json.dumps(logic.outputs),
            "pens": json.dumps(KINDS[kind].pens(config)),
        }
        self._job = {"path": str(path.absolute()), "run": run, "limit_bytes": limit_mb * 1e6}
        self._say: Callable[[str], None] = lambda words: say(f"recorder: {path}: {words}")
        self._wait, self._wall_ms = wait, wall_ms
        self._inputs, self._outputs = logic.inputs, logic.outputs
        self._levels = dict.fromkeys(logic.inputs, False)
        self._kept: tuple[list[bool], Scan] | None = None
        self._now_ms = self._due_ms = self._sequence = 0
        self._unsent = bytearray()
        self._losing = False

    def __enter__(self) -> Self:
        rows_fd, self._pipe = os.pipe()
        os.set_blocking(self._pipe, self._wait)
        self._supervisor = Supervisor(rows_fd, self._job, self._say)
        self._supervisor.start()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        give_up_s = time.monotonic() + CLOSING_S
        faults = "\n".join(dict.fromkeys(_faults(error)))
        if self._kept:
            self._queue(self._row(*self._kept)._replace(events=faults, is_end=True))
        elif faults:  # before the first scan, so there are no levels
            self._queue(StoredRow(0, 0, self._wall_ms(0), "0", "0", "", "", "", faults, True))
        while self._unsent and (self._wait or time.monotonic() < give_up_s):
            select.select([], [self._pipe], [], 0.1)
            self._send()
        os.close(self._pipe)
        self._supervisor.ending.set()
        self._supervisor.join(None if self._wait else max(0, give_up_s - time.monotonic()))
        if self._unsent or self._supervisor.is_alive():
            self._say("its writer has not finished; the end of this run may be lost")

    def __call__(self, now_ms: int, raw: Mapping[str, bool], scan: Scan) -> None:
        self._now_ms = now_ms
        self._levels.update(raw)
        seen = [self._levels[name] for name in self._inputs], scan
        # Replay needs a scan that was due, even if it changed nothing that shows.
        if seen != self._kept or now_ms >= self._due_ms:
            self._kept, self._due_ms = seen, min(scan.next_ms, now_ms + ALIVE_EVERY_MS)
            if len(self._unsent) < MOST_UNSENT_BYTES:
                self._queue(self._row(*seen))
            else:
                self._lose()
        if self._unsent:
            self._send()

    def _row(self, inputs: list[bool], scan: Scan) -> StoredRow:
        return StoredRow(
            self._sequence,
            self._now_ms,
            self._wall_ms(self._now_ms),
            pack(inputs),
            pack([scan.outputs[name] for name in self._outputs]),
            scan.state,
            "\n".join(f"{alarm.code}\t{alarm.cause.line}\t{alarm}" for alarm in scan.alarms),
            "\n".join(scan.reasons),
            "\n".join(scan.events),
            is_end=False,
        )

    def _queue(self, row: StoredRow) -> None:
        self._sequence += 1
        self._unsent += json.dumps(row).encode() + b"\n"

    def _lose(self) -> None:
        self._sequence += 1  # the missing number marks the gap
        if not self._losing:
            self._losing = True
            self._say("its writer is too far behind; the recording will have a gap")

    def _send(self) -> None:
        with suppress(BlockingIOError):
            del self._unsent[: os.write(self._pipe, self._unsent)]
        self._losing &= bool(self._unsent)


def _faults(error: BaseException | None, reworded: bool = False) -> Iterator[str]:
    """A line for each, earliest first: releasing the pins after one fault may bring another."""
    if error is None:
        return
    yield from _faults(error.__context__, reworded=error.__suppress_context__)
    if not reworded:
        words = " ".join(str(error).split())
        if not (words and isinstance(error, HardwareFault | InputError)):
            words = f"{type(error).__name__}: {words}".removesuffix(": ")
        yield words.encode(errors="backslashreplace").decode()[:LONGEST_FAULT]
