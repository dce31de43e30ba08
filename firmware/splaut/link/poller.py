"""The post's end of the link: it asks each crossing in turn."""

from collections.abc import Sequence
from itertools import cycle

from splaut.link import body
from splaut.link.frames import Decoder, Frame, Kind, encode
from splaut.logic.status import Status
from splaut.logic.timing import NEVER_MS

POLL_PERIOD_MS = 90
# However many crossings are silent, a round is never longer than this. Two rounds fit in the
# 1.5 s of PST-5, so one lost frame is no cut line.
ROUND_MS = 720
LONGEST_WAIT_MS = 400


class Poller:
    def __init__(self, keys: Sequence[str], secret: bytes | None, first_number: int) -> None:
        self.next_ms = -NEVER_MS
        self._keys = cycle(keys)
        self._wait_ms = min(LONGEST_WAIT_MS, ROUND_MS // len(keys))
        self._decoder = Decoder(secret)
        self._number = first_number
        self._awaited: tuple[int, str, int] | None = None
        self._polled_ms = 0

    def receive(self, now_ms: int, data: bytes) -> dict[str, Status]:
        """The answer to the poll now open, by key. It is taken once, and only in time."""
        for frame in self._decoder.feed(data):
            in_time = now_ms <= self._polled_ms + LONGEST_WAIT_MS
            if frame[:3] == self._awaited and in_time and (status := body.unpack(frame.body)):
                self._awaited = None
                self.next_ms = self._polled_ms + POLL_PERIOD_MS
                return {frame.key: status}
        return {}

    def send(self, now_ms: int) -> bytes:
        if now_ms < self.next_ms:
            return b""
        key, self._number = next(self._keys), (self._number + 1) % 2**64
        self._awaited = (Kind.STATUS, key, self._number)
        self._polled_ms, self.next_ms = now_ms, now_ms + self._wait_ms
        return encode(Frame(Kind.POLL, key, self._number), self._decoder.secret)
