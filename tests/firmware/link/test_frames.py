"""The encoding of frames, and the packing of a status into a frame's body."""

import zlib

import pytest
from cobs import cobs
from hypothesis import given
from hypothesis import strategies as st

from splaut.link.frames import (
    MAX_FRAME_BYTES,
    Decoder,
    Frame,
    FrameKind,
    encode,
    pack_status,
    unpack_status,
)
from splaut.logic.alarms import FIRST_BIT_OF_THE_POST, Cause
from splaut.logic.scan import LineB, Status

SECRET = b"0123456789abcdef"
FRAME = Frame(
    FrameKind.STATUS, "C", 2**63 + 5, pack_status(Status(True, LineB.SUPPLY_GOOD, None, 3))
)
WITH_AND_WITHOUT_SECRET = pytest.mark.parametrize("secret", [None, SECRET])

CROSSING_CAUSES = [cause for cause in Cause if cause.bit < FIRST_BIT_OF_THE_POST]


def in_bit_order(causes):
    """Return causes in the order in which a receiver reads them."""
    return tuple(cause for cause in Cause if cause in causes)


statuses = st.builds(
    Status,
    st.booleans(),
    st.sampled_from(LineB),
    st.none() | st.booleans(),
    st.integers(0, 2**32 - 1),
    st.sets(st.sampled_from(CROSSING_CAUSES)).map(in_bit_order),
    st.none() | st.sampled_from(CROSSING_CAUSES),
)


def on_the_wire(message):
    """Return any bytes as a frame on the wire, with a correct CRC and no tag."""
    return b"\0" + cobs.encode(message + zlib.crc32(message).to_bytes(4)) + b"\0"


@given(statuses)
def test_a_status_survives_packing(status):
    assert unpack_status(pack_status(status)) == status


@pytest.mark.parametrize("start", [b"\2\1\2", b"\1\3\2", b"\1\1\3", b"\1\1", b"\1\1\2\0"])
def test_a_body_out_of_range_or_of_the_wrong_length_is_not_unpacked(start):
    assert unpack_status(start + bytes(9)) is None


def test_causes_from_a_later_release_are_ignored():
    lines = b"\0\1\2"
    drops = bytes(4)
    unknown_bits = 1 << 29 | 1 << 28 | 1 << 27
    cause_bits = (unknown_bits | 1 << 3).to_bytes(4)
    unknown_drop_cause = bytes([29])
    status = unpack_status(lines + drops + cause_bits + unknown_drop_cause)
    assert status.causes == (Cause.CRANK_IN,)
    assert status.drop_cause is None


def test_a_new_decoder_takes_a_frame_whose_leading_zero_it_missed():
    assert Decoder(SECRET).feed(encode(FRAME, SECRET)[1:]) == [FRAME]


@WITH_AND_WITHOUT_SECRET
def test_a_frame_may_arrive_a_byte_at_a_time(secret):
    decoder = Decoder(secret)
    frames = []
    for byte in encode(FRAME, secret):
        frames += decoder.feed(bytes([byte]))
    assert frames == [FRAME]


@WITH_AND_WITHOUT_SECRET
def test_every_single_flipped_bit_and_every_truncation_is_refused(secret):
    wire = encode(FRAME, secret)[1:-1]  # without the zero at each end
    flips = [(int.from_bytes(wire) ^ 1 << bit).to_bytes(len(wire)) for bit in range(8 * len(wire))]
    truncations = [wire[:length] for length in range(len(wire))]
    for damaged in flips + truncations:
        assert Decoder(secret).feed(b"\0" + damaged + b"\0") == []


@pytest.mark.parametrize(("sender", "receiver"), [(None, SECRET), (SECRET, SECRET[::-1])])
def test_a_frame_without_the_secret_is_refused(sender, receiver):
    assert Decoder(receiver).feed(encode(FRAME, sender)) == []


def test_another_version_and_a_short_message_are_refused():
    assert Decoder(None).feed(on_the_wire(b"\1\1\xc8" + bytes(8))) == [Frame(1, "\xc8", 0)]
    assert Decoder(None).feed(on_the_wire(b"\2\1A" + bytes(8))) == []
    assert Decoder(None).feed(on_the_wire(b"\1\1A" + bytes(7))) == []


@pytest.mark.parametrize(("body_bytes", "frame_count"), [(48, 1), (49, 0)])
def test_a_frame_is_at_most_64_bytes_between_its_zeros(body_bytes, frame_count):
    wire = encode(FRAME._replace(body=bytes(body_bytes)), None)
    decoder = Decoder(None)
    without_closing_zero = wire[:-1]
    assert len(decoder.feed(without_closing_zero) + decoder.feed(b"\0")) == frame_count


def test_junk_on_the_end_of_the_longest_frame_spoils_it():
    decoder = Decoder(None)
    without_closing_zero = encode(FRAME._replace(body=bytes(48)), None)[:-1]
    decoder.feed(without_closing_zero + b"junk")
    assert len(decoder.unfinished) == MAX_FRAME_BYTES + 1
    assert decoder.feed(b"\0") == []


@given(st.lists(st.binary(max_size=300)), st.sampled_from([None, SECRET]))
def test_junk_gives_no_frame_and_resynchronises_in_bounded_memory(junk, secret):
    decoder = Decoder(secret)
    for piece in [*junk, b"\xff" * 10_000]:
        assert decoder.feed(piece) == []
        assert len(decoder.unfinished) <= MAX_FRAME_BYTES + 1
    assert decoder.feed(encode(FRAME, secret)) == [FRAME]


@pytest.mark.parametrize(
    ("kind", "key", "content", "secret", "wire"),
    [
        (
            "POLL",
            "A",
            "",
            None,
            "00 0a 01 01 41 11 22 33 44 55 66 06 01 8c 02 f8 48 00",
        ),
        (
            "STATUS",
            "C",
            "00 00 01 00 00 00 06 00 00 81 00 08",
            SECRET,
            "00 0a 01 02 43 11 22 33 44 55 66 02 01 01 02 01 01 01 02 06 01 02 81 0e 08"
            "59 fe a6 15 a0 c6 d6 d1 19 d3 53 f4 00",
        ),
    ],
)
def test_a_frame_is_sent_and_read_as_the_link_page_shows(kind, key, content, secret, wire):
    frame = Frame(FrameKind[kind], key, 0x1122334455660001, bytes.fromhex(content))
    assert encode(frame, secret) == bytes.fromhex(wire)
    assert Decoder(secret).feed(bytes.fromhex(wire)) == [frame]


@pytest.mark.parametrize(
    ("status", "packed"),
    [
        (Status(True, LineB.SUPPLY_GOOD, None, 5), "01 01 02 00000005 00000000 ff"),
        (Status(True, LineB.ATTENDED, False, 2**32 - 1), "01 02 00 ffffffff 00000000 ff"),
        (
            Status(False, LineB.DEAD, True, 6, (Cause.LAMP_DEAD, Cause.NO_MAINS), Cause.LAMP_DEAD),
            "00 00 01 00000006 00008100 08",
        ),
    ],
)
def test_a_status_body_is_laid_out_as_the_link_page_says(status, packed):
    assert pack_status(status) == bytes.fromhex(packed)
    assert unpack_status(bytes.fromhex(packed)) == status
