"""One run of a crossing, a station or a post, from claiming its pins to leaving them safe."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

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
from splaut.runtime.control_socket import control_socket
from splaut.runtime.loop import LoopClock, WiredNode, run_loop
from splaut.runtime.notices import wiring_notices, wiring_warnings
from splaut.runtime.status import about
from splaut.runtime.stop import Stop
from splaut.runtime.watchers import Journal, Systemd
from splaut.stand_ins.feed import InputFeed


def run_firmware(
    node: LogicNode,
    config: Site | Station | None,
    wiring: Wiring,
    feed: InputFeed,
    stop: Stop,
    say: Callable[[str], None],
    *,
    port: SerialPort | None,
    socket: Path | None,
    watchers: Sequence[AbstractContextManager[Watcher]],
    tells_of_wiring: bool = True,
) -> None:
    """`config` is None for a post. The watchers end only once the pins are safe."""
    with ExitStack() as stack:
        own = OwnOutputs(wiring.whens, (*node.inputs, *node.outputs))
        on_socket = stack.enter_context(control_socket(socket, node, config, wiring, feed, say))
        watching: list[Watcher] = [Journal(say), *(stack.enter_context(each) for each in watchers)]
        with claimed(node, wiring, port, say if tells_of_wiring else lambda _: None) as pins:
            if isinstance(config, Site):  # after the pins, which a second firmware fails to claim
                watching.append(stack.enter_context(servos_following(wiring, feed.parts.barriers)))
            if wiring.mqtt and wiring.mqtt.prefix:
                from splaut.runtime.announcer import announcing  # only such a wiring needs paho

                name = about(config, wiring)["name"]
                watching.append(stack.enter_context(announcing(wiring.mqtt, name, say)))
            watching += [*on_socket, stack.enter_context(Systemd())]
            late_scan_ms = wiring.late_scan_ms if config else NEVER_MS
            run_loop(
                WiredNode(node, feed, own),
                pins,
                stop,
                port=port,
                watchers=watching,
                clock=LoopClock(late_scan_ms=late_scan_ms),
            )


@contextmanager
def claimed(
    node: Node, wiring: Wiring, port: SerialPort | None, say: Callable[[str], None]
) -> Iterator[Pins]:
    with ExitStack() as stack:
        # The pins go on the stack last, so that they are made safe first.
        if port:
            stack.enter_context(port)
        pins = stack.enter_context(Pins(wiring, wiring.sensors_for(node.inputs), say=say))
        for notice in wiring_notices(wiring, node.inputs, node.outputs):
            say(notice)
        for warning in wiring_warnings(wiring, node.inputs, node.outputs):
            say(f"warning: {warning}")
        yield pins
