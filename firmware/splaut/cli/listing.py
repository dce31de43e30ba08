"""The list of bundled files, as `splaut list` prints it."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from splaut.models import bundled


class Shelf(NamedTuple):
    kind: str
    folder: Path
    describe: Callable[[Path], str]


def print_listing(*shelves: Shelf, as_json: bool) -> None:
    listing: dict[str, list[dict[str, str]]] = {kind: [] for kind, _, _ in shelves}
    for kind, folder, describe in shelves:
        for name in bundled.names_in(folder):
            path = folder / f"{name}.toml"
            listing[kind].append({"name": name, "description": describe(path), "path": str(path)})
    if as_json:
        print(json.dumps(listing))
        return
    width = 2 + max(len(file["name"]) for files in listing.values() for file in files)
    for kind, folder, _ in shelves:
        print(f"{kind.capitalize()}, in {folder}")
        for file in listing[kind]:
            print(f"  {file['name']:{width}}{file['description']}")
