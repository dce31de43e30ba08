"""The control socket's file: where it lives, and how a firmware claims it and removes it."""

import errno
import os
import socket
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PATH_VARIABLE = "SPLAUT_SOCKET"
SERVICE_PATH = Path("/run/splaut/splaut.sock")
"""Where a firmware that systemd started listens."""
OWNER_AND_GROUP_UMASK = 0o117


def default_path() -> Path:
    """Return where a firmware listens when it is given no `--socket`."""
    if configured_path := os.environ.get(PATH_VARIABLE):
        return Path(configured_path)
    runtime_folder = os.environ.get("XDG_RUNTIME_DIR")
    if runtime_folder and os.access(runtime_folder, os.W_OK):
        return Path(runtime_folder, "splaut.sock")
    temporary_folder = os.environ.get("TMPDIR") or "/tmp"
    return Path(temporary_folder, f"splaut-{os.getuid()}.sock")


def client_search_paths() -> list[Path]:
    """Return the paths that a client tries in turn: the user's own firmware, then a service."""
    user_path = default_path()
    if os.environ.get(PATH_VARIABLE):
        return [user_path]
    with suppress(OSError):
        if user_path.lstat().st_uid != os.getuid():  # anybody may put a file in /tmp
            return [SERVICE_PATH]
    return [user_path, SERVICE_PATH]


@contextmanager
def listen_at(path: Path) -> Iterator[socket.socket]:
    """Open a non-blocking listening socket, and remove its file afterwards.

    Raises `OSError` if another firmware, or a file of another kind, has the path.
    """
    _remove_stale_socket(path)
    with socket.socket(socket.AF_UNIX) as listener:
        # A chmod after the bind would leave the socket briefly open to everyone.
        previous_umask = os.umask(OWNER_AND_GROUP_UMASK)
        try:
            listener.bind(str(path))
        finally:
            os.umask(previous_umask)
        listener.listen()
        listener.setblocking(False)
        our_file = path.lstat()
        try:
            yield listener
        finally:
            with suppress(OSError):
                if os.path.samestat(our_file, path.lstat()):
                    path.unlink()


def _remove_stale_socket(path: Path) -> None:
    """Remove a socket that nothing listens on. Raises `OSError` if anything else is at the path."""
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
