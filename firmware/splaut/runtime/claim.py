"""One run of a node on hardware, from claiming the pins to leaving them safe."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from splaut.hardware.pins import Pins
from splaut.hardware.serial_port import SerialPort
from splaut.models.wiring import Wiring
from splaut.nodes import Node
from splaut.runtime.notices import wiring_notices, wiring_warnings


@contextmanager
def hardware(
    node: Node, wiring: Wiring, port: SerialPort | None, say: Callable[[str], None]
) -> Iterator[Pins]:
    with ExitStack() as stack:
        # The pins go on the stack last, so that they are made safe first.
        if port:
            stack.enter_context(port)
        pins = stack.enter_context(Pins(wiring, wiring.sensors_for(node.inputs)))
        for notice in wiring_notices(wiring, node.inputs, node.outputs):
            say(notice)
        for warning in wiring_warnings(wiring, node.inputs, node.outputs):
            say(f"warning: {warning}")
        yield pins
