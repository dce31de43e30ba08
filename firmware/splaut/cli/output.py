"""Writing a file that the user asked for: all of it, or none."""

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
from splaut.files.visible import visible


def check_suffix(out: Path, *suffixes: str) -> None:
    if out.suffix.lower() not in suffixes:
        raise InputError(f"{out}: the name must end in {' or '.join(suffixes)}")


def write_output(path: Path, text: str, *, replace: bool) -> None:
    with output_file(path, replace=replace) as file:
        file.write(text)


@contextmanager
def output_file(path: Path, *, replace: bool) -> Iterator[TextIO]:
    """Nothing reaches the path unless the block ends well."""
    try:
        if not replace and os.path.lexists(path):
            raise FileExistsError
        with _renamed(path, replace) if _can_rename_to(path) else _copied(path) as file:
            yield file
    except FileExistsError:
        raise InputError(f"{path}: the file exists, and was left alone; give a new name") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    print(visible(f"wrote {path}"), file=sys.stderr)


def _can_rename_to(path: Path) -> bool:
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
def _renamed(path: Path, replace: bool) -> Iterator[TextIO]:
    target = path.resolve()
    draft = target.with_name(f".splaut-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            with suppress(OSError):  # there may be no old file, and FAT has no owners
                shutil.copymode(target, draft)
                os.chown(draft, target.stat().st_uid, target.stat().st_gid)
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
def _copied(path: Path) -> Iterator[TextIO]:
    """For a device, a pipe, or a file in a folder that takes no new one."""
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as draft:
        yield draft
        draft.seek(0)
        with path.open("w", encoding="utf-8", newline="") as file:
            shutil.copyfileobj(draft, file)
