"""The back end for Modbus I/O modules, and the checks of a wiring that uses them.

One `ModbusBus` serves all the modules on a serial port or a TCP address. Requests are slow and
block, so a thread polls the modules in turn, and the scan loop only looks at what that thread last
read. A write just records the wanted level and wakes the thread, which sends it before its next
read.

The thread also reads the coils back. The scan loop raises `HardwareFault` when a coil differs from
its last acknowledged write, or when a module has not been read for `SILENCE_LIMIT_MS`. At the start
and at the end there is no thread, and every coil is written off and read back directly.

`Module` holds one module's state, and `ModbusLink` sends the requests.
"""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, suppress

from splaut.files.mistakes import InputError, Problem
from splaut.hardware.back_ends.chip import Chip, Waker, Wires
from splaut.hardware.back_ends.modbus_link import (
    FRAME_GAP_CHARACTERS,
    MIN_FRAME_GAP_MS,
    ModbusLink,
    RequestFailedError,
)
from splaut.hardware.back_ends.modbus_module import Module, create_modules
from splaut.hardware.fault import HardwareFault, UnreachableError
from splaut.models.names import HEARTBEAT, LAMP_OUTPUTS, LAMP_SENSORS
from splaut.models.wires import Input, Output
from splaut.models.wiring import Wiring

MIN_CYCLE_MS = 20
SILENCE_LIMIT_MS = 750
VERIFY_TRIES = 3
MAX_LINES_PER_REQUEST = 1968

# For the estimate of a cycle: a request, a reply less its bits, and the silence after each.
READ_OVERHEAD_BYTES = 8 + 5 + 2 * FRAME_GAP_CHARACTERS
MODULE_RESPONSE_MS = 2

# The times that a cycle should stay within.
HEARTBEAT_HALF_PERIOD_MS = 100
HALF_A_FLASH_MS = 250
WHEEL_PULSE_MS = 50


class ModbusBus(Chip):
    """The signals of all the Modbus modules on one serial port or TCP address."""

    @classmethod
    def label_for(cls, wiring: Wiring, wire: Input | Output) -> str:
        """Return the serial port or TCP address of the bus that this wire's module is on."""
        return wiring.modbus[wire.chip].bus

    @classmethod
    def find_wiring_mistakes(cls, wiring: Wiring, wires: Wires) -> Iterator[str]:
        """Yield the mistakes in Modbus wiring, including those of line spans and shared buses."""
        modules = create_modules(wiring, wires)
        yield from _line_span_mistakes(modules)
        yield from _shared_bus_mistakes(modules)
        yield from super().find_wiring_mistakes(wiring, wires)

    @classmethod
    def find_problems(
        cls, wiring: Wiring, wires: Wires, uses_header_uart: bool
    ) -> Iterator[Problem]:
        """Report slow buses, active-low outputs, and modules that cannot be read."""
        modules = create_modules(wiring, wires)
        yield from cycle_problems(modules)
        for name, wire in wires:
            if isinstance(wire, Output) and wire.active == "low" and not wiring.tester:
                cause = "a module starts with its coils off, which energises it"
                yield Problem("warning", f'{name}: {cause}; wire it for active = "high"')
        for module in modules:
            with closing(ModbusLink(module.settings)) as link:
                if not _verify_module(module, link):
                    yield Problem("error", module.describe_failure())

    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        """Connect, switch the outputs off, start polling, and return the descriptor to watch."""
        self._modules = create_modules(self.wiring, self.wires)
        self._link = stack.enter_context(closing(ModbusLink(self._modules[0].settings)))
        self._waker = stack.enter_context(closing(Waker()))
        self._wanted_levels = dict.fromkeys(self.outputs, False)
        self._has_work = threading.Event()
        self._is_stopped = False

        if failed := self._write_and_verify_all():
            messages = [module.describe_failure() for module in failed]
            if all(module.is_silent for module in failed):
                raise UnreachableError(*messages)
            raise InputError(*messages)
        for module in self._modules:
            module.last_read_s = time.monotonic()  # the later ones may have been slow

        self._thread = threading.Thread(target=self._poll_modules, name="modbus", daemon=True)
        self._thread.start()
        stack.callback(self._stop_polling)
        return [self._waker.fileno()]

    def read_outputs(self) -> dict[str, bool]:
        """Return the levels last given to `write`, or raise `HardwareFault` if a module has failed.

        The coils may lag behind those levels, so the thread compares them with its own writes.
        """
        if self._is_stopped:
            self._raise_if_not_safe()
        else:
            self._raise_if_polling_failed()
        return self._wanted_levels

    def read_inputs(self) -> dict[str, bool]:
        """Return the input levels last polled from the modules, and log any missed replies."""
        self._waker.clear()
        levels: dict[str, bool] = {}
        for module in self._modules:
            while module.read_gaps_ms:
                gap = f"it went unread for {module.read_gaps_ms.popleft()} ms"
                self.log(f'Modbus module "{module.name}" missed a reply, so {gap}')
            levels.update(module.input_levels)
        return levels

    def write(self, name: str, level: bool) -> None:
        """Record an output's wanted level, and wake the polling thread to send it."""
        # A new dictionary, because the thread may be reading the old one.
        self._wanted_levels = self._wanted_levels | {name: level}
        self._has_work.set()

    def make_safe(self) -> None:
        """Stop the polling thread, then write and verify every module's outputs one last time."""
        self._stop_polling()
        self._write_and_verify_all()

    def _raise_if_polling_failed(self) -> None:
        """Raise `HardwareFault` if a module reads back a wrong output, or is silent too long."""
        oldest_allowed_s = time.monotonic() - SILENCE_LIMIT_MS / 1000
        failed = [
            module
            for module in self._modules
            if module.mismatched_outputs or module.last_read_s < oldest_allowed_s
        ]
        if not failed:
            return
        # A silent module makes the others late too, so name one with a failure of its own.
        culprit = next((module for module in failed if module.failure), failed[0])
        raise HardwareFault(culprit.describe_failure())

    def _raise_if_not_safe(self) -> None:
        """Raise a fault that lists the outputs which `make_safe` could not confirm as off."""
        failed = [module for module in self._modules if module.failure and module.outputs]
        if not failed:
            return
        unsafe_outputs: list[str] = []
        for module in failed:
            if module.mismatched_outputs:
                unsafe_outputs += module.mismatched_outputs
            else:
                unsafe_outputs += module.outputs
        fault = HardwareFault(failed[0].describe_failure())
        fault.unsafe_outputs = unsafe_outputs
        raise fault

    def _write_and_verify_all(self) -> list[Module]:
        """Write every coil and read it back. Return the modules with which that failed."""
        # Healthy modules come first, so that a lost one does not keep them energised.
        healthy_first = sorted(self._modules, key=lambda module: module.failure is not None)
        failed = []
        for module in healthy_first:
            if not _verify_module(module, self._link, levels_to_write=self._wanted_levels):
                failed.append(module)
        return failed

    def _stop_polling(self) -> None:
        self._is_stopped = True
        self._has_work.set()
        self._thread.join()

    def _poll_modules(self) -> None:
        """Read the modules in turn, until stopped or a coil mismatches. The thread runs this."""
        while not self._is_stopped:
            next_cycle_s = time.monotonic() + MIN_CYCLE_MS / 1000
            for module in self._modules:
                # Writes go ahead of each read, so that the flashes and the heartbeat keep time.
                self._write_changes()
                self._poll_module(module)
                if module.mismatched_outputs or self._is_stopped:
                    return
            self._write_changes_until(next_cycle_s)

    def _poll_module(self, module: Module) -> None:
        """Read one module, and wake the scan loop if an input changed or a coil mismatches."""
        previous_levels = module.input_levels
        with suppress(RequestFailedError):  # the scan loop sees how long it has been silent
            if module.failure:  # `_write_changes` has passed it over
                module.write_changes(self._link, self._wanted_levels)
            module.read(self._link)
        if module.input_levels != previous_levels or module.mismatched_outputs:
            self._waker.wake()

    def _write_changes(self) -> None:
        """Send the changed outputs to every healthy module."""
        self._has_work.clear()
        for module in self._modules:
            if not module.failure:
                with suppress(RequestFailedError):
                    module.write_changes(self._link, self._wanted_levels)

    def _write_changes_until(self, deadline_s: float) -> None:
        """Wait for the deadline, sending each change of an output as it comes."""
        while self._has_work.wait(deadline_s - time.monotonic()) and time.monotonic() < deadline_s:
            self._write_changes()


def _verify_module(
    module: Module, link: ModbusLink, levels_to_write: Mapping[str, bool] | None = None
) -> bool:
    """Write any given outputs to a Modbus module, and return whether they read back correctly.

    A failed request or a wrong reading is retried a few times.
    """
    for _ in range(VERIFY_TRIES):
        with suppress(RequestFailedError):
            if levels_to_write is not None:
                module.write_all(link, levels_to_write)
            module.read(link)
            if not module.mismatched_outputs:
                return True
    return False


def _line_span_mistakes(modules: list[Module]) -> Iterator[str]:
    """Yield a mistake for each module whose lines are too far apart for one request."""
    for module in modules:
        for lines in (module.input_lines, module.coil_lines):
            if len(lines) > MAX_LINES_PER_REQUEST:
                rule = f"its lines must lie within {MAX_LINES_PER_REQUEST} of each other"
                yield f"modbus.{module.name}: {rule}"


def _shared_bus_mistakes(modules: list[Module]) -> Iterator[str]:
    """Yield a mistake where modules on one bus differ in baud or parity, or share a unit number."""
    for bus, bus_modules in _group_by_bus(modules).items():
        serial_formats = {(module.settings.baud, module.settings.parity) for module in bus_modules}
        if len(serial_formats) > 1:
            yield f"modbus: the modules on {bus} must all have the same baud and parity"
        first_name_by_unit: dict[int, str] = {}
        for module in bus_modules:
            unit = module.settings.unit
            first_name = first_name_by_unit.setdefault(unit, module.name)
            if first_name != module.name:
                yield f"modbus: {first_name} and {module.name} are both unit {unit} on {bus}"


def cycle_problems(modules: list[Module]) -> Iterator[Problem]:
    """Yield a note of each serial bus's polling time, and a problem wherever that is too long."""
    for bus, bus_modules in _group_by_bus(modules).items():
        if bus_modules[0].settings.port:
            yield from _serial_cycle_problems(bus, bus_modules)


def _serial_cycle_problems(bus: str, modules: list[Module]) -> Iterator[Problem]:
    """Yield a serial bus's polling time as a note, and a problem wherever that is too long."""
    cycle_ms = _estimate_cycle_ms(modules)
    signals = {name for module in modules for name in (*module.inputs, *module.outputs)}
    has_lamps = not signals.isdisjoint((*LAMP_OUTPUTS, *LAMP_SENSORS))
    # Only a plain sensor needs `hold_s`, since it has no damper to stretch a wheel's pulse.
    plain_sensors = [
        name for module in modules for name, wire in module.inputs.items() if wire.hold_s
    ]

    cause = f"a cycle of {bus} takes about {cycle_ms} ms"
    remedy = "Raise its baud"
    yield Problem("note", f"{cause}, so a shorter pulse on an input can be missed")
    if cycle_ms > SILENCE_LIMIT_MS / 2:
        yield Problem("error", f"{cause}, so its modules would seem silent. {remedy}")
    if HEARTBEAT in signals and cycle_ms > HEARTBEAT_HALF_PERIOD_MS:
        yield Problem("warning", f"{cause}, so the heartbeat will be uneven. {remedy}")
    if has_lamps and cycle_ms > HALF_A_FLASH_MS:
        yield Problem("warning", f"{cause}, which is over half a flash. {remedy}")
    if plain_sensors and cycle_ms > WHEEL_PULSE_MS:
        effect = f"so a wheel can pass {plain_sensors[0]} unseen"
        yield Problem("warning", f"{cause}, {effect}. {remedy}")


def _estimate_cycle_ms(modules: list[Module]) -> int:
    """Calculate how long it takes to read every module on one serial port once."""
    settings = modules[0].settings
    bits_per_byte = 10 if settings.parity == "none" else 11
    byte_ms = bits_per_byte * 1000 / settings.baud
    reads_ms = []
    for module in modules:
        for lines in (module.input_lines, module.coil_lines):
            if lines:
                transfer_ms = byte_ms * (READ_OVERHEAD_BYTES + math.ceil(len(lines) / 8))
                reads_ms.append(max(transfer_ms, 2 * MIN_FRAME_GAP_MS) + MODULE_RESPONSE_MS)
    return max(MIN_CYCLE_MS, round(sum(reads_ms)))


def _group_by_bus(modules: list[Module]) -> dict[str, list[Module]]:
    modules_by_bus = defaultdict(list)
    for module in modules:
        modules_by_bus[module.settings.bus].append(module)
    return modules_by_bus
