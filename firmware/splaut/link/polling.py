"""The post's end of the link: it asks each crossing in turn.

The crossing's end of the link: it speaks only when asked.
"""

from collections import deque
from collections.abc import Sequence

from splaut.link.frames import (
    STATUS_BODY_BYTES,
    TAG_BYTES,
    Decoder,
    Frame,
    FrameKind,
    encode,
    pack_status,
    unpack_status,
)
from splaut.logic.alarms import Cause
from splaut.logic.scan import News, Status
from splaut.logic.timing import NEVER_MS

# A stray frame must not make a crossing speak out of turn, so it waits for this many in a row.
REFUSED_AFTER_POLLS = 3


class Responder:
    def __init__(self, key: str, secret: bytes | None) -> None:
        self._key = key
        self._decoder = Decoder(secret)
        self._wrongly_signed_polls = 0

    def answer(self, data: bytes, status: Status) -> bytes:
        polls = [frame for frame in self._decoder.feed(data) if frame.kind == FrameKind.POLL]
        if valid := [poll for poll in polls if not poll.body]:
            self._wrongly_signed_polls = 0
            # After a stall only the newest poll is still open, and the pair may be another's turn.
            if valid[-1].key != self._key:
                return b""
            reply = Frame(FrameKind.STATUS, self._key, valid[-1].number, pack_status(status))
            return encode(reply, self._decoder.secret)
        # With no secret here, a poll's tag reads as a body.
        return self._refusal([*polls, *self._decoder.wrongly_signed])

    def _refusal(self, frames: list[Frame]) -> bytes:
        """It tells the post why it gets no status. It is unsigned, and so gives nothing away."""
        if not frames or frames[-1][:2] != (FrameKind.POLL, self._key):
            return b""
        self._wrongly_signed_polls += 1
        if self._wrongly_signed_polls < REFUSED_AFTER_POLLS:
            return b""
        return encode(Frame(FrameKind.REFUSAL, self._key, frames[-1].number), None)


POLL_PERIOD_MS = 90
# However many crossings are silent, a round is never longer than this. Two rounds fit in the
# 1.5 s of PST-5, so one lost frame is no cut line.
ROUND_MS = 720
LONGEST_WAIT_MS = 400
ANSWERS_KEPT = 16  # a second crossing may be slower than the first, and answer after the next poll


class Poller:
    def __init__(self, keys: Sequence[str], secret: bytes | None, first_number: int) -> None:
        self.next_ms = -NEVER_MS
        self._keys = deque(keys)
        self._wait_ms = min(LONGEST_WAIT_MS, ROUND_MS // len(keys))
        self._decoder = Decoder(secret)
        self._number = first_number
        self._awaited: tuple[int, str, int] | None = None
        self._polled_ms = 0
        self._answers: deque[Frame] = deque(maxlen=ANSWERS_KEPT)

    def receive(self, now_ms: int, data: bytes) -> dict[str, News]:
        """By key. The answer to the poll now open is taken once, and only in time."""
        if not data:
            return {}
        frames = self._decoder.feed(data)
        news: dict[str, News] = {
            frame.key: Cause.SECRETS_DIFFER
            for frame in (*self._decoder.wrongly_signed, *filter(_is_of_another_secret, frames))
            if frame.kind != FrameKind.POLL
        }
        in_time = now_ms <= self._polled_ms + LONGEST_WAIT_MS
        shared = []
        for frame in frames:
            if not (status := unpack_status(frame.body)):
                continue
            if frame[:3] == self._awaited and in_time:
                self._awaited, news[frame.key] = None, status
                self._answers.append(frame)
                self.next_ms = self._polled_ms + POLL_PERIOD_MS
            elif self._is_a_second_answer(frame):
                shared.append(frame.key)
        return news | dict.fromkeys(shared, Cause.KEY_SHARED)

    def _is_a_second_answer(self, frame: Frame) -> bool:
        """An exact copy of an answer to an earlier poll is only a replay."""
        return any(
            frame[:3] == first[:3] and (frame != first or frame.number == self._number)
            for first in self._answers
        )

    def send(self, now_ms: int) -> bytes:
        if now_ms < self.next_ms:
            return b""
        key, self._number = self._keys[0], (self._number + 1) % 2**64
        self._keys.rotate(-1)
        self._awaited = (FrameKind.STATUS, key, self._number)
        self._polled_ms, self.next_ms = now_ms, now_ms + self._wait_ms
        return encode(Frame(FrameKind.POLL, key, self._number), self._decoder.secret)


def _is_of_another_secret(frame: Frame) -> bool:
    """With no secret here, the tag of a status reads as more body."""
    return frame.kind == FrameKind.REFUSAL or len(frame.body) == STATUS_BODY_BYTES + TAG_BYTES
