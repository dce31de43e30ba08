"""Writing a file that the user asked for: all of it, or none.

The text goes to a draft first, so that an error or a Ctrl-C never leaves half a file. Where it can,
the draft is then renamed over the path, which is atomic. Elsewhere it is copied.
"""

import errno
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from splaut.files.mistakes import InputError
from splaut.files.visible import escape_unprintable


def check_suffix(path: Path, *suffixes: str) -> None:
    """Raise `InputError` unless a file's name ends in one of these suffixes."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")


def write_output(path: Path, text: str, *, replace: bool) -> None:
    """Write a whole text file. An existing file is overwritten only if `replace` is true."""
    with output_file(path, replace=replace) as file:
        file.write(text)


@contextmanager
def output_file(path: Path, *, replace: bool) -> Iterator[TextIO]:
    """Open a text file whose contents reach the path only if the block ends without an error.

    Raises `InputError` if it cannot be written, or if it exists and `replace` is false.
    """
    try:
        if not replace and os.path.lexists(path):
            raise FileExistsError
        draft = (
            _draft_then_rename(path, replace) if _can_rename_to(path) else _draft_then_copy(path)
        )
        with draft as file:
            yield file
    except FileExistsError:
        raise InputError(f"{path}: the file exists, and was left alone; give a new name") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    print(escape_unprintable(f"wrote {path}"), file=sys.stderr)


def _can_rename_to(path: Path) -> bool:
    """Return whether the path is free, or is an ordinary file that a rename may replace."""
    try:
        path.stat()
    except FileNotFoundError:
        return True
    while path.is_symlink():
        if path.parent.resolve().name == "fd":  # /dev/stdout is an open file, whatever its name
            return False
        path = path.parent / path.readlink()
    return path.is_file() and os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)


@contextmanager
def _draft_then_rename(path: Path, replace: bool) -> Iterator[TextIO]:
    """Yield a temporary file, and then rename it to the path, keeping any old mode and owner."""
    target = path.resolve()
    draft = target.with_name(f".splaut-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            with suppress(OSError):  # there may be no old file, and FAT has no owners
                shutil.copymode(target, draft)
                old_file = target.stat()
                os.chown(draft, old_file.st_uid, old_file.st_gid)
            yield file
            file.flush()
            os.fsync(file.fileno())
        if not replace:
            path.touch(exist_ok=False)  # it may have appeared meanwhile
        try:
            draft.replace(target)
        except OSError as error:
            if error.errno not in (errno.EBUSY, errno.EPERM):
                raise
            shutil.copyfile(draft, target)  # a mounted file, or another user's in /tmp
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _draft_then_copy(path: Path) -> Iterator[TextIO]:
    """Yield a temporary file, and then copy its contents to the path.

    This suits a device, a pipe, or a file in a folder where no new file may be made.
    """
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as draft:
        yield draft
        draft.seek(0)
        with path.open("w", encoding="utf-8", newline="") as file:
            shutil.copyfileobj(draft, file)
