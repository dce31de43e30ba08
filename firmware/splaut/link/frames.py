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


class Kind(IntEnum):
    POLL = 1
    STATUS = 2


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

    def feed(self, data: bytes) -> list[Frame]:
        """The valid frames that these bytes complete."""
        *pieces, rest = (self.unfinished + data).split(b"\0")
        # One byte too many is enough to know that the piece is junk.
        self.unfinished = rest[: MAX_FRAME_BYTES + 1]
        frames = (self._decode(piece) for piece in pieces if 0 < len(piece) <= MAX_FRAME_BYTES)
        return [frame for frame in frames if frame]

    def _decode(self, piece: bytes) -> Frame | None:
        try:
            packet = cobs.decode(piece)
        except cobs.DecodeError:
            return None
        tagged, crc = packet[: -_CRC.size], packet[-_CRC.size :]
        length = len(tagged) - (TAG_BYTES if self.secret else 0)
        if length < _HEAD.size or crc != _CRC.pack(zlib.crc32(tagged)):
            return None
        message, tag = tagged[:length], tagged[length:]
        version, kind, key, number = _HEAD.unpack_from(message)
        if version != VERSION or not hmac.compare_digest(tag, _tag(message, self.secret)):
            return None
        return Frame(kind, key.decode("latin-1"), number, message[_HEAD.size :])
