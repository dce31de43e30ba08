"""The crossing's end of the link: it speaks only when asked."""

from splaut.link import body
from splaut.link.frames import Decoder, Frame, Kind, encode
from splaut.logic.status import Status


class Responder:
    def __init__(self, key: str, secret: bytes | None) -> None:
        self._key = key
        self._decoder = Decoder(secret)

    def answer(self, data: bytes, status: Status) -> bytes:
        polls = [f for f in self._decoder.feed(data) if f.kind == Kind.POLL and not f.body]
        # After a stall only the newest poll is still open, and the pair may be another's turn.
        if not polls or polls[-1].key != self._key:
            return b""
        reply = Frame(Kind.STATUS, self._key, polls[-1].number, body.pack(status))
        return encode(reply, self._decoder.secret)
