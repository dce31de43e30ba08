"""All that a rig knows of the controller that it tests."""

from collections.abc import Callable
from typing import Protocol

from splaut.logic.snapshot import Snapshot
from splaut.logic.status import Status
from splaut.nodes import Node

Say = Callable[[str, str], None]
"""Told who acted, and what they did."""


class Controller(Node, Protocol):
    """It declares its inputs and outputs, and is scanned."""

    def start(self, seed: int, say: Say | None) -> None:
        """As at power-on. This comes before its first scan, and again after each restart."""

    @property
    def status(self) -> Status:
        """What it would now tell the post."""

    def snapshots(self) -> dict[str, Snapshot]:
        """Of its "crossing" and any "station". They are for display: the judge never sees them."""
