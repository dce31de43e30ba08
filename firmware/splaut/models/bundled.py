"""Find the file that a user means: a path, or the name of a file that ships with splaut."""

import re
from pathlib import Path

from splaut.files.mistakes import InputError, unknown_name_advice

_PACKAGE = Path(__file__).parent.parent
# A wheel carries hw_config inside the package; a clone has it at the top.
_IN_WHEEL = _PACKAGE / "hw_config"
HW_CONFIG = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent.parent / "hw_config"
SITES = HW_CONFIG / "sites"
STATIONS = HW_CONFIG / "stations"
WIRINGS = HW_CONFIG / "wiring"
_FOLDER_BY_KIND = {"site": SITES, "station": STATIONS, "wiring": WIRINGS}


def names_in(folder: Path) -> list[str]:
    """Return the names of a folder's TOML files, sorted so that limit-10 follows limit-9."""
    return sorted((path.stem for path in folder.glob("*.toml")), key=_pad_numbers)


def _pad_numbers(name: str) -> str:
    """Pad each number in a name with zeros, to make a key for natural sorting."""
    return re.sub(r"\d+", lambda number: number[0].zfill(3), name)


def find(name: str, folder: Path, beside: Path = Path()) -> Path:
    """Return the path of the user's own file, or else of the bundled file of that name.

    `folder` holds the bundled files of the wanted kind, and a relative path starts from `beside`.
    Raise InputError if there is neither.
    """
    path = beside / name
    try:
        is_folder = path.is_dir()
        if path.exists() and not is_folder:
            return path
    except OSError as error:
        raise InputError(f"{name[:200]}: {error.strerror}") from None

    names = names_in(folder)
    stem = name.strip().casefold()
    if stem in names:
        return folder / f"{stem}.toml"
    for kind, other_folder in _FOLDER_BY_KIND.items():
        if stem in names_in(other_folder):
            raise InputError(f"{name}: that is a bundled {kind}; allowed here: {', '.join(names)}")
    if is_folder:
        raise InputError(f"{name}: this is a folder, not a file")
    raise InputError(
        f"{name}: no such file, nor a bundled name; {unknown_name_advice(path.stem, names)}"
    )
