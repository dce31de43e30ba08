"""The panel of a recording. It has no feed: the page asks for each moment that it shows."""

import asyncio
import json
import socket
from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from splaut.files.mistakes import InputError
from splaut.recorder.reading.recording import LATEST_MS, local_time
from splaut.runtime.stop import stop_on_signals
from splaut_bench.panel.circuits import (
    CircuitQuery,
    CircuitsByUnit,
    circuits_in_setup,
    draw_circuit,
    list_circuits,
    trace_currents,
)
from splaut_bench.panel.commands import Name, RefusedError
from splaut_bench.panel.feed import Message
from splaut_bench.panel.guard import Access, Guard
from splaut_bench.panel.server import STATIC_FOLDER, Query, guarded_app, query_route, serving
from splaut_bench.panel.view_models import moment_view
from splaut_bench.rewind.rewind import Rewind
from splaut_bench.rewind.seeking import RewindView, alarm_data

STOP_POLL_INTERVAL_S = 0.1

BoundedInt = Annotated[int, Field(gt=-LATEST_MS, lt=LATEST_MS)]
"""A whole number that is small enough to look up in a recording."""


class EmptyQuery(BaseModel):
    """A request that has no parameters."""


class RunQuery(BaseModel):
    """A request about one run of the recording."""

    run: BoundedInt


class RunCircuitQuery(RunQuery, CircuitQuery):
    """A request for the drawing of one of a run's circuits."""


class MomentQuery(RunQuery):
    """A request for a run's state at a time, or at a scan.

    Two scans may share a millisecond, so only a sequence number names one for certain.
    """

    t_ms: BoundedInt | None = None
    sequence: BoundedInt | None = None


class StepQuery(RunQuery):
    """A request for the nearest change to a scan, of the signal `name` or of anything."""

    sequence: BoundedInt
    to: Literal["previous", "next", "last"]
    name: Name | None = None


class PensQuery(RunQuery):
    """A request for the chart's pens between two times, reduced to a number of columns."""

    from_ms: BoundedInt
    to_ms: BoundedInt
    columns: int


class RecordingApi:
    """Answers the page's queries about a recording. Each public method is one route."""

    def __init__(self, rewind: Rewind) -> None:
        self._rewind = rewind
        self._circuits_by_run: dict[int, CircuitsByUnit] = {}

    def runs(self, _: EmptyQuery) -> Message:
        """Return the file's name, and the name and times of each run in it."""
        runs = [
            {
                "run": run.number,
                "name": run.name,
                "began": _format_time(first_scan.wall_ms, "seconds"),
                "from_ms": first_scan.monotonic_ms,
                "to_ms": last_scan.monotonic_ms,
            }
            for run, first_scan, last_scan in self._rewind.runs
        ]
        return {"file": self._rewind.path.name, "runs": runs}

    def setup(self, query: RunQuery) -> Message:
        """Return a run's site, its list of circuits, and the signals that can be traced in it."""
        run = self._rewind.view_at(query.run, sequence=0).stored.run
        circuits = self._rewind.circuits(query.run)
        contacts = circuits.all_down if circuits else ()
        signal_names = dict.fromkeys((*run.outputs, *run.inputs, *contacts))
        return {
            "run": query.run,
            "site": run.config,
            "circuits": list_circuits(self._circuits(query.run)),
            "names": list(signal_names),
        }

    def circuit(self, query: RunCircuitQuery) -> Message:
        """Return the drawing of one of a run's circuits."""
        return draw_circuit(self._circuits(query.run), query)

    def moment(self, query: MomentQuery) -> Message:
        """Return all that the page shows of one moment."""
        view = self._rewind.view_at(query.run, query.t_ms, sequence=query.sequence)
        return self._describe_moment(view)

    def step(self, query: StepQuery) -> Message | None:
        """Return the moment of the previous, next or last change, or None if there is none."""
        if query.to == "last":
            view = self._rewind.last_change(query.run, query.sequence, query.name or "")
        else:
            direction = 1 if query.to == "next" else -1
            view = self._rewind.step_to_change(query.run, query.sequence, direction, query.name)
        return self._describe_moment(view) if view else None

    def pens(self, query: PensQuery) -> Message:
        """Return the charted signals' traces between two times, and the time of day at each end."""
        pens = self._rewind.pens(query.run, query.from_ms, query.to_ms, query.columns)
        ends = [self._rewind.view_at(query.run, t_ms) for t_ms in (query.from_ms, query.to_ms)]
        return {
            "pens": [pen._asdict() for pen in pens],
            "times": [_format_time(end.wall_ms, "seconds") for end in ends],
        }

    def _circuits(self, run_number: int) -> CircuitsByUnit:
        """Return a run's circuits, which are built only once."""
        if run_number not in self._circuits_by_run:
            self._circuits_by_run[run_number] = self._build_circuits(run_number)
        return self._circuits_by_run[run_number]

    def _build_circuits(self, run_number: int) -> CircuitsByUnit:
        """Build a crossing's circuits from its recorded site, or return none if that is unreadable.

        A run that cannot be replayed therefore still has its drawings.
        """
        run = self._rewind.view_at(run_number, sequence=0).stored.run
        if run.kind != "crossing":
            return {}
        try:
            return circuits_in_setup({"site": json.loads(run.config)})
        except (ValueError, InputError):
            return {}

    def _describe_moment(self, view: RewindView) -> Message:
        """Return a moment as the live page would get it, with its time and its changes added."""
        run_number = view.stored.run.number
        moment = moment_view(view.snapshot, {"crossing": view.snapshot})
        return moment | {
            "t_ms": view.snapshot.t_ms,
            "time": _format_time(view.wall_ms),
            "sequence": view.stored.sequence,
            "between_scans": _is_between_scans(view),
            "in_gap": self._is_in_gap(view),
            "currents": trace_currents(self._circuits(run_number), moment["contacts"]),
            "no_circuits": view.no_circuits._asdict() if view.no_circuits else None,
            "indexed_percent": int(100 * self._rewind.progress(run_number)),
            "damage": self._rewind.damage,
            "changes": _describe_changes(view),
        }

    def _is_in_gap(self, view: RewindView) -> bool:
        """Return whether a moment lies where scans are missing from the recording."""
        if not (_is_between_scans(view) and view.no_circuits):
            return False
        scan = view.stored
        following = self._rewind.view_at(scan.run.number, sequence=scan.sequence + 1).stored
        return following.id == scan.id  # the next scan is missing, so we were given this one again


def _is_between_scans(view: RewindView) -> bool:
    """Return whether a moment is later than the last scan that was recorded before it."""
    return view.snapshot.t_ms > view.stored.monotonic_ms


def _describe_changes(view: RewindView) -> Message:
    """Return the inputs, relays and alarms that changed in a moment's latest scan."""
    changes = view.changes
    return {
        "time": _format_time(view.stored.wall_ms),
        "inputs": changes.inputs,
        "levels": changes.contacts | changes.outputs,
        "raised": [alarm_data(alarm) for alarm in changes.raised],
        "cleared": [alarm_data(alarm) for alarm in changes.cleared],
        "notes": changes.notes,
    }


def _format_time(wall_ms: int, precision: str = "milliseconds") -> str:
    """Format a date and time in the zone of `splaut record`, which need not be the browser's."""
    return local_time(wall_ms).replace(tzinfo=None).isoformat(" ", precision)


def _threaded_route(path: str, model: type[Query], answer: Callable[[Query], object]) -> Route:
    """Return a query route that reads the recording in a thread, and refuses on an InputError."""

    async def answer_in_thread(query: Query) -> object:
        try:
            return await asyncio.to_thread(answer, query)
        except InputError as error:
            raise RefusedError("unknown", str(error)) from None

    return query_route(path, model, answer_in_thread)


def _recording_page(_: Request) -> Response:
    return FileResponse(STATIC_FOLDER / "rewind.html")


def recording_app(rewind: Rewind, token: str | None) -> Guard:
    """Build the web application that shows a recording."""
    api = RecordingApi(rewind)
    routes = [
        Route("/", _recording_page),
        Route("/index.html", _recording_page),
        _threaded_route("/runs", EmptyQuery, api.runs),
        _threaded_route("/setup", RunQuery, api.setup),
        _threaded_route("/circuit", RunCircuitQuery, api.circuit),
        _threaded_route("/moment", MomentQuery, api.moment),
        _threaded_route("/step", StepQuery, api.step),
        _threaded_route("/pens", PensQuery, api.pens),
    ]
    return guarded_app(routes, Access(token))


async def serve_recording_panel(rewind: Rewind, listener: socket.socket, token: str | None) -> None:
    """Serve the page of a recording, until a signal asks us to stop or the server ends."""
    with stop_on_signals() as stop:
        async with serving(recording_app(rewind, token), listener) as server_task:
            while not (stop.reason or server_task.done()):
                await asyncio.sleep(STOP_POLL_INTERVAL_S)
