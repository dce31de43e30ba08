"""The serial line and the post in virtual time, and how the simulator jumps over polls.

The post polls the crossing about ten times a second. That is nearly a million polls in a day, and
almost every one ends exactly as the one before it did. To play them all would take far longer than
the trains do, so `VirtualLine` stops the post's clock while nothing could come of them.

Only two things outside the post can change it: the status with which the crossing would answer, and
the post's own buttons. The rig gives both to every `step`. The line pauses once they have stayed
the same for two whole polls, and the post has caught up with them: it shows that status or, if no
answer can arrive, it shows a cut line. While paused, the line asks the rig for no steps at all.

As soon as the status or a button changes, the post's clock starts again from where it stopped, and
stays behind the rig's by the length of the pause. The post never notices a gap. It must still wait
for its next poll, and for the bytes to cross the line at 9600 baud, so news takes a realistic time
to reach its lamps.
"""

from math import ceil
from typing import NamedTuple

from splaut.link.polling import LONGEST_WAIT_MS
from splaut.logic.scan import Status
from splaut.logic.snapshot import Snapshot
from splaut.logic.timing import NEVER_MS
from splaut.nodes import PostNode

BYTE_MS = 10 * 1000 / 9600
"""The time to send one byte, with its start and stop bits, at 9600 baud."""
IDLE_POLLS_BEFORE_PAUSE = 2


class _FrameInFlight(NamedTuple):
    """A frame on its way along the line."""

    arrives_ms: int
    data: bytes


_NO_FRAME = _FrameInFlight(NEVER_MS, b"")


class _PostStimulus(NamedTuple):
    """Everything outside the post that can change it."""

    status: Status | None
    """What the crossing would answer now, or None if no answer could arrive."""
    buttons: dict[str, bool]


class VirtualLine:
    """The real post, at the far end of a simulated serial line that skips idle polls."""

    def __init__(self, key: str, start_ms: int, may_pause: bool = True) -> None:
        """`key` is the crossing's letter. Unless it `may_pause`, the line plays every poll."""
        self._key = key
        self._may_pause = may_pause
        self._post = PostNode([key])
        self._poll_in_flight = _NO_FRAME
        self._reply_in_flight = _NO_FRAME
        self._stimulus = _PostStimulus(status=None, buttons={})
        self._idle_polls = 0
        """How many polls in a row have changed nothing."""
        self._paused_at_ms: int | None = None
        self._post_lag_ms = 0
        """How far the post's clock is behind the rig's, after all the pauses so far."""
        self.step(start_ms, reply=b"", status=None, buttons={})

    @property
    def next_ms(self) -> int:
        """The time at which a frame next arrives or the post next needs a scan."""
        if self._paused_at_ms is not None:
            return NEVER_MS
        post_due_ms = self.scan.next_ms + self._post_lag_ms
        return min(self._poll_in_flight.arrives_ms, self._reply_in_flight.arrives_ms, post_due_ms)

    def snapshot(self) -> Snapshot:
        """Return a snapshot of the post, on the post's own clock."""
        return Snapshot.from_scan(self._post_ms, {}, self.scan, self._post.logic)

    def take_arrived_poll(self, now_ms: int) -> bytes:
        """Take the poll that has reached the crossing by now. Return no bytes if none has."""
        poll = self._poll_in_flight
        if poll.arrives_ms > now_ms:
            return b""
        self._poll_in_flight = _NO_FRAME
        return poll.data

    def step(
        self, now_ms: int, reply: bytes, status: Status | None, buttons: dict[str, bool]
    ) -> None:
        """Put the crossing's reply on the line and scan the post, unless the line stays paused.

        `status` is what the crossing would answer now, or None if no answer could arrive. The
        post's lamps and alarms are then in `scan`.
        """
        stimulus = _PostStimulus(status, buttons)
        is_unchanged = stimulus == self._stimulus
        if self._paused_at_ms is not None:
            if is_unchanged:
                return
            self._resume(paused_for_ms=now_ms - self._paused_at_ms)
        self._stimulus = stimulus

        if reply:
            self._reply_in_flight = _send_frame(now_ms, reply)
        received = self._take_arrived_reply(now_ms)
        self._post_ms = now_ms - self._post_lag_ms
        self.scan, poll = self._post.step(self._post_ms, buttons, received)
        if poll:
            self._poll_in_flight = _send_frame(now_ms, poll)

        # A poll is over when its reply arrives or, if none can, when the next poll is sent.
        has_poll_ended = bool(poll) if status is None else bool(received)
        if not (is_unchanged and self._has_post_caught_up()):
            self._idle_polls = 0
        elif has_poll_ended:
            self._idle_polls += 1
        if self._may_pause and self._idle_polls >= IDLE_POLLS_BEFORE_PAUSE:
            self._paused_at_ms = now_ms
            self._poll_in_flight = _NO_FRAME

    def _resume(self, paused_for_ms: int) -> None:
        """Start the post's clock again, from where it stopped."""
        if self._stimulus.status is None:
            # Unanswered polls are far apart, so only whole ones are skipped and they keep time.
            paused_for_ms -= paused_for_ms % LONGEST_WAIT_MS
        self._post_lag_ms += paused_for_ms
        self._paused_at_ms = None

    def _take_arrived_reply(self, now_ms: int) -> bytes:
        """Take the reply that has reached the post by now. It is lost if the line is dead."""
        reply = self._reply_in_flight
        if reply.arrives_ms > now_ms:
            return b""
        self._reply_in_flight = _NO_FRAME
        return b"" if self._stimulus.status is None else reply.data

    def _has_post_caught_up(self) -> bool:
        """Return whether the post shows the crossing's status, or a cut line if there is none."""
        lamps = self._post.logic.lamps[self._key]
        if self._stimulus.status is None:
            return lamps.is_line_cut
        return lamps.trusted_status == self._stimulus.status


def _send_frame(now_ms: int, data: bytes) -> _FrameInFlight:
    """Return a frame that is sent now, with the time at which its last byte will arrive."""
    return _FrameInFlight(now_ms + ceil(len(data) * BYTE_MS), data)
