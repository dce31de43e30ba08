"""Log warnings about a file that loads all the same."""

import logging
from functools import lru_cache
from pathlib import Path

from splaut.files.visible import escape_unprintable


@lru_cache(maxsize=1024)
def warn_once(path: Path, warning: str) -> None:
    """Log a warning about a file. The cache keeps it from repeating if the file is reloaded."""
    # Not the warnings module: a program that runs under -W error must still load its files.
    logging.getLogger("splaut.files").warning("%s", escape_unprintable(f"{path}: {warning}"))
