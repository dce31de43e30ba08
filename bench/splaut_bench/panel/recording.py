"""The panel of a recording. It has no feed: the page asks for each moment that it shows."""

import asyncio
import json
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import BaseModel, Field
from starlette.responses import FileResponse
from starlette.routing import Route

from splaut.files.mistakes import InputError
from splaut.recorder.reading.recording import LATEST_MS, local_time
from splaut.runtime.stop import stop_on_signals
from splaut_bench.panel.circuits import CircuitQuery, Units, currents, listing, units_in
from splaut_bench.panel.commands import Name, RefusedError
from splaut_bench.panel.feed import Message
from splaut_bench.panel.guard import Access, Guard
from splaut_bench.panel.server import STATIC, Query, question, serving, with_files
from splaut_bench.panel.view_models import moment_view
from splaut_bench.rewind.rewind import Rewind
from splaut_bench.rewind.seeking import View, alarm_data

Whole = Annotated[int, Field(gt=-LATEST_MS, lt=LATEST_MS)]


class RunQuery(BaseModel):
    run: Whole


class RunCircuitQuery(RunQuery, CircuitQuery):
    pass


class MomentQuery(RunQuery):
    """Two scans may share a millisecond, so only a sequence number names one for certain."""

    t_ms: Whole | None = None
    sequence: Whole | None = None


class StepQuery(RunQuery):
    sequence: Whole
    to: Literal["previous", "next", "last"]
    name: Name | None = None


class PensQuery(RunQuery):
    from_ms: Whole
    to_ms: Whole
    columns: int


class Runs(BaseModel):
    pass


class Answers:
    def __init__(self, rewind: Rewind) -> None:
        self._rewind = rewind
        self._units: dict[int, Units] = {}

    def runs(self, _: Runs) -> Message:
        runs = [
            {"run": run.number, "name": run.name, "began": _clock(first.wall_ms)[:-4]}
            | {"from_ms": first.monotonic_ms, "to_ms": last.monotonic_ms}
            for run, first, last in self._rewind.runs
        ]
        return {"file": self._rewind.path.name, "runs": runs}

    def setup(self, query: RunQuery) -> Message:
        run = self._rewind.at(query.run, sequence=0).stored.run
        circuits = self._rewind.circuits(query.run)
        contacts = circuits.all_down if circuits else ()
        return {
            "run": query.run,
            "site": run.config,
            "circuits": listing(self._units_of(query.run)),
            "names": list(dict.fromkeys((*run.outputs, *run.inputs, *contacts))),
        }

    def circuit(self, query: RunCircuitQuery) -> Message:
        return query.drawn(self._units_of(query.run))

    def moment(self, query: MomentQuery) -> Message:
        return self._picture(self._rewind.at(query.run, query.t_ms, sequence=query.sequence))

    def step(self, query: StepQuery) -> Message | None:
        run, sequence, name = query.run, query.sequence, query.name
        if query.to == "last":
            view = self._rewind.last_change(run, sequence, name or "")
        else:
            view = self._rewind.step(run, sequence, 1 if query.to == "next" else -1, name)
        return view and self._picture(view)

    def pens(self, query: PensQuery) -> Message:
        pens = self._rewind.pens(query.run, query.from_ms, query.to_ms, query.columns)
        ends = [self._rewind.at(query.run, t_ms) for t_ms in (query.from_ms, query.to_ms)]
        return {
            "pens": [pen._asdict() for pen in pens],
            "times": [_clock(end.wall_ms)[:-4] for end in ends],
        }

    def _units_of(self, number: int) -> Units:
        """A run that cannot be replayed still has its drawings, if its site can be read."""
        if number not in self._units:
            run, units = self._rewind.at(number, sequence=0).stored.run, {}
            with suppress(ValueError, InputError):
                units = units_in({"site": json.loads(run.config)} if run.kind == "crossing" else {})
            self._units[number] = units
        return self._units[number]

    def _picture(self, view: View) -> Message:
        stored, changes, number = view.stored, view.changes, view.stored.run.number
        units = {"crossing": view.snapshot}
        between = view.snapshot.t_ms > stored.monotonic_ms
        in_gap = bool(between and view.no_circuits) and (
            self._rewind.at(number, sequence=stored.sequence + 1).stored.id == stored.id
        )
        shown = moment_view(view.snapshot, units)
        return shown | {
            "t_ms": view.snapshot.t_ms,
            "time": _clock(view.wall_ms),
            "sequence": stored.sequence,
            "between_scans": between,
            "in_gap": in_gap,
            "currents": currents(self._units_of(number), shown["contacts"]),
            "no_circuits": view.no_circuits and view.no_circuits._asdict(),
            "indexed_percent": int(100 * self._rewind.progress(number)),
            "damage": self._rewind.damage,
            "changes": {
                "time": _clock(stored.wall_ms),
                "inputs": changes.inputs,
                "levels": changes.contacts | changes.outputs,
                "raised": list(map(alarm_data, changes.raised)),
                "cleared": list(map(alarm_data, changes.cleared)),
                "notes": changes.notes,
            },
        }


def _clock(wall_ms: int) -> str:
    """In the zone of `splaut record`, which need not be the browser's."""
    return local_time(wall_ms).replace(tzinfo=None).isoformat(" ", "milliseconds")


def _in_a_thread(answer: Callable[[Query], object]) -> Callable[[Query], Awaitable[object]]:
    async def waited_for(query: Query) -> object:
        try:
            return await asyncio.to_thread(answer, query)
        except InputError as error:
            raise RefusedError("unknown", str(error)) from None

    return waited_for


def recording_app(rewind: Rewind, token: str | None) -> Guard:
    answers = Answers(rewind)
    routes = [
        *(Route(at, lambda _: FileResponse(STATIC / "rewind.html")) for at in ("/", "/index.html")),
        question("/runs", Runs, _in_a_thread(answers.runs)),
        question("/setup", RunQuery, _in_a_thread(answers.setup)),
        question("/circuit", RunCircuitQuery, _in_a_thread(answers.circuit)),
        question("/moment", MomentQuery, _in_a_thread(answers.moment)),
        question("/step", StepQuery, _in_a_thread(answers.step)),
        question("/pens", PensQuery, _in_a_thread(answers.pens)),
    ]
    return with_files(routes, Access(token))


async def serve(rewind: Rewind, listener: socket.socket, token: str | None) -> None:
    with stop_on_signals() as stop:
        async with serving(recording_app(rewind, token), listener) as task:
            while not (stop.reason or task.done()):
                await asyncio.sleep(0.1)
