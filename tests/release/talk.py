"""Conversations with whichever splaut is imported: in lockstep, and on the link."""

import json
from itertools import groupby

from splaut import load_site
from splaut.nodes import CrossingNode, PostNode
from tests.release.survey import command, objects

TICK_MS = 250
MOST_CHANGES = 8  # so that the number of a lamp's flashes does not count
LINKED_SITE = "sites/near-signal.toml"
SECRETS = {"unsigned": None, "signed": b"0123456789abcdef"}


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


def recorded(path):
    """The list of a recording, without its wording."""
    entries = objects(command("splaut", "record", "list", path, "--json"))
    return [{k: v for k, v in entry.items() if k not in ("words", "reasons")} for entry in entries]
