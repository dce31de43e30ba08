"""Where a running firmware's socket is, and who may take that place."""

import errno
import os
import socket
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

VARIABLE = "SPLAUT_SOCKET"
OF_THE_SERVICES = Path("/run/splaut/splaut.sock")
OWNER_AND_GROUP_UMASK = 0o117


def default_path() -> Path:
    if named := os.environ.get(VARIABLE):
        return Path(named)
    folder = os.environ.get("XDG_RUNTIME_DIR")
    if folder and os.access(folder, os.W_OK):
        return Path(folder, "splaut.sock")
    return Path(os.environ.get("TMPDIR") or "/tmp", f"splaut-{os.getuid()}.sock")


def places_to_look() -> list[Path]:
    """The user's own firmware comes before a service."""
    own = default_path()
    if os.environ.get(VARIABLE):
        return [own]
    with suppress(OSError):
        if own.lstat().st_uid != os.getuid():  # anybody may put a file in /tmp
            return [OF_THE_SERVICES]
    return [own, OF_THE_SERVICES]


@contextmanager
def listening(path: Path) -> Iterator[socket.socket]:
    """Raises OSError if the place is taken."""
    _remove_if_stale(path)
    with socket.socket(socket.AF_UNIX) as listener:
        umask = os.umask(OWNER_AND_GROUP_UMASK)  # a chmod afterwards would leave it open briefly
        try:
            listener.bind(str(path))
        finally:
            os.umask(umask)
        listener.listen()
        listener.setblocking(False)
        ours = path.lstat()
        try:
            yield listener
        finally:
            with suppress(OSError):
                if os.path.samestat(ours, path.lstat()):
                    path.unlink()


def _remove_if_stale(path: Path) -> None:
    try:
        mode = path.lstat().st_mode
    except FileNotFoundError:
        return
    if not stat.S_ISSOCK(mode):
        raise OSError(errno.EEXIST, "a file that is not a socket is there")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        if probe.connect_ex(str(path)) != errno.ECONNREFUSED:
            raise OSError(errno.EADDRINUSE, "it is taken by another firmware")
    path.unlink()
