"""A file that holds a shared secret or a token."""

from pathlib import Path

from splaut.files.mistakes import InputError

MIN_SECRET_BYTES, MAX_SECRET_BYTES = 16, 1024


def read_secret(path: Path | None) -> bytes | None:
    if path is None:
        return None
    try:
        with path.open("rb") as file:
            secret = file.read(MAX_SECRET_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(secret.strip()) < MIN_SECRET_BYTES or len(secret) > MAX_SECRET_BYTES:
        allowed = f"{MIN_SECRET_BYTES} to {MAX_SECRET_BYTES} bytes"
        raise InputError(f"{path}: a secret must be {allowed}; try `openssl rand -hex 32`")
    return secret.strip()
