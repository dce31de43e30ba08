"""Finding the file that a user means: a path, or the name of one that ships with splaut."""

import re
from pathlib import Path

from splaut.files.mistakes import InputError, advice

_PACKAGE = Path(__file__).parent.parent
# A wheel carries hw_config inside the package; a clone has it at the top.
_IN_WHEEL = _PACKAGE / "hw_config"
HW_CONFIG = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent.parent / "hw_config"
SITES = HW_CONFIG / "sites"
STATIONS = HW_CONFIG / "stations"
WIRINGS = HW_CONFIG / "wiring"


def names_in(folder: Path) -> list[str]:
    """In order, with limit-10 after limit-9."""
    names = (path.stem for path in folder.glob("*.toml"))
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(3), name))


def find(name: str, folder: Path, beside: Path = Path()) -> Path:
    """The user's own file if there is one, else the bundled file of that name."""
    path = beside / name
    try:
        is_folder = path.is_dir()
        if path.exists() and not is_folder:
            return path
    except OSError as error:
        raise InputError(f"{name[:200]}: {error.strerror}") from None
    names = names_in(folder)
    if (stem := name.strip().casefold()) in names:
        return folder / f"{stem}.toml"
    for kind, others in (("site", SITES), ("station", STATIONS), ("wiring", WIRINGS)):
        if stem in names_in(others):
            raise InputError(f"{name}: that is a bundled {kind}; allowed here: {', '.join(names)}")
    if is_folder:
        raise InputError(f"{name}: this is a folder, not a file")
    raise InputError(f"{name}: no such file, nor a bundled name; {advice(path.stem, names)}")
