"""Writing a file that the user asked for."""

import sys
from pathlib import Path

from splaut.files.mistakes import InputError


def write_output(path: Path, text: str, *, replace: bool) -> None:
    try:
        with path.open("w" if replace else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: the file exists, and was left alone; give a new name") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    print(f"wrote {path}", file=sys.stderr)
