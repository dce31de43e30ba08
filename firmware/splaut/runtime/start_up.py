"""One run of a crossing, a station or a post, from claiming its pins to leaving them safe.

The order of the `with` blocks matters. At the end, the pins are made safe first, before closing the
port, the servos, the recorder or the socket can delay that.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from splaut.hardware.pins import Pins
from splaut.hardware.serial_port import SerialPort
from splaut.hardware.servos import servos_following
from splaut.logic.scan import Watcher
from splaut.logic.timing import NEVER_MS
from splaut.logic.when import OwnOutputs
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.nodes import LogicNode, Node
from splaut.runtime.control_socket import open_control_socket
from splaut.runtime.loop import LoopClock, WiredNode, run_loop
from splaut.runtime.notices import wiring_notices, wiring_warnings
from splaut.runtime.status import firmware_name
from splaut.runtime.stop import Stop
from splaut.runtime.watchers import Journal, SystemdNotifier
from splaut.stand_ins.feed import InputFeed


class Firmware(NamedTuple):
    """The logic to run, with the files that it was built from."""

    node: LogicNode
    config: Site | Station | None
    """The site or the station. It is None for a post."""
    wiring: Wiring
    feed: InputFeed


class Connections(NamedTuple):
    """The ways in which a firmware is joined to the outside, apart from its pins."""

    port: SerialPort | None = None
    socket: Path | None = None
    extra_watchers: Sequence[AbstractContextManager[Watcher]] = ()
    """Watchers such as the recorder, which are closed only once the pins are safe."""


def run_firmware(
    firmware: Firmware,
    connections: Connections,
    stop: Stop,
    log: Callable[[str], None],
    *,
    log_wiring_notices: bool = True,
) -> None:
    """Open the pins and the connections, and run the scan loop until `stop` is requested."""
    node, config, wiring, feed = firmware
    port, socket, extra_watchers = connections
    own_outputs = OwnOutputs(wiring.when_expressions, (*node.inputs, *node.outputs))
    late_scan_ms = wiring.late_scan_ms if config else NEVER_MS
    log_wiring = log if log_wiring_notices else _log_nothing
    with ExitStack() as stack:
        server = stack.enter_context(open_control_socket(socket, node, config, wiring, feed, log))
        watchers: list[Watcher] = [Journal(log)]
        for extra_watcher in extra_watchers:
            watchers.append(stack.enter_context(extra_watcher))

        with claim_pins_and_port(node, wiring, port, log_wiring) as pins:
            # The servos come after the pins, which a second firmware fails to claim.
            if isinstance(config, Site):
                watchers.append(stack.enter_context(servos_following(wiring, feed.parts.barriers)))
            if wiring.mqtt and wiring.mqtt.prefix:
                from splaut.runtime.announcer import announce_on_mqtt  # only this needs paho

                announcer = announce_on_mqtt(wiring.mqtt, firmware_name(config), log)
                watchers.append(stack.enter_context(announcer))
            if server:
                watchers.append(server)
            watchers.append(stack.enter_context(SystemdNotifier()))

            run_loop(
                WiredNode(node, feed, own_outputs),
                pins,
                stop,
                port=port,
                watchers=watchers,
                clock=LoopClock(late_scan_ms=late_scan_ms),
            )


@contextmanager
def claim_pins_and_port(
    node: Node, wiring: Wiring, port: SerialPort | None, log: Callable[[str], None]
) -> Iterator[Pins]:
    """Open the serial port and the pins, and de-energise the outputs on leaving the block.

    Notices and warnings about the wiring are logged once the pins are open.
    """
    with ExitStack() as stack:
        # The pins go on the stack last, so that they are made safe first.
        if port:
            stack.enter_context(port)
        pins = stack.enter_context(Pins(wiring, wiring.sensors_for(node.inputs), log=log))
        for notice in wiring_notices(wiring, node.inputs, node.outputs):
            log(notice)
        for warning in wiring_warnings(wiring, node.inputs, node.outputs):
            log(f"warning: {warning}")
        yield pins


def _log_nothing(_message: str) -> None:
    pass
