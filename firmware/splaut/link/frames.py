"""Frames: COBS between zero bytes, a CRC-32, and an HMAC where the ends share a secret.

The body of a status frame.
"""

import hmac
import struct
import zlib
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from cobs import cobs

from splaut.logic.alarms import FIRST_BIT_OF_THE_POST, Cause
from splaut.logic.scan import LineB, Status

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


DROPS_MODULUS = 2**32
NO_CAUSE = 255
_BODY = struct.Struct(">BBBIIB")
STATUS_BODY_BYTES = _BODY.size
_LINE_C = (False, True, None)
_CAUSE_OF_BIT = {cause.bit: cause for cause in Cause if cause.bit < FIRST_BIT_OF_THE_POST}


@lru_cache(8)  # it is asked for ten times a second, and seldom changes
def pack_status(status: Status) -> bytes:
    return _BODY.pack(
        status.line_a,
        status.line_b,
        _LINE_C.index(status.line_c),
        status.drops,
        sum(1 << cause.bit for cause in set(status.causes)),
        status.drop_cause.bit if status.drop_cause else NO_CAUSE,
    )


def unpack_status(body: bytes) -> Status | None:
    """None if it is no status. Causes added by a later release are passed over."""
    if len(body) != STATUS_BODY_BYTES:
        return None
    line_a, line_b, line_c, drops, cause_bits, drop_bit = _BODY.unpack(body)
    if line_a > 1 or line_b > 2 or line_c > 2:
        return None
    causes = tuple(cause for bit, cause in _CAUSE_OF_BIT.items() if cause_bits >> bit & 1)
    drop_cause = _CAUSE_OF_BIT.get(drop_bit)
    return Status(bool(line_a), LineB(line_b), _LINE_C[line_c], drops, causes, drop_cause)
