"""The bytes of the serial link: how a frame is encoded, and how a status is packed into one.

A frame is built from the inside out:

1. The message is a header (version, kind, crossing's key and poll number) followed by a body.
2. If the two ends share a secret, a tag follows. It is the start of the message's HMAC.
3. A CRC-32 of all that follows, so that damage on the line can be told from a wrong secret.
4. COBS encoding removes every zero byte, and a zero then marks each end of the frame.

A receiver can therefore join at any moment, or meet any junk, and be in step by the next zero.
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
_DELIMITER = b"\0"
_HEADER = struct.Struct(">BBcQ")  # version, kind, key, poll number
_CRC = struct.Struct(">I")

_STATUS_BODY = struct.Struct(">BBBIIB")  # lines a, b and c, drops, cause bits, last drop's cause
STATUS_BODY_BYTES = _STATUS_BODY.size
DROPS_MODULUS = 2**32
_NO_CAUSE = 255
_LINE_C_BY_CODE = (False, True, None)
_CAUSE_BY_BIT = {cause.bit: cause for cause in Cause if cause.bit < FIRST_BIT_OF_THE_POST}


class FrameKind(IntEnum):
    """The type of a serial message: the post's poll, or a crossing's status or refusal."""

    POLL = 1
    STATUS = 2
    REFUSAL = 3
    """The crossing gives no status, because the polls are not signed with its secret."""


class Frame(NamedTuple):
    """One message on the link, before encoding or after decoding."""

    kind: int
    """A `FrameKind`, though a received frame may hold any number."""
    key: str
    """The letter of the crossing that is polled, or that answers."""
    number: int
    """The number of the poll, which its answer repeats."""
    body: bytes = b""

    @property
    def header(self) -> "Frame":
        """The frame without its body."""
        return Frame(self.kind, self.key, self.number)


def encode(frame: Frame, secret: bytes | None) -> bytes:
    """Return a frame as the bytes to send, signed if there is a secret."""
    message = _HEADER.pack(VERSION, frame.kind, frame.key.encode(), frame.number) + frame.body
    signed_message = _sign(message, secret)
    packet = signed_message + _checksum(signed_message)
    # The leading zero ends any junk that came before.
    return _DELIMITER + bytes(cobs.encode(packet)) + _DELIMITER


class Decoder:
    """Turns received bytes into frames, however they are split, and discards any junk."""

    def __init__(self, secret: bytes | None) -> None:
        self.secret = secret
        self.unfinished = b""
        """The bytes since the last delimiter."""
        self.wrongly_signed: list[Frame] = []
        """The headers of the last feed's frames that were intact, but had a wrong tag or none."""

    def feed(self, data: bytes) -> list[Frame]:
        """Take in received bytes, and return the valid frames that they complete."""
        *pieces, unfinished = (self.unfinished + data).split(_DELIMITER)
        # One byte too many is enough to know that the piece is junk.
        self.unfinished = unfinished[: MAX_FRAME_BYTES + 1]

        frames = []
        self.wrongly_signed = []
        for piece in pieces:
            signed_message = _unwrap(piece)
            if signed_message is None:
                continue
            _version, kind, key, number = _HEADER.unpack_from(signed_message)
            header = Frame(kind, key.decode("latin-1"), number)
            message = signed_message[:-TAG_BYTES] if self.secret else signed_message
            is_tag_right = hmac.compare_digest(signed_message, _sign(message, self.secret))
            if is_tag_right and len(message) >= _HEADER.size:
                frames.append(header._replace(body=message[_HEADER.size :]))
            else:
                self.wrongly_signed.append(header)
        return frames


def _sign(message: bytes, secret: bytes | None) -> bytes:
    """Return a message followed by its HMAC tag, or the message alone if there is no secret."""
    if not secret:
        return message
    return message + hmac.digest(secret, message, "sha256")[:TAG_BYTES]


def _checksum(signed_message: bytes) -> bytes:
    return _CRC.pack(zlib.crc32(signed_message))


def _unwrap(piece: bytes) -> bytes | None:
    """Undo COBS and check the CRC of the bytes between two zeros. Return the signed message.

    Return None if they are junk, damaged, or of another version of the protocol.
    """
    if not piece or len(piece) > MAX_FRAME_BYTES:
        return None
    try:
        packet = bytes(cobs.decode(piece))
    except cobs.DecodeError:
        return None
    signed_message = packet[: -_CRC.size]
    checksum = packet[-_CRC.size :]
    if len(signed_message) < _HEADER.size or checksum != _checksum(signed_message):
        return None
    version = signed_message[0]
    return signed_message if version == VERSION else None


@lru_cache(8)  # it is asked for ten times a second, and seldom changes
def pack_status(status: Status) -> bytes:
    """Return a crossing's status as the body of a status frame."""
    cause_bits = sum(1 << cause.bit for cause in set(status.causes))
    drop_cause_bit = status.drop_cause.bit if status.drop_cause else _NO_CAUSE
    return _STATUS_BODY.pack(
        status.line_a,
        status.line_b,
        _LINE_C_BY_CODE.index(status.line_c),
        status.drops,
        cause_bits,
        drop_cause_bit,
    )


def unpack_status(body: bytes) -> Status | None:
    """Return the status in a frame's body, or None if the body is not a valid status.

    Causes that a later release has added are ignored.
    """
    if len(body) != STATUS_BODY_BYTES:
        return None
    line_a, line_b, line_c, drops, cause_bits, drop_cause_bit = _STATUS_BODY.unpack(body)
    if line_a > 1 or line_b >= len(LineB) or line_c >= len(_LINE_C_BY_CODE):
        return None
    return Status(
        line_a=bool(line_a),
        line_b=LineB(line_b),
        line_c=_LINE_C_BY_CODE[line_c],
        drops=drops,
        causes=tuple(cause for bit, cause in _CAUSE_BY_BIT.items() if cause_bits & (1 << bit)),
        drop_cause=_CAUSE_BY_BIT.get(drop_cause_bit),
    )
