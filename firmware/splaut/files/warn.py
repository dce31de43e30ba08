"""Warnings about a file that loads all the same."""

import logging
from functools import lru_cache
from pathlib import Path

from splaut.files.visible import visible


@lru_cache(maxsize=1024)
def warn(path: Path, warning: str) -> None:
    """Each is given once, however often the file is loaded."""
    # Not the warnings module: a program that runs under -W error must still load its files.
    logging.getLogger("splaut.files").warning("%s", visible(f"{path}: {warning}"))
