"""The errors raised when hardware fails."""

import errno
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from splaut.files.mistakes import InputError


class HardwareFault(Exception):
    """A failed read or write, a lost chip or a late scan: the inputs can no longer be trusted."""

    unsafe_outputs: Sequence[str] | None = None
    """The outputs that did not read back as de-energised afterwards. None until they are read."""

    @property
    def exit_message(self) -> str:
        """The message to exit with: the fault, and whether the outputs were left safe."""
        if self.unsafe_outputs is None:
            return f"{self}. Stopped"
        if self.unsafe_outputs:
            names = ", ".join(self.unsafe_outputs)
            return f"{self}. Stopped. NOT SAFE: {names} did not read back as de-energised"
        return f"{self}. Stopped; all outputs are de-energised"


class UnreachableError(InputError):
    """A module does not answer at all when it is opened, so none of its outputs can be reached."""


class UnreachableFault(HardwareFault):
    """A broker that was in use does not answer, so none of its outputs can be reached."""


@contextmanager
def raising_hardware_fault(action: str) -> Iterator[None]:
    """Turn an `OSError` raised inside the block into a `HardwareFault` that names the action."""
    try:
        yield
    except OSError as error:
        raise fault_from_os_error(action, error) from error


def fault_from_os_error(action: str, error: OSError) -> HardwareFault:
    """Return a fault whose message is "cannot ACTION: REASON"."""
    reason = "the chip is lost" if error.errno == errno.ENODEV else error.strerror
    return HardwareFault(f"cannot {action}: {reason}")
