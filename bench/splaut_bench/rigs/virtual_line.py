"""The real post, at the far end of a modelled 9600 baud line."""

from math import ceil

from splaut.link.polling import LONGEST_WAIT_MS
from splaut.logic.scan import Status
from splaut.logic.snapshot import Snapshot
from splaut.logic.timing import NEVER_MS
from splaut.nodes import PostNode

BYTE_MS = 10 * 1000 / 9600
STEADY_POLLS = 2


class VirtualLine:
    """While every poll ends as the last did, answered or not, the post's clock is stopped.

    A day has 864,000 polls and nearly all change nothing. Whatever might change the post starts
    its clock again, with the next poll still to be waited for.
    """

    def __init__(self, key: str, start_ms: int, may_pause: bool = True) -> None:
        self._may_pause = may_pause
        self._post, self._key = PostNode([key]), key
        self._to_crossing = self._to_post = (NEVER_MS, b"")
        self._paused_at_ms: int | None = None
        self._behind_ms = 0
        self._steady_polls = 0
        self._given: tuple[Status | None, dict[str, bool]] = None, {}
        self.step(start_ms, b"", None, {})

    @property
    def next_ms(self) -> int:
        if self._paused_at_ms is not None:
            return NEVER_MS
        post_ms = self.scan.next_ms + self._behind_ms
        return min(self._to_crossing[0], self._to_post[0], post_ms)

    def snapshot(self) -> Snapshot:
        return Snapshot.of(self._post_ms, {}, self.scan, self._post.logic)

    def for_crossing(self, now_ms: int) -> bytes:
        arrives_ms, data = self._to_crossing
        if arrives_ms > now_ms:
            return b""
        self._to_crossing = NEVER_MS, b""
        return data

    def step(
        self, now_ms: int, reply: bytes, status: Status | None, buttons: dict[str, bool]
    ) -> None:
        """`status` is what the crossing would answer now, or None if no answer could arrive."""
        before, self._given = self._given, (status, buttons)
        steady = self._given == before
        if self._paused_at_ms is not None:
            if steady:
                return
            paused_ms = now_ms - self._paused_at_ms
            # Unanswered polls are far apart, so they keep their beat.
            self._behind_ms += paused_ms if before[0] else paused_ms - paused_ms % LONGEST_WAIT_MS
            self._paused_at_ms = None
        if reply:
            self._to_post = now_ms + ceil(len(reply) * BYTE_MS), reply
        received = b""
        if self._to_post[0] <= now_ms:
            received, self._to_post = self._to_post[1] if status else b"", (NEVER_MS, b"")

        self._post_ms = now_ms - self._behind_ms
        self.scan, poll = self._post.step(self._post_ms, buttons, received)
        if poll:
            self._to_crossing = now_ms + ceil(len(poll) * BYTE_MS), poll
        lamps = self._post.logic.lamps[self._key]
        settled = steady and (lamps.fresh == status if status else lamps.cut)
        self._steady_polls = (
            self._steady_polls + bool(received if status else poll) if settled else 0
        )
        if self._may_pause and self._steady_polls >= STEADY_POLLS:
            self._paused_at_ms, self._to_crossing = now_ms, (NEVER_MS, b"")
