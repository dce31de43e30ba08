"""What can be recorded. The keys of KINDS are stored in recordings, so they never change."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

from splaut.config.model import Model
from splaut.config.site import Site
from splaut.crossing.controller import Crossing
from splaut.logic.scan import Scan
from splaut.recorder.pens import pens_of


class Logic(Protocol):
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan: ...


class Kind(NamedTuple):
    model: type[Model]
    """Its file, which has a `name`."""
    logic: Callable[[Any], Logic]
    pens: Callable[[Any], tuple[str, ...]]


KINDS = {"crossing": Kind(Site, Crossing, pens_of)}


def kind_of(config: Model) -> str:
    return next(name for name, kind in KINDS.items() if isinstance(config, kind.model))
