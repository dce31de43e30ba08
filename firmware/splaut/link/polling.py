"""The two ends of the serial link: the post polls each crossing in turn, and that one answers.

Up to eight crossings share one pair of wires, so a crossing speaks only when it is asked. Each poll
has a new number, which the answer repeats. The post takes a status only as the answer to the poll
that is open, so a late or replayed frame is worthless.

Two mistakes in setting up are reported by name. If the ends have different secrets, the crossing
answers with a refusal. If two crossings have the same key, the post gets two answers to one poll.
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

POLL_PERIOD_MS = 90
"""The time from a poll that was answered to the next poll."""
LONGEST_WAIT_MS = 400
"""The longest that the post waits for an answer."""
MAX_ROUND_MS = 720
"""The longest time to poll every crossing, however many are silent.

Two rounds fit in the 1.5 s of PST-5, so one lost frame is not taken for a cut line.
"""
ANSWERS_KEPT = 16
"""A second crossing with the same key may be slower than the first, and answer some polls later."""
REFUSED_AFTER_POLLS = 3
"""A stray frame must not make a crossing speak out of turn, so it waits for this many in a row."""
_POLL_NUMBER_MODULUS = 2**64


class Poller:
    """The post's end of the link. It polls each crossing in turn, and checks the answers."""

    def __init__(self, keys: Sequence[str], secret: bytes | None, first_number: int) -> None:
        self.next_ms = -NEVER_MS
        """When the next poll is due."""
        self._keys_in_turn = deque(keys)
        self._wait_ms = min(LONGEST_WAIT_MS, MAX_ROUND_MS // len(keys))
        self._decoder = Decoder(secret)
        self._poll_number = first_number
        self._poll_sent_ms = 0
        self._awaited_header: Frame | None = None
        self._recent_answers: deque[Frame] = deque(maxlen=ANSWERS_KEPT)

    def send(self, now_ms: int) -> bytes:
        """Return the bytes of the next crossing's poll if it is due, or else no bytes."""
        if now_ms < self.next_ms:
            return b""
        key = self._keys_in_turn[0]
        self._keys_in_turn.rotate(-1)
        self._poll_number = (self._poll_number + 1) % _POLL_NUMBER_MODULUS
        self._awaited_header = Frame(FrameKind.STATUS, key, self._poll_number)
        self._poll_sent_ms = now_ms
        self.next_ms = now_ms + self._wait_ms
        return encode(Frame(FrameKind.POLL, key, self._poll_number), self._decoder.secret)

    def receive(self, now_ms: int, data: bytes) -> dict[str, News]:
        """Take in received bytes, and return what they show of each crossing, by its key.

        The answer to the open poll is taken once, and only in time. It overrides a sign that the
        secrets differ, and is itself overridden by a sign that the key is shared.
        """
        if not data:
            return {}
        frames = self._decoder.feed(data)
        news: dict[str, News] = {}
        for key in self._keys_with_another_secret(frames):
            news[key] = Cause.SECRETS_DIFFER

        is_in_time = now_ms <= self._poll_sent_ms + LONGEST_WAIT_MS
        shared_keys = []
        for frame in frames:
            status = unpack_status(frame.body)
            if status is None:
                continue
            if frame.header == self._awaited_header and is_in_time:
                news[frame.key] = status
                self._close_poll(frame)
            elif self._is_second_answer(frame):
                shared_keys.append(frame.key)

        for key in shared_keys:
            news[key] = Cause.KEY_SHARED
        return news

    def _close_poll(self, answer: Frame) -> None:
        """Record a crossing's answer, stop waiting for it, and bring the next poll forward."""
        self._awaited_header = None
        self._recent_answers.append(answer)
        self.next_ms = self._poll_sent_ms + POLL_PERIOD_MS

    def _keys_with_another_secret(self, decoded_frames: list[Frame]) -> list[str]:
        """Return the keys of crossings whose latest frames show a secret other than the post's."""
        frames = list(self._decoder.wrongly_signed)
        for frame in decoded_frames:
            # With no secret here, the tag of a status reads as more body.
            has_unexpected_tag = len(frame.body) == STATUS_BODY_BYTES + TAG_BYTES
            if frame.kind == FrameKind.REFUSAL or has_unexpected_tag:
                frames.append(frame)
        return [frame.key for frame in frames if frame.kind != FrameKind.POLL]

    def _is_second_answer(self, frame: Frame) -> bool:
        """Return whether a frame answers a poll that another crossing has already answered.

        An exact copy of the answer to an earlier poll is only a replay, and does not count.
        """
        answers_latest_poll = frame.number == self._poll_number
        return any(
            frame.header == answer.header and (frame != answer or answers_latest_poll)
            for answer in self._recent_answers
        )


class Responder:
    """A crossing's end of the link. It answers the polls that bear its key."""

    def __init__(self, key: str, secret: bytes | None) -> None:
        self._key = key
        self._decoder = Decoder(secret)
        self._wrongly_signed_polls = 0

    def answer(self, data: bytes, status: Status) -> bytes:
        """Take in received bytes, and return the bytes to send: a status, a refusal or nothing."""
        polls = [frame for frame in self._decoder.feed(data) if frame.kind == FrameKind.POLL]
        # With no secret here, the tag of a signed poll reads as a body.
        valid_polls = [poll for poll in polls if not poll.body]
        if not valid_polls:
            return self._refuse_if_repeated(polls + self._decoder.wrongly_signed)

        self._wrongly_signed_polls = 0
        # After a stall only the newest poll is still open, and it may be another crossing's turn.
        newest_poll = valid_polls[-1]
        if newest_poll.key != self._key:
            return b""
        reply = Frame(FrameKind.STATUS, self._key, newest_poll.number, pack_status(status))
        return encode(reply, self._decoder.secret)

    def _refuse_if_repeated(self, wrongly_signed: list[Frame]) -> bytes:
        """Count a wrongly signed poll of this crossing, and return a refusal after several.

        A refusal tells the post why it gets no status. It is unsigned, and so gives nothing away.
        """
        if not wrongly_signed:
            return b""
        newest = wrongly_signed[-1]
        if newest.kind != FrameKind.POLL or newest.key != self._key:
            return b""
        self._wrongly_signed_polls += 1
        if self._wrongly_signed_polls < REFUSED_AFTER_POLLS:
            return b""
        return encode(Frame(FrameKind.REFUSAL, self._key, newest.number), secret=None)
