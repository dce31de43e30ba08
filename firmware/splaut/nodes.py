"""Nodes: a crossing, post or station joined to its end of the serial link, if it has one.

The firmware's loop and the bench's rigs run any node in the same way. They pass it the time, the
inputs and the bytes received, and get back a scan and the bytes to send.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from splaut.crossing.controller import Crossing
from splaut.link.frames import DROPS_MODULUS
from splaut.link.polling import Poller, Responder
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.scan import LineB, Logic, Scan, Status, Timed
from splaut.models.site import Site
from splaut.post.post import CUT_AFTER_MS, Post


class Node(Protocol):
    """A controller together with its end of the serial link between crossing and post."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        """Run one scan. Return its result, and the bytes to send on the link."""


class LogicNode(Node, Protocol):
    """A `Node` (a controller and its serial link) that exposes the controller's timers."""

    @property
    def logic(self) -> Timed: ...


class UnlinkedNode:
    """Gives a controller with no serial link, such as a station's, the interface of one with it."""

    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.inputs = logic.inputs
        self.outputs = logic.outputs

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        """Run one scan. Return its result, and no bytes to send."""
        return self.logic.scan(now_ms, raw), b""


class _AlarmState(NamedTuple):
    """The alarms and alarm relays, kept to tell when the status for the post must be rebuilt."""

    alarms: tuple[Alarm, ...]
    all_a_up: bool
    all_b_up: bool


class CrossingNode:
    """A crossing's logic, with the end of the link that reports its status to the post."""

    def __init__(
        self, site: Site, secret: bytes | None = None, seed: int = 0, logic: Logic | None = None
    ) -> None:
        """Join a logic, by default the site's own `Crossing`, to the link.

        `seed` is the first count of drops. A random one makes a restart between two polls look
        like the drop that it is.
        """
        self.logic = Crossing(site) if logic is None else logic
        self.inputs = self.logic.inputs
        self.outputs = self.logic.outputs
        self.status = Status(
            line_a=False, line_b=LineB.DEAD, line_c=None, drops=seed % DROPS_MODULUS
        )
        self._last_alarm_state: _AlarmState | None = None
        self._responder = Responder(site.key, secret)

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        """Run one scan. Return its result, and the answer to any poll that was received."""
        scan = self.logic.scan(now_ms, raw)  # PST-6: nothing from the link reaches the logic
        alarm_state = _AlarmState(scan.alarms, scan.outputs["All_a"], scan.outputs["All_b"])
        if alarm_state != self._last_alarm_state:
            self._last_alarm_state = alarm_state
            self.status = _next_status(self.status, scan)
        reply = self.answer_poll(received) if received else b""
        return scan, reply

    def answer_poll(self, received: bytes) -> bytes:
        """Return the answer to any poll in these bytes, from the last scan's status."""
        return self._responder.answer(received, self.status)


def _next_status(previous: Status, scan: Scan) -> Status:
    """Return a crossing's status after a scan, counting any drop of alarm relay All_a."""
    relays = scan.outputs
    present_causes = [alarm.cause for alarm in scan.alarms]
    drops = previous.drops
    drop_cause = previous.drop_cause
    if previous.line_a and not relays["All_a"]:
        drops = (drops + 1) % DROPS_MODULUS
        drop_cause = next((cause for cause in present_causes if cause.line == "a"), None)
    return Status(
        line_a=relays["All_a"],
        line_b=_line_b_state(relays),
        line_c=relays.get("All_c"),
        drops=drops,
        # Each once, and in the order in which the post will read them.
        causes=tuple(cause for cause in Cause if cause in present_causes),
        drop_cause=drop_cause,
    )


def _line_b_state(relays: Mapping[str, bool]) -> LineB:
    """Return what alarm line b tells the post: attended, or else supply good or dead (ALM-6)."""
    if relays["JP"]:
        return LineB.ATTENDED
    return LineB.SUPPLY_GOOD if relays["All_b"] else LineB.DEAD


class PostNode:
    """A control post's logic, with the end of the link that polls its crossings."""

    def __init__(
        self,
        keys: Sequence[str],
        secret: bytes | None = None,
        seed: int = 0,
        cut_after_ms: int = CUT_AFTER_MS,
    ) -> None:
        """Create the post for the crossings that have these keys.

        Polls are numbered on from `seed`. A random one makes replies to an earlier run worthless.
        """
        self.logic = Post(keys, cut_after_ms)
        self.inputs = self.logic.inputs
        self.outputs = self.logic.outputs
        self._poller = Poller(keys, secret, seed)

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        """Run one scan on the answers received. Return its result, and the next poll if due."""
        news = self._poller.receive(now_ms, received)
        scan = self.logic.scan(now_ms, raw, news)
        poll = self._poller.send(now_ms)
        next_ms = min(scan.next_ms, self._poller.next_ms)
        return scan._replace(next_ms=next_ms), poll
