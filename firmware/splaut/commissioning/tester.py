"""What a tester's wiring reaches, and why no scenario could be run on it."""

from collections.abc import Iterator

from splaut.design.design import Design, lacking_in_a_controller
from splaut.files.mistakes import InputError
from splaut.hardware.serial_port import check_url
from splaut.logic.when import OwnOutputs
from splaut.models.wiring import Wiring


def signals_under_test(wiring: Wiring, design: Design) -> tuple[frozenset[str], frozenset[str]]:
    """What the controller reads, and what it drives."""
    joined = OwnOutputs(wiring.whens, design.inputs).networks.values()
    reads = {name for name in wiring.outputs if name not in wiring.whens}
    reads.update(name for network in joined for name in network.names)
    drives = frozenset(name for name, wire in wiring.inputs.items() if wire.has_address)
    return frozenset(reads.intersection(design.inputs)), drives


def tester_mistakes(wiring: Wiring, design: Design) -> Iterator[str]:
    """`splaut check` and the bench both ask this."""
    reads, drives = signals_under_test(wiring, design)
    yield from (f"inputs: {lack}" for lack in lacking_in_a_controller(drives))
    for name, why in OwnOutputs(wiring.whens, design.inputs).mistakes.items():
        yield f"outputs.{name}.when: {why}"
    port = wiring.tester and wiring.tester.port
    if port is None and reads.isdisjoint(design.detectors):
        yield f"outputs: none is a detector of this site, such as {design.detectors[0]}"
    try:
        if isinstance(port, str):
            check_url(port)
    except InputError as error:
        yield str(error).replace("--port", "tester.port")
