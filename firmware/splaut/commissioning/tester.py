"""Checks of a tester's wiring, which is the wiring of a computer that tests a controller.

A tester faces the controller: its outputs are the controller's inputs, and the other way round.
"""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.design.design import Design, controller_output_mistakes
from splaut.files.mistakes import InputError
from splaut.hardware.serial_port import check_url
from splaut.logic.when import OwnOutputs
from splaut.models.wiring import Wiring


class ControllerSignals(NamedTuple):
    """The signals that the controller under test reads, and those that it drives."""

    reads: frozenset[str]
    drives: frozenset[str]


def signals_under_test(wiring: Wiring, design: Design) -> ControllerSignals:
    """Return which signals an external controller reads and drives, from its test rig's wiring."""
    reads = {name for name in wiring.outputs if name not in wiring.when_expressions}
    for network in OwnOutputs(wiring.when_expressions, design.inputs).networks.values():
        reads.update(network.names)
    return ControllerSignals(
        reads=frozenset(reads.intersection(design.inputs)),
        drives=frozenset(name for name, wire in wiring.inputs.items() if wire.has_address),
    )


def tester_mistakes(wiring: Wiring, design: Design) -> Iterator[str]:
    """Yield the mistakes that keep a wiring from being used to test an external controller.

    `splaut check` and the bench both call this.
    """
    signals = signals_under_test(wiring, design)
    for missing in controller_output_mistakes(signals.drives):
        yield f"inputs: {missing}"
    for name, mistake in OwnOutputs(wiring.when_expressions, design.inputs).mistakes.items():
        yield f"outputs.{name}.when: {mistake}"

    port = wiring.tester.port if wiring.tester else None
    if port is not None:
        try:
            check_url(port)
        except InputError as error:
            yield str(error).replace("--port", "tester.port")
    elif signals.reads.isdisjoint(design.detectors):
        yield f"outputs: none is a detector of this site, such as {design.detectors[0]}"
