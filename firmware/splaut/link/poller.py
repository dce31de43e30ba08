"""The post's end of the link: it asks each crossing in turn."""

from collections import deque
from collections.abc import Sequence

from splaut.link import body
from splaut.link.frames import TAG_BYTES, Decoder, Frame, FrameKind, encode
from splaut.logic.alarms import Cause
from splaut.logic.status import News
from splaut.logic.timing import NEVER_MS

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
            if not (status := body.unpack(frame.body)):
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
    return frame.kind == FrameKind.REFUSAL or len(frame.body) == body.BYTES + TAG_BYTES
