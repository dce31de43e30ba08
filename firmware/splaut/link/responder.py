"""The crossing's end of the link: it speaks only when asked."""

from splaut.link import body
from splaut.link.frames import Decoder, Frame, FrameKind, encode
from splaut.logic.status import Status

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
            reply = Frame(FrameKind.STATUS, self._key, valid[-1].number, body.pack(status))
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
