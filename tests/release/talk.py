"""Conversations with whichever splaut is imported: lockstep, link, sensors and socket."""

import json
import socket
import sys
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from splaut import Crossing, load_site
from splaut.nodes import CrossingNode, PostNode
from splaut.stand_ins.feed import InputFeed
from splaut_bench.rigs.mock import NullModem
from tests.release.survey import command, load_wiring, objects, paths
from tests.support.commands import PATIENCE_S, Running, eventually

MAIN = ("-c", "from splaut.cli.main import main; main()")
TICK_MS = 250
MOST_CHANGES = 8  # so that the number of a lamp's flashes does not count
LINKED_SITE = "sites/near-signal.toml"
SECRETS = {"unsigned": None, "signed": b"0123456789abcdef"}
SENSED_SITE, SENSORS = "sites/single-pedal.toml", "wiring/every-key-sensors.toml"
# The second in which a train works each sensor. At Pc2 it is leaving.
TRAIN_S = {"pc1": 30, "pc1.inner": 31, "pl1": 70, "pl2": 72, "pc2.inner": 110, "pc2": 111}
REQUESTS = {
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


def with_ticks(sent):
    """A client's changes of inputs, by time, and the empty scans that it sends between them."""
    changes = {int(at_ms): levels for at_ms, levels in sent.items()}
    times_ms = sorted({*changes, *range(0, max(changes), TICK_MS)})
    return [(at_ms, changes.get(at_ms, {})) for at_ms in times_ms]


def _in_turn(values):
    return [value for value, _ in groupby(values)]


def lockstep(path, sent):
    """What the client sees, in order. Times are left out, as a safer rule may move them."""
    lines = "".join(json.dumps({"t": t, "in": levels}) + "\n" for t, levels in with_ticks(sent))
    greeting, *replies = objects(command("splaut", "lockstep", path, input=lines))
    assert [reply for reply in replies if "error" in reply] == []
    seen = {
        **greeting,
        "keys": list(replies[0]),
        "states": ", ".join(_in_turn(reply["state"] for reply in replies)),
        "faults": ", ".join(_in_turn(" ".join(reply["faults"]) or "none" for reply in replies)),
    }
    # A station's locks may grow stricter, and its state already tells what its signals do.
    if path.parent.name == "sites":
        seen["levels"] = {
            name: "".join(_in_turn(f"{reply['out'][name]:d}" for reply in replies)[:MOST_CHANGES])
            for name in seen.pop("outputs")
        }
    return seen


def link(path, sent, secret):
    """A poll and its answer at each change of the crossing's status, and what the post shows."""
    site = load_site(path)
    crossing = CrossingNode(site, secret, seed=0xFFFFFFFE)
    post = PostNode([site.key], secret, seed=0x1122334455660000)
    scans = with_ticks(sent)
    for fault in ("mains", "cranks_out"):
        scans += [(scans[-1][0] + 1000, {fault: False}), (scans[-1][0] + 2000, {})]

    exchanges, status, post_ms = [], None, 0
    _, poll = post.step(post_ms, {}, b"")
    for at_ms, levels in scans:
        crossing.step(at_ms, levels, b"")
        if status == (status := crossing.status):
            continue
        _, answer = crossing.step(at_ms, {}, poll)
        frames = {"poll": poll.hex(), "answer": answer.hex()}
        shown, poll = post.step(post_ms + 1, {}, answer)
        while not poll:
            shown, poll = post.step(post_ms := shown.next_ms, {}, b"")
        lamps = {name: int(lit) for name, lit in shown.outputs.items()}
        alarms = " ".join(alarm.code for alarm in shown.alarms)
        exchanges.append({**frames, "lamps": lamps, "alarms": alarms})
    return {str(n): exchange for n, exchange in enumerate(exchanges)}


def sensed(folder):
    """What the logic gets from a wiring's sensors and stand-ins, for a reset and one train."""
    crossing = Crossing(site := load_site(folder / SENSED_SITE))
    feed = InputFeed(load_wiring(folder / SENSORS, crossing.inputs), crossing.inputs, site)
    feed.attendant.ask()
    seen = {}
    for at_ms in range(0, 130_000, 50):
        pins = {f"main.{name}": at_ms // 1000 != at_s for name, at_s in TRAIN_S.items()}
        seen[at_ms] = levels = feed.read(at_ms, pins)
        feed.follow(crossing.scan(at_ms, levels))

    def false_ms(name):
        return [at_ms for at_ms, levels in seen.items() if not levels[name]]

    # Only the wiring's own times are kept, as a safer rule may move the logic's.
    left_ms = next(at_ms for at_ms in false_ms("a.up") if at_ms > 1000 * TRAIN_S["pc1"])
    down_ms = next(at_ms for at_ms in seen if at_ms > left_ms and seen[at_ms]["a.down"])
    return {
        "worked": {
            name: f"from {min(times)} to {max(times)} ms" if (times := false_ms(name)) else "never"
            for name in crossing.inputs
            if name.startswith("main.")
        },
        "stand-ins": {
            name: "".join(_in_turn(f"{levels[name]:d}" for levels in seen.values())[:MOST_CHANGES])
            for name in feed.stand_ins
        },
        "falls for s": (down_ms - left_ms) // 1000,
    }


def _ask(path, request):
    """As a program with no splaut would. A watcher hears two statuses, and others all there is."""
    with socket.socket(socket.AF_UNIX) as line, line.makefile() as lines:
        line.settimeout(PATIENCE_S)
        eventually(lambda: line.connect_ex(str(path)) == 0)
        line.sendall(json.dumps(request).encode() + b"\n")
        return [json.loads(text) for _, text in zip(range(3), lines, strict=False)]


def _effect(request, replies):
    seen = {"lines": len(replies), "first line": list(replies[0])}
    if status := replies[1:] and replies[1]:
        seen["by_hand"] = " ".join(status["by_hand"])
        if "signal" in request:  # a pressed sensor is still held
            seen["in"] = status["in"][request["signal"]]
        seen["locked"] = "start_lock" in status["faults"]
    return seen


def _shape(status):
    """The names of timers and contacts may change, so only their tables are kept."""
    inner = {key: status[key] for key in ("alarms", "why", "angles_deg")}
    return {
        "types": {key: type(value).__name__ for key, value in status.items()},
        "inner keys": paths(inner),
        **{key: list(status[key]) for key in ("in", "out", "stand_ins", "workable")},
    }


def on_socket(folder, kind, requests):
    """A running firmware's first two lines, and what each request does."""
    # A socket's path must be short.
    with TemporaryDirectory() as short, NullModem() as modem:
        path = Path(short, "socket")
        args = {
            "crossing": ("run", folder / SENSED_SITE),
            "station": ("station", folder / "stations/single-line.toml"),
            "post": ("post", "--port", modem.ports[0]),
        }[kind]
        with Running(sys.executable, *MAIN, *args, "--wiring", folder / SENSORS, "--socket", path):
            about, status = _ask(path, {"do": "status"})
            return {
                "first line": about,
                **_shape(status),
                "status --json": list(
                    json.loads(command("splaut", "status", "--json", "--socket", path))
                ),
                "effects": {
                    str(n): _effect(request, _ask(path, request))
                    for n, request in enumerate(requests)
                },
            }


def recorded(path):
    """The list of a recording, without its wording."""
    entries = objects(command("splaut", "record", "list", path, "--json"))
    return [{k: v for k, v in entry.items() if k not in ("words", "reasons")} for entry in entries]
