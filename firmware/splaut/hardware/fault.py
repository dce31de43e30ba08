"""Hardware that fails while it is in use."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager


class PinFault(Exception):
    """A line that worked at the start has stopped working."""


@contextmanager
def using(action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = "the chip is lost" if error.errno == errno.ENODEV else error.strerror
        raise PinFault(f"cannot {action}: {reason}") from error
