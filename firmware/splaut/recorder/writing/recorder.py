"""The part of the recorder that runs on the scan loop: it selects scans and sends them off.

The scan loop must never wait for a disk, so recording takes three parts:

1. `Recorder`, here, is called after every scan. It turns each scan that matters into a line of
   JSON, and writes that to a non-blocking pipe.
2. The writer (writer.py) is a separate process. It reads the pipe, and commits batches of rows
   to the SQLite file (store.py).
3. `WriterSupervisor` (supervisor.py) is a thread that restarts the writer and logs its errors.

No failure of the recorder stops the crossing. Rows that cannot be stored are dropped, and the
sequence numbers that they leave unused show a reader where the gap is.
"""

import json
import os
import secrets
import select
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from splaut.files.mistakes import InputError
from splaut.files.model import Model
from splaut.hardware.fault import HardwareFault
from splaut.logic.scan import Logic, Scan
from splaut.recorder import DEFAULT_LIMIT_MB
from splaut.recorder.kinds import KINDS, recorded_kind_name
from splaut.recorder.schema import StoredRow, pack_levels
from splaut.recorder.writing.supervisor import WriterSupervisor

KEEPALIVE_MS = 60_000  # so that a quiet hour can be told from one in which the firmware was dead
MAX_UNSENT_BYTES = 1_000_000
CLOSE_TIMEOUT_S = 3.0
MAX_FAULT_CHARS = 500
BOOT_ID_PATH = Path("/proc/sys/kernel/random/boot_id")


class _Sample(NamedTuple):
    """A scan, with the raw input levels that it was given."""

    input_levels: list[bool]
    scan: Scan


def _system_wall_ms(_scan_ms: int) -> int:
    """Return the system's time in milliseconds since 1970, whatever the scan's own time."""
    return time.time_ns() // 1_000_000


class Recorder:
    """A per-scan callback that records the logic to a file from its first scan. Use in a `with`.

    `log` is given the recorder's error messages. In virtual time, set `wait` so that a slow writer
    blocks the caller and loses no rows, and give `wall_ms` to map a scan's time to a wall time.
    """

    def __init__(
        self,
        path: Path,
        config: Model,
        log: Callable[[str], None],
        *,
        limit_mb: float = DEFAULT_LIMIT_MB,
        wait: bool = False,
        wall_ms: Callable[[int], int] = _system_wall_ms,
    ) -> None:
        logic = KINDS[recorded_kind_name(config)].make_logic(config)
        self._writer_job = {
            "path": str(path.absolute()),
            "run": _new_run_row(config, logic),
            "limit_bytes": limit_mb * 1e6,
        }
        self._path = path
        self._log_line = log
        self._waits_for_writer = wait
        self._to_wall_ms = wall_ms
        self._input_names = logic.inputs
        self._output_names = logic.outputs
        self._input_levels = dict.fromkeys(logic.inputs, False)
        self._last_sample: _Sample | None = None
        self._last_scan_ms = 0
        self._next_row_due_ms = 0
        self._next_sequence = 0
        self._unsent = bytearray()
        self._gap_reported = False

    def __enter__(self) -> Self:
        read_fd, self._write_fd = os.pipe()
        os.set_blocking(self._write_fd, self._waits_for_writer)
        self._supervisor = WriterSupervisor(read_fd, self._writer_job, self._log)
        self._supervisor.start()
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        """Store the end of the run, with any fault that caused it, and let the writer finish."""
        deadline_s = time.monotonic() + CLOSE_TIMEOUT_S
        self._queue_end_of_run(error)
        while self._unsent and (self._waits_for_writer or time.monotonic() < deadline_s):
            select.select([], [self._write_fd], [], 0.1)
            self._send_queued()
        os.close(self._write_fd)
        self._supervisor.run_ended.set()
        timeout_s = None if self._waits_for_writer else max(0, deadline_s - time.monotonic())
        self._supervisor.join(timeout_s)
        if self._unsent or self._supervisor.is_alive():
            self._log("its writer has not finished; the end of this run may be lost")

    def __call__(self, now_ms: int, raw: Mapping[str, bool], scan: Scan) -> None:
        """Record this scan if anything changed, a timer expired, or a keepalive row is due."""
        self._last_scan_ms = now_ms
        self._input_levels.update(raw)
        sample = _Sample([self._input_levels[name] for name in self._input_names], scan)
        # Replay needs a scan that was due, even if it changed nothing that shows.
        if sample != self._last_sample or now_ms >= self._next_row_due_ms:
            self._last_sample = sample
            self._next_row_due_ms = min(scan.next_ms, now_ms + KEEPALIVE_MS)
            if len(self._unsent) < MAX_UNSENT_BYTES:
                self._queue_row(self._make_row(sample))
            else:
                self._drop_row()
        if self._unsent:
            self._send_queued()

    def _make_row(self, sample: _Sample) -> StoredRow:
        scan = sample.scan
        return StoredRow(
            sequence=self._next_sequence,
            monotonic_ms=self._last_scan_ms,
            wall_ms=self._to_wall_ms(self._last_scan_ms),
            inputs=pack_levels(sample.input_levels),
            outputs=pack_levels([scan.outputs[name] for name in self._output_names]),
            state=scan.state,
            alarms="\n".join(f"{alarm.code}\t{alarm.cause.line}\t{alarm}" for alarm in scan.alarms),
            reasons="\n".join(scan.reasons),
            events="\n".join(scan.events),
            is_end=False,
        )

    def _queue_end_of_run(self, error: BaseException | None) -> None:
        """Queue the row that marks the end of the run, with the error that ended it, if any."""
        faults = "\n".join(dict.fromkeys(_describe_exception_chain(error)))
        if self._last_sample:
            last_row = self._make_row(self._last_sample)
            self._queue_row(last_row._replace(events=faults, is_end=True))
        elif faults:
            # The fault came before the first scan, so there are no levels.
            row = StoredRow(
                sequence=0,
                monotonic_ms=0,
                wall_ms=self._to_wall_ms(0),
                inputs="0",
                outputs="0",
                state="",
                alarms="",
                reasons="",
                events=faults,
                is_end=True,
            )
            self._queue_row(row)

    def _queue_row(self, row: StoredRow) -> None:
        """Add a row to the bytes that are waiting to be sent to the writer process."""
        self._next_sequence += 1
        self._unsent += json.dumps(row).encode() + b"\n"

    def _drop_row(self) -> None:
        """Skip a sequence number, which marks a gap, and log the first drop of that gap."""
        self._next_sequence += 1
        if not self._gap_reported:
            self._gap_reported = True
            self._log("its writer is too far behind; the recording will have a gap")

    def _send_queued(self) -> None:
        """Write as many of the queued bytes as the pipe will take."""
        with suppress(BlockingIOError):
            sent_bytes = os.write(self._write_fd, self._unsent)
            del self._unsent[:sent_bytes]
        if not self._unsent:
            self._gap_reported = False

    def _log(self, message: str) -> None:
        self._log_line(f"recorder: {self._path}: {message}")


def _new_run_row(config: Model, logic: Logic) -> dict[str, str]:
    """Return the columns of the `runs` table for a run that is about to start."""
    kind = recorded_kind_name(config)
    return {
        "token": secrets.token_hex(8),
        "boot_id": BOOT_ID_PATH.read_text().strip() if BOOT_ID_PATH.exists() else "",
        "kind": kind,
        "name": config.model_dump()["name"],
        "config": config.model_dump_json(),
        "inputs": json.dumps(logic.inputs),
        "outputs": json.dumps(logic.outputs),
        "pens": json.dumps(KINDS[kind].choose_pens(config)),
    }


def _describe_exception_chain(
    error: BaseException | None, superseded: bool = False
) -> Iterator[str]:
    """Yield a line for each exception in a chain, earliest first.

    There may be several, since releasing the pins after one fault can cause another. An exception
    that `raise ... from` has reworded is `superseded`, and is left out.
    """
    if error is None:
        return
    yield from _describe_exception_chain(error.__context__, superseded=error.__suppress_context__)
    if superseded:
        return
    message = " ".join(str(error).split())
    explains_itself = bool(message) and isinstance(error, HardwareFault | InputError)
    if not explains_itself:
        message = f"{type(error).__name__}: {message}".removesuffix(": ")
    yield message.encode(errors="backslashreplace").decode()[:MAX_FAULT_CHARS]
