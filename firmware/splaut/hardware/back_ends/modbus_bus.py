"""One Modbus module's signals, and what was last heard from it.

Requests to the modules on one Modbus port or address. Each waits for its reply.
"""

import errno
import logging
import os
import socket
import termios
import time
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import serial
from pymodbus import ModbusException
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from splaut.hardware.back_ends.chip import Wires
from splaut.models.buses import ModbusModule, host_and_port
from splaut.models.wires import Input, Output
from splaut.models.wiring import Wiring

TCP_PORT = 502
TIMEOUT_S, PAUSE_S = 0.15, 0.05
READ_COILS, READ_INPUTS, READ_REGISTERS, WRITE_COIL, WRITE_COILS = 1, 2, 3, 5, 15
REFUSED = 0x80

# It would print each time-out, and we report those that matter.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class NoReplyError(Exception):
    """Its words follow the module's name."""


class ModuleRefusedError(NoReplyError):
    pass


class ModbusLink:
    def __init__(self, bus: ModbusModule) -> None:
        self._bus, self._out_of_step = bus, set[int]()
        self._client: ModbusSerialClient | ModbusTcpClient
        if bus.port:
            parity = bus.parity[0].upper()
            self._client = ModbusSerialClient(
                bus.port, baudrate=bus.baud, parity=parity, timeout=TIMEOUT_S, retries=0
            )
        else:
            host, port = host_and_port(bus.bus, TCP_PORT)
            self._client = ModbusTcpClient(host, port=port, timeout=TIMEOUT_S, retries=0)

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def read(self, unit: int, coils: bool, lines: range) -> dict[int, bool]:
        read = self._client.read_coils if coils else self._client.read_discrete_inputs
        what = f"to read {'coils' if coils else 'inputs'} {lines[0]} to {lines[-1]}"
        code = READ_COILS if coils else READ_INPUTS
        reply = self._ask(unit, code, what, read, lines[0], count=len(lines))
        if len(reply.bits) < len(lines):
            raise NoReplyError("gave a reply that is too short")
        return dict(zip(lines, reply.bits, strict=False))  # the bits are padded to whole bytes

    def write(self, unit: int, first: int, levels: Sequence[bool]) -> None:
        what = f"to write coils {first} to {first + len(levels) - 1}"
        if len(levels) == 1:  # the simplest modules have only this function
            self._ask(unit, WRITE_COIL, what, self._client.write_coil, first, levels[0])
        else:
            self._ask(unit, WRITE_COILS, what, self._client.write_coils, first, list(levels))

    def _ask(
        self, unit: int, code: int, what: str, request: Callable[..., Any], *args: Any, **keys: Any
    ) -> Any:
        # RTU does not number its replies, but a module gives them in order. So once it has
        # answered or refused a request of a kind that we never use, no late reply is still to come.
        if unit in self._out_of_step:
            self._reply(unit, READ_REGISTERS, self._client.read_holding_registers, 0)
            self._out_of_step.remove(unit)
        reply = self._reply(unit, code, request, *args, **keys)
        if reply.isError():
            raise ModuleRefusedError(f"refuses {what}, with exception {reply.exception_code}")
        return reply

    def _reply(
        self, unit: int, code: int, request: Callable[..., Any], *args: Any, **keys: Any
    ) -> Any:
        if not self._client.connect():
            time.sleep(PAUSE_S)
            raise NoReplyError(f"cannot be reached: {self._why_it_does_not_open()}")
        if self._bus.port:  # RTU needs a silence of 3.5 characters between frames
            time.sleep(max(0.00175, 3.5 * 11 / self._bus.baud))
        try:
            reply = request(*args, device_id=unit, **keys)
            if reply.function_code & ~REFUSED == code:
                return reply
        except (ModbusException, OSError, termios.error):
            pass
        self.close()  # over TCP, the late reply goes with its connection
        if self._bus.port:
            self._out_of_step.add(unit)
            time.sleep(PAUSE_S)
        raise NoReplyError("does not answer")

    def _why_it_does_not_open(self) -> str:
        """pymodbus tells only its log."""
        bus = self._bus
        try:
            if bus.port:
                serial.Serial(
                    bus.port, bus.baud, parity=bus.parity[0].upper(), exclusive=True
                ).close()
            else:
                socket.create_connection(host_and_port(bus.bus, TCP_PORT), TIMEOUT_S).close()
        except (OSError, ValueError, termios.error) as error:
            number = getattr(error, "errno", None) or 0
            if number == errno.EAGAIN:
                return "another program has the port"
            return os.strerror(number) if number > 0 else str(error)
        return "it does not open"


LEAST_CYCLE_MS = 20
SILENT_MS = 750


class Module:
    def __init__(self, name: str, settings: ModbusModule, wires: Wires) -> None:
        self.name, self.settings = name, settings
        self.inputs = {name: wire for name, wire in wires if isinstance(wire, Input)}
        self.outputs = {name: wire for name, wire in wires if isinstance(wire, Output)}
        self.levels = dict.fromkeys(self.inputs, False)
        self.written: dict[int, bool] = {}
        """Each coil whose last write was acknowledged."""
        self.wrong: list[str] = []
        """The outputs that are not as they were written."""
        self.trouble, self.is_silent, self.heard_s = "", False, 0.0
        self.unread_ms: deque[int] = deque(maxlen=8)
        """How long its inputs went unread, each time that it came back after some trouble."""
        self._input_lines, self._coils = (
            span_of(self.inputs.values()),
            span_of(self.outputs.values()),
        )

    @property
    def trouble_in_words(self) -> str:
        where = f"unit {self.settings.unit} on {self.settings.bus}"
        return f'Modbus module "{self.name}" ({where}) {self.trouble or "answers too slowly"}'

    def write(self, link: ModbusLink, wanted: Mapping[str, bool]) -> None:
        """A coil that the wiring does not name may be another's, so it is never written."""
        coils = {w.line or 0: wanted[n] == (w.active == "high") for n, w in self.outputs.items()}
        changed = sorted(line for line in coils if coils[line] != self.written.get(line))
        while changed:
            lines = [changed.pop(0)]
            while changed and all(line in coils for line in range(lines[-1], changed[0])):
                lines += range(lines[-1] + 1, changed.pop(0) + 1)
            for line in lines:  # a write that times out may still arrive
                self.written.pop(line, None)
            with self._noting_trouble():
                link.write(self.settings.unit, lines[0], [coils[line] for line in lines])
            self.written |= {line: coils[line] for line in lines}

    def read(self, link: ModbusLink) -> None:
        began_s, unit = time.monotonic(), self.settings.unit
        with self._noting_trouble():
            if self.inputs:
                bits = link.read(unit, self.settings.read == "coils", self._input_lines)
                self.levels = {
                    name: bits[wire.line or 0] == (wire.active == "high")
                    for name, wire in self.inputs.items()
                }
            # As with an expander, one odd reading has a second try.
            wrong = self._wrong_outputs(link) and self._wrong_outputs(link)
        found = ", ".join(f"{name} reads {word}" for name, word in wrong.items())
        if self.is_silent and self.heard_s:
            self.unread_ms.append(round(1000 * (began_s - self.heard_s)))
        self.is_silent = False
        self.trouble = found and f"does not read back as it was written: {found}"
        self.wrong, self.heard_s = list(wrong), began_s

    def _wrong_outputs(self, link: ModbusLink) -> dict[str, str]:
        bits = link.read(self.settings.unit, True, self._coils) if self.outputs else {}
        return {
            name: "on" if bit == (wire.active == "high") else "off"
            for name, wire in self.outputs.items()
            if (bit := bits[wire.line or 0]) != self.written.get(wire.line or 0, bit)
        }

    @contextmanager
    def _noting_trouble(self) -> Iterator[None]:
        try:
            yield
        except NoReplyError as error:
            self.trouble, self.wrong = str(error), []
            self.is_silent = not isinstance(error, ModuleRefusedError)
            raise


def span_of(wires: Collection[Input | Output]) -> range:
    lines = [wire.line or 0 for wire in wires]
    return range(min(lines, default=0), max(lines, default=-1) + 1)


def modules_of(wiring: Wiring, wires: Wires) -> list[Module]:
    return [
        Module(chip, wiring.modbus[chip], [(n, wire) for n, wire in wires if wire.chip == chip])
        for chip in dict.fromkeys(wire.chip for _, wire in wires)
    ]
