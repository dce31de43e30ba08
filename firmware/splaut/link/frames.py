"""Frames: COBS between zero bytes, a CRC-32, and an HMAC where the ends share a secret."""

import hmac
import struct
import zlib
from enum import IntEnum
from typing import NamedTuple

from cobs import cobs

VERSION = 1
MAX_FRAME_BYTES = 64
TAG_BYTES = 8
_HEAD = struct.Struct(">BBcQ")
_CRC = struct.Struct(">I")


class FrameKind(IntEnum):
    POLL = 1
    STATUS = 2
    REFUSAL = 3


class Frame(NamedTuple):
    kind: int
    key: str
    number: int
    body: bytes = b""


def _tag(message: bytes, secret: bytes | None) -> bytes:
    return hmac.digest(secret, message, "sha256")[:TAG_BYTES] if secret else b""


def encode(frame: Frame, secret: bytes | None) -> bytes:
    message = _HEAD.pack(VERSION, frame.kind, frame.key.encode(), frame.number) + frame.body
    message += _tag(message, secret)
    # The leading zero ends any junk that came before.
    return b"\0" + bytes(cobs.encode(message + _CRC.pack(zlib.crc32(message)))) + b"\0"


class Decoder:
    def __init__(self, secret: bytes | None) -> None:
        self.secret = secret
        self.unfinished = b""
        self.wrongly_signed: list[Frame] = []
        """The heads of the last feed's frames that were whole, but had a wrong tag or none."""

    def feed(self, data: bytes) -> list[Frame]:
        """The valid frames that these bytes complete."""
        *pieces, rest = (self.unfinished + data).split(b"\0")
        # One byte too many is enough to know that the piece is junk.
        self.unfinished = rest[: MAX_FRAME_BYTES + 1]
        frames, self.wrongly_signed = [], []
        for tagged in filter(None, map(_whole, pieces)):
            _, kind, key, number = _HEAD.unpack_from(tagged)
            head = Frame(kind, key.decode("latin-1"), number)
            message = tagged[:-TAG_BYTES] if self.secret else tagged
            signed = hmac.compare_digest(tagged, message + _tag(message, self.secret))
            if signed and len(message) >= _HEAD.size:
                frames.append(head._replace(body=message[_HEAD.size :]))
            else:
                self.wrongly_signed.append(head)
        return frames


def _whole(piece: bytes) -> bytes | None:
    """The head, body and tag, if the piece is a frame of our version and arrived undamaged."""
    if not piece or len(piece) > MAX_FRAME_BYTES:
        return None
    try:
        packet = bytes(cobs.decode(piece))
    except cobs.DecodeError:
        return None
    tagged, crc = packet[: -_CRC.size], packet[-_CRC.size :]
    whole = len(tagged) >= _HEAD.size and crc == _CRC.pack(zlib.crc32(tagged))
    return tagged if whole and tagged[0] == VERSION else None
