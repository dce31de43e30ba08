"""Probes that talk to the logic: in lockstep, over the link, through sensors and on the socket."""

import json
import socket
import sys
from contextlib import contextmanager
from itertools import groupby, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from splaut import Crossing, load_site
from splaut.loading import load_wiring
from splaut.nodes import CrossingNode, PostNode
from splaut.stand_ins.feed import InputFeed
from splaut_bench.rigs.mock import NullModem
from tests.release.cli import SPLAUT_MAIN, json_lines, key_paths, stdout_of, without_keys
from tests.support.commands import PATIENCE_S, Running, eventually

SCAN_PERIOD_MS = 250
MAX_CHANGES = 8  # so that the number of a lamp's flashes does not count

LINK_SITE = "sites/near-signal.toml"
LINK_SECRETS = {"unsigned": None, "signed": b"0123456789abcdef"}

SENSOR_SITE = "sites/single-pedal.toml"
SENSOR_WIRING = "wiring/every-key-sensors.toml"
# The second in which a train works each sensor. At Pc2 it is leaving.
WORKED_AT_S = {"pc1": 30, "pc1.inner": 31, "pl1": 70, "pl2": 72, "pc2.inner": 110, "pc2": 111}

SOCKET_REQUESTS = {
    "crossing": [
        {"do": "status"},
        {"do": "reset"},
        {"do": "set", "signal": "mains", "level": False},
        {"do": "set", "signal": "mains", "level": None},
        {"do": "set", "signal": "mains", "level": False, "for_ms": 1},
        {"do": "press", "signal": "main.pc1"},
        {"do": "watch"},
        {"do": "press", "signal": "no such input"},
    ],
    "station": [{"do": "status"}, {"do": "set", "signal": "st.1.lever", "level": True}],
    "post": [{"do": "status"}, {"do": "reset"}],
}


def with_idle_scans(input_changes):
    """Return a client's scans as (time, changed inputs), with empty scans between the changes."""
    changes = {int(at_ms): levels for at_ms, levels in input_changes.items()}
    times_ms = sorted({*changes, *range(0, max(changes), SCAN_PERIOD_MS)})
    return [(at_ms, changes.get(at_ms, {})) for at_ms in times_ms]


def _without_repeats(values):
    return [value for value, _ in groupby(values)]


def _level_history(scans, name):
    """Return the first levels that a signal takes in turn, such as `010`."""
    digits = _without_repeats(f"{levels[name]:d}" for levels in scans)
    return "".join(digits[:MAX_CHANGES])


def lockstep_replies(path, input_changes):
    """Summarise what a lockstep client sees. Times are left out, as a safer rule may move them."""
    requests = "".join(
        json.dumps({"t": at_ms, "in": levels}) + "\n"
        for at_ms, levels in with_idle_scans(input_changes)
    )
    greeting, *replies = json_lines(stdout_of("splaut", "lockstep", path, input=requests))
    assert [reply for reply in replies if "error" in reply] == []

    states = [reply["state"] for reply in replies]
    faults = [" ".join(reply["faults"]) or "none" for reply in replies]
    summary = {
        **greeting,
        "keys": list(replies[0]),
        "states": ", ".join(_without_repeats(states)),
        "faults": ", ".join(_without_repeats(faults)),
    }
    # A station's locks may grow stricter, and its state already tells what its signals do.
    if path.parent.name == "sites":
        outputs = [reply["out"] for reply in replies]
        summary["levels"] = {name: _level_history(outputs, name) for name in summary.pop("outputs")}
    return summary


def link_exchanges(site_path, input_changes, secret):
    """Return a poll, its answer and the post's lamps for each change of the crossing's status."""
    site = load_site(site_path)
    crossing = CrossingNode(site, secret, seed=0xFFFFFFFE)
    post = PostNode([site.key], secret, seed=0x1122334455660000)
    scans = with_idle_scans(input_changes)
    for failed_input in ("mains", "cranks_out"):
        end_ms, _ = scans[-1]
        scans += [(end_ms + 1000, {failed_input: False}), (end_ms + 2000, {})]

    exchanges = {}
    last_status = None
    post_ms = 0
    _, poll = post.step(post_ms, {}, b"")
    for at_ms, levels in scans:
        crossing.step(at_ms, levels, b"")
        if crossing.status == last_status:
            continue
        last_status = crossing.status
        _, answer = crossing.step(at_ms, {}, poll)
        post_scan, next_poll = post.step(post_ms + 1, {}, answer)
        while not next_poll:
            post_ms = post_scan.next_ms
            post_scan, next_poll = post.step(post_ms, {}, b"")
        exchanges[str(len(exchanges))] = {
            "poll": poll.hex(),
            "answer": answer.hex(),
            "lamps": {name: int(lit) for name, lit in post_scan.outputs.items()},
            "alarms": " ".join(alarm.code for alarm in post_scan.alarms),
        }
        poll = next_poll
    return exchanges


def sensor_inputs(folder):
    """Summarise what a wiring's sensors and stand-ins give the logic, for a reset and one train."""
    site = load_site(folder / SENSOR_SITE)
    crossing = Crossing(site)
    feed = InputFeed(load_wiring(folder / SENSOR_WIRING, crossing.inputs), crossing.inputs, site)
    feed.attendant.request_reset()
    inputs_at = {}
    for at_ms in range(0, 130_000, 50):
        pins = {f"main.{name}": at_ms // 1000 != at_s for name, at_s in WORKED_AT_S.items()}
        inputs_at[at_ms] = feed.read(at_ms, pins)
        feed.follow(crossing.scan(at_ms, inputs_at[at_ms]))

    # Only the wiring's own times are kept, as a safer rule may move the logic's.
    detectors = [name for name in crossing.inputs if name.startswith("main.")]
    return {
        "worked": {name: _describe_worked_span(inputs_at, name) for name in detectors},
        "stand-ins": {name: _level_history(inputs_at.values(), name) for name in feed.stand_ins},
        "falls for s": _barrier_fall_ms(inputs_at) // 1000,
    }


def _describe_worked_span(inputs_at, name):
    times_ms = [at_ms for at_ms, levels in inputs_at.items() if not levels[name]]
    if not times_ms:
        return "never"
    return f"from {min(times_ms)} to {max(times_ms)} ms"


def _barrier_fall_ms(inputs_at):
    train_ms = 1000 * WORKED_AT_S["pc1"]
    start_ms = next(ms for ms, levels in inputs_at.items() if ms > train_ms and not levels["a.up"])
    down_ms = next(ms for ms, levels in inputs_at.items() if ms > start_ms and levels["a.down"])
    return down_ms - start_ms


class SocketClient:
    """A client of a running firmware, written as a program with no splaut would be."""

    def __init__(self, path):
        self.path = path

    def request(self, request):
        """Send a request, and return up to three replies: a watcher's never end."""
        with socket.socket(socket.AF_UNIX) as connection, connection.makefile() as lines:
            connection.settimeout(PATIENCE_S)
            eventually(lambda: connection.connect_ex(str(self.path)) == 0)
            connection.sendall(json.dumps(request).encode() + b"\n")
            return [json.loads(line) for line in islice(lines, 3)]

    def status(self):
        _, status = self.request({"do": "status"})
        return status


@contextmanager
def running_firmware(*args):
    """Start `splaut` with these arguments, and yield its process and a client of its socket."""
    with TemporaryDirectory() as short_folder:  # a socket's path must be short
        path = Path(short_folder, "socket")
        with Running(sys.executable, *SPLAUT_MAIN, *args, "--socket", path) as firmware:
            yield firmware.process, SocketClient(path)


def socket_replies(folder, kind, requests):
    """Summarise the first two lines of a crossing, station or post, and each request's effect."""
    with NullModem() as modem:
        command = {
            "crossing": ("run", folder / SENSOR_SITE),
            "station": ("station", folder / "stations/single-line.toml"),
            "post": ("post", "--port", modem.ports[0]),
        }[kind]
        with running_firmware(*command, "--wiring", folder / SENSOR_WIRING) as (_, client):
            first_line, status = client.request({"do": "status"})
            printed = stdout_of("splaut", "status", "--json", "--socket", client.path)
            effects = {
                str(number): _request_effect(request, client.request(request))
                for number, request in enumerate(requests)
            }
    return {
        "first line": first_line,
        **_status_shape(status),
        "status --json": list(json.loads(printed)),
        "effects": effects,
    }


def _request_effect(request, replies):
    effect = {"lines": len(replies), "first line": list(replies[0])}
    if len(replies) > 1:
        status = replies[1]
        effect["by_hand"] = " ".join(status["by_hand"])
        if "signal" in request:  # a pressed sensor is still held
            effect["in"] = status["in"][request["signal"]]
        effect["locked"] = "start_lock" in status["faults"]
    return effect


def _status_shape(status):
    """Return a status's keys and types, but not the names of timers and contacts, which vary."""
    nested = {key: status[key] for key in ("alarms", "why", "angles_deg")}
    return {
        "types": {key: type(value).__name__ for key, value in status.items()},
        "inner keys": key_paths(nested),
        **{key: list(status[key]) for key in ("in", "out", "stand_ins", "workable")},
    }


def recording_entries(path):
    """Return the numbered entries of `splaut record list`, without their wording."""
    entries = json_lines(stdout_of("splaut", "record", "list", path, "--json"))
    return {
        str(number): without_keys(entry, "words", "reasons") for number, entry in enumerate(entries)
    }
