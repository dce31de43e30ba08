"""Crossing and post, each joined to its end of the link, in the one shape that rigs run."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from splaut.crossing.controller import Crossing
from splaut.link.frames import DROPS_MODULUS
from splaut.link.polling import Poller, Responder
from splaut.logic.alarms import Cause
from splaut.logic.scan import LineB, Logic, Scan, Status, Timed
from splaut.models.site import Site
from splaut.post.post import CUT_AFTER_MS, Post


class Node(Protocol):
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        """One scan, and the bytes to send."""


class LogicNode(Node, Protocol):
    @property
    def logic(self) -> Timed: ...


class UnlinkedNode:
    """Logic with no serial line."""

    def __init__(self, logic: Logic) -> None:
        self.inputs, self.outputs, self.logic = logic.inputs, logic.outputs, logic

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        return self.logic.scan(now_ms, raw), b""


class CrossingNode:
    def __init__(
        self, site: Site, secret: bytes | None = None, seed: int = 0, logic: Logic | None = None
    ) -> None:
        """A random `seed` makes a restart between two polls look like the drop that it is."""
        self.logic = logic or Crossing(site)
        self.inputs, self.outputs = self.logic.inputs, self.logic.outputs
        self.status = Status(False, LineB.DEAD, None, seed % DROPS_MODULUS)
        self._lines: object = None
        self._responder = Responder(site.key, secret)

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        scan = self.logic.scan(now_ms, raw)  # PST-6: the link has no say in this
        relays = scan.outputs
        if (lines := (scan.alarms, relays["All_a"], relays["All_b"])) != self._lines:
            self._lines, self.status = lines, self._status_after(scan)
        return scan, self.answer_poll(received) if received else b""

    def answer_poll(self, received: bytes) -> bytes:
        return self._responder.answer(received, self.status)

    def _status_after(self, scan: Scan) -> Status:
        relays = scan.outputs
        present = [alarm.cause for alarm in scan.alarms]
        causes = tuple(cause for cause in Cause if cause in present)  # as the post will read them
        drops, drop_cause = self.status.drops, self.status.drop_cause
        if self.status.line_a and not relays["All_a"]:
            drops = (drops + 1) % DROPS_MODULUS
            drop_cause = next((cause for cause in present if cause.line == "a"), None)
        supply = LineB.SUPPLY_GOOD if relays["All_b"] else LineB.DEAD
        line_b = LineB.ATTENDED if relays["JP"] else supply  # ALM-6
        return Status(relays["All_a"], line_b, relays.get("All_c"), drops, causes, drop_cause)


class PostNode:
    def __init__(
        self,
        keys: Sequence[str],
        secret: bytes | None = None,
        seed: int = 0,
        cut_after_ms: int = CUT_AFTER_MS,
    ) -> None:
        """A random `seed` makes the replies to an earlier run worthless."""
        self.logic = Post(keys, cut_after_ms)
        self.inputs, self.outputs = self.logic.inputs, self.logic.outputs
        self._poller = Poller(keys, secret, seed)

    def step(self, now_ms: int, raw: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        scan = self.logic.scan(now_ms, raw, self._poller.receive(now_ms, received))
        poll = self._poller.send(now_ms)
        return scan._replace(next_ms=min(scan.next_ms, self._poller.next_ms)), poll
