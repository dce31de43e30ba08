"""Reading a secret from a file, as text in any Unicode encoding or as raw bytes."""

import codecs
import random

import pytest

from splaut import InputError
from splaut.files.secret import read_secret

HEX = "0123456789abcdef" * 2
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
SAVED_AS = [("", name) for name in WIDE] + [("\ufeff", name) for name in ("utf-8", *WIDE)]


@pytest.mark.parametrize(("mark", "encoding"), SAVED_AS)
@pytest.mark.parametrize("secret", [HEX, "però è un segreto da 5 €", f"{HEX}\n{HEX}", "x" * 1024])
def test_a_text_secret_is_the_same_in_every_encoding_and_line_end(
    write_file, caplog, secret, mark, encoding
):
    for line_end in ("\n", "\r\n", "\r"):
        for text in (secret, secret + "\n"):
            saved = (mark + text.replace("\n", line_end)).encode(encoding)
            assert read_secret(write_file(saved)) == secret.encode()
    assert not caplog.messages


def test_a_non_latin_secret_is_read_as_text_after_a_byte_order_mark(write_file):
    secret = "очень-длинный-пароль"
    assert read_secret(write_file(secret.encode("utf-16"))) == secret.encode()


@pytest.mark.parametrize(
    "secret",
    [
        "però è un segreto lungo".encode(),
        "però è un segreto lungo".encode("latin-1"),
        "ÿþ is how this one starts.".encode("latin-1"),
        f"{HEX}\r\n{HEX}".encode(),
        bytes(range(32)),
        bytes(32),
        b"\1\0" * 16,
    ],
)
def test_an_unmarked_or_binary_secret_is_kept_byte_for_byte(write_file, secret):
    assert read_secret(write_file(secret)) == secret


@pytest.mark.parametrize(
    "start", [b"", b"a\0", codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE]
)
def test_random_bytes_stay_as_they_are_even_if_they_start_like_text(write_file, caplog, start):
    rng = random.Random(1)
    for _ in range(300):
        secret = start + rng.randbytes(rng.choice([20, 32]))
        assert read_secret(write_file(secret)) == secret.strip()
    assert ("read as raw bytes" in caplog.text) == (start not in (b"", b"a\0"))


def test_a_secret_that_only_its_encoding_made_long_enough_loads_with_a_warning(write_file, caplog):
    assert read_secret(write_file("0123456789".encode("utf-16"))) == b"0123456789"
    assert "shorter than 16 bytes" in caplog.text


@pytest.mark.parametrize(
    "saved", [b"", b"short", b"x" * 1025, ("x" * 1025).encode("utf-16"), b"x" * 16 + b" " * 9000]
)
def test_a_secret_of_the_wrong_length_is_refused(write_file, saved):
    with pytest.raises(InputError, match="16 to 1024 bytes"):
        read_secret(write_file(saved))
