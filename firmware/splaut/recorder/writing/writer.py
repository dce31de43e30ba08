"""The small process that stores rows. Imports here are relative: see supervisor.py.

Rows come as JSON lines on standard input, whose end is the firmware's end. At least once a second
a JSON line goes back: {"trouble": why nothing can be stored, or ""}, or {"news": words}.
"""

import json
import os
import select
import sqlite3
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from ..schema import NotARecording, StoredRow, Unusable
from .store import Store

JOB_VARIABLE = "SPLAUT_WRITER_JOB"
COMMIT_EVERY_S = 0.25
RETRY_EVERY_S = 1.0
FULL_BATCH = 2000
MOST_HELD = 5000  # through a trouble; the oldest go first, and leave a gap


def main() -> None:
    job = json.loads(os.environ[JOB_VARIABLE])
    path = Path(os.path.realpath(job["path"]))
    store = Store(path, job["run"], job["limit_bytes"], lambda words: _tell(news=words))
    held: deque[StoredRow] = deque(maxlen=MOST_HELD)
    unfinished, trouble, due_s, ended = b"", "", 0.0, False
    while not ended:
        wait_s = max(0, due_s - time.monotonic()) if held else RETRY_EVERY_S
        if select.select([0], [], [], wait_s)[0]:
            data = os.read(0, 65536)
            ended = not data
            *lines, unfinished = (unfinished + data).split(b"\n")
            for line in lines:
                with suppress(ValueError, TypeError):  # a writer before us took half of it
                    held.append(StoredRow(*json.loads(line)))
        if ended or time.monotonic() >= due_s or (len(held) >= FULL_BATCH and not trouble):
            if held:
                trouble = _store(store, held)
                due_s = time.monotonic() + (RETRY_EVERY_S if trouble else COMMIT_EVERY_S)
            _tell(trouble=trouble)
    if held:
        _tell(news="the end of this run was not stored")
    store.close()


def _store(store: Store, held: deque[StoredRow]) -> str:
    try:
        store.add(held)
    except OSError as error:
        return error.strerror or str(error)
    except (sqlite3.Error, NotARecording, Unusable) as error:
        return str(error)
    held.clear()
    return ""


def _tell(**message: str) -> None:
    with suppress(OSError):  # the firmware is dead, and its last rows still want storing
        os.write(1, json.dumps(message).encode() + b"\n")
