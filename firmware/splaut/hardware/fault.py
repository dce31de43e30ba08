"""Hardware that fails while it is in use."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager


class HardwareFault(Exception):
    """A failed read or write, a lost chip or a late scan: the inputs can no longer be trusted."""


@contextmanager
def using(action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = "the chip is lost" if error.errno == errno.ENODEV else error.strerror
        raise HardwareFault(f"cannot {action}: {reason}") from error
