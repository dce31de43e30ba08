"""The Modbus modules on one port or address. A thread works the bus, so no scan waits for it.

What is wrong with a wiring's Modbus modules, found without asking them.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress

from splaut.files.mistakes import InputError, Problem
from splaut.hardware.back_ends.chip import Chip, Waker, Wires
from splaut.hardware.back_ends.modbus_bus import (
    LEAST_CYCLE_MS,
    SILENT_MS,
    ModbusLink,
    Module,
    NoReplyError,
    modules_of,
    span_of,
)
from splaut.hardware.fault import HardwareFault, NoAnswerError
from splaut.models.names import HEARTBEAT, LAMP_OUTPUTS, LAMP_SENSORS
from splaut.models.wires import Input, Output
from splaut.models.wiring import Wiring

MOST_LINES = 1968  # in one request
FRAMING_BYTES = 8 + 5 + 2 * 3.5  # a request, a reply less its bits, and the silence after each
MODULE_TURNS_ROUND_MS = 2
HEARTBEAT_HALF_PERIOD_MS, HALF_A_FLASH_MS, SHORT_PULSE_MS = 100, 250, 50


def module_mistakes(modules: list[Module]) -> Iterator[str]:
    for module in modules:
        for wires in (module.inputs, module.outputs):
            if len(span_of(wires.values())) > MOST_LINES:
                yield f"modbus.{module.name}: its lines must lie within {MOST_LINES} of each other"
    for bus, sharing in _by_bus(modules).items():
        if len({(each.settings.baud, each.settings.parity) for each in sharing}) > 1:
            yield f"modbus: the modules on {bus} must all have the same baud and parity"
        first_at: dict[int, str] = {}
        for each in sharing:
            if (other := first_at.setdefault(each.settings.unit, each.name)) != each.name:
                yield f"modbus: {other} and {each.name} are both unit {each.settings.unit} on {bus}"


def cycle_ms(modules: list[Module]) -> int:
    """How long it takes to read each of the modules on one port, by calculation."""
    settings = modules[0].settings
    byte_ms = (10 if settings.parity == "none" else 11) * 1000 / settings.baud
    spans = [span_of(wires.values()) for m in modules for wires in (m.inputs, m.outputs) if wires]
    reads_ms = (
        max(byte_ms * (FRAMING_BYTES + (len(span) + 7) // 8), 2 * 1.75) + MODULE_TURNS_ROUND_MS
        for span in spans
    )
    return max(LEAST_CYCLE_MS, round(sum(reads_ms)))


def cycle_problems(modules: list[Module]) -> Iterator[Problem]:
    for bus, sharing in _by_bus(modules).items():
        if not sharing[0].settings.port:
            continue
        ms, names = cycle_ms(sharing), {n for m in sharing for n in (*m.inputs, *m.outputs)}
        takes, remedy = f"a cycle of {bus} takes about {ms} ms", "Raise its baud"
        yield Problem("note", f"{takes}, so a shorter pulse on an input can be missed")
        if ms > SILENT_MS / 2:
            yield Problem("error", f"{takes}, so its modules would seem silent. {remedy}")
        if HEARTBEAT in names and ms > HEARTBEAT_HALF_PERIOD_MS:
            yield Problem("warning", f"{takes}, so the heartbeat will be uneven. {remedy}")
        if names & {*LAMP_OUTPUTS, *LAMP_SENSORS} and ms > HALF_A_FLASH_MS:
            yield Problem("warning", f"{takes}, which is over half a flash. {remedy}")
        plain = [name for each in sharing for name, wire in each.inputs.items() if wire.hold_s]
        if plain and ms > SHORT_PULSE_MS:
            yield Problem("warning", f"{takes}, so a wheel can pass {plain[0]} unseen. {remedy}")


def _by_bus(modules: list[Module]) -> dict[str, list[Module]]:
    sharing = defaultdict(list)
    for module in modules:
        sharing[module.settings.bus].append(module)
    return sharing


TRIES = 3


class ModbusBus(Chip):
    @classmethod
    def label_of(cls, wiring: Wiring, wire: Input | Output) -> str:
        return wiring.modbus[wire.chip].bus

    @classmethod
    def mistakes(cls, wiring: Wiring, wires: Wires) -> Iterator[str]:
        yield from module_mistakes(modules_of(wiring, wires))
        yield from super().mistakes(wiring, wires)

    @classmethod
    def problems(cls, wiring: Wiring, wires: Wires, uses_header_uart: bool) -> Iterator[Problem]:
        modules = modules_of(wiring, wires)
        yield from cycle_problems(modules)
        for name, wire in wires:
            if isinstance(wire, Output) and wire.active == "low" and not wiring.tester:
                cause = "a module starts with its coils off, which energises it"
                yield Problem("warning", f'{name}: {cause}; wire it for active = "high"')
        for module in modules:
            with closing(ModbusLink(module.settings)) as link:
                if not _persist(module, link, Module.read):
                    yield Problem("error", module.trouble_in_words)

    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        self._modules = modules_of(self.wiring, self.wires)
        self._link = stack.enter_context(closing(ModbusLink(self._modules[0].settings)))
        self._waker = stack.enter_context(closing(Waker()))
        self._wanted = dict.fromkeys(self.outputs, False)
        self._has_work, self._is_stopped = threading.Event(), False
        if lost := self._settle():
            error = NoAnswerError if all(module.is_silent for module in lost) else InputError
            raise error(*(module.trouble_in_words for module in lost))
        for module in self._modules:
            module.heard_s = time.monotonic()  # the later ones may have been slow
        self._thread = threading.Thread(target=self._work_the_bus, name="modbus", daemon=True)
        self._thread.start()
        stack.callback(self._stop)
        return [self._waker.fileno()]

    def read_outputs(self) -> dict[str, bool]:
        """The thread compares the coils with what it last wrote, which may lag behind."""
        since_s = time.monotonic() - SILENT_MS / 1000
        if self._is_stopped:
            lost = [module for module in self._modules if module.trouble and module.outputs]
        else:
            lost = [m for m in self._modules if m.wrong or m.heard_s < since_s]
        if lost:  # one that is silent makes the others late
            fault = HardwareFault(min(lost, key=lambda m: not m.trouble).trouble_in_words)
            if self._is_stopped:
                fault.unsafe = [name for each in lost for name in each.wrong or each.outputs]
            raise fault
        return self._wanted

    def read_inputs(self) -> dict[str, bool]:
        self._waker.clear()
        for each in self._modules:
            while each.unread_ms:
                missed = f"it went unread for {each.unread_ms.popleft()} ms"
                self.say(f'Modbus module "{each.name}" missed a reply, so {missed}')
        return {name: level for each in self._modules for name, level in each.levels.items()}

    def write(self, name: str, level: bool) -> None:
        self._wanted = self._wanted | {name: level}
        self._has_work.set()

    def make_safe(self) -> None:
        self._stop()
        self._settle()

    def _stop(self) -> None:
        self._is_stopped = True
        self._has_work.set()
        self._thread.join()

    def _settle(self) -> list[Module]:
        """Write every coil and read it back. Gives the modules with which that failed."""

        def settle(module: Module, link: ModbusLink) -> None:
            module.written = {}
            module.write(link, self._wanted)
            module.read(link)

        # Those that answer come first, so that one which is lost does not keep them energised.
        modules = sorted(self._modules, key=lambda module: bool(module.trouble))
        return [module for module in modules if not _persist(module, self._link, settle)]

    def _work_the_bus(self) -> None:
        while not self._is_stopped:
            due_s = time.monotonic() + LEAST_CYCLE_MS / 1000
            for module in self._modules:
                self._write_changes()
                before = module.levels
                with suppress(NoReplyError):  # the scan loop sees how long it has been silent
                    if module.trouble:
                        module.write(self._link, self._wanted)
                    module.read(self._link)
                if module.levels != before or module.wrong:
                    self._waker.wake()
                if module.wrong or self._is_stopped:
                    return
            while self._has_work.wait(due_s - time.monotonic()) and time.monotonic() < due_s:
                self._write_changes()

    def _write_changes(self) -> None:
        """They go ahead of any reading, so that the flashes and the heartbeat keep time."""
        self._has_work.clear()
        for module in (each for each in self._modules if not each.trouble):
            with suppress(NoReplyError):
                module.write(self._link, self._wanted)


def _persist(module: Module, link: ModbusLink, work: Callable[[Module, ModbusLink], None]) -> bool:
    for _ in range(TRIES):
        with suppress(NoReplyError):
            work(module, link)
            if not module.wrong:
                return True
    return False
