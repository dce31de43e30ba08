"""Modbus modules and an MQTT broker, on loopback and on pseudo-terminals."""

import getpass
import os
import select
import shutil
import socket
import subprocess
import threading
import time
import tty
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from tests.support.commands import eventually

# The commands of `module.c`. A deaf module acknowledges writes, and ignores them.
COMMAND_LETTERS = {"input": "i", "coil": "c", "deaf": "d"}
SHORT_REQUEST_BYTES = 8
WRITE_COILS = 15
BITS_PER_BYTE = 10


def build_module(folder):
    """Compile `module.c` into a folder, and return the program's path."""
    program = Path(folder, "module")
    source = Path(__file__).with_name("module.c")
    subprocess.run(["cc", "-Wall", "-Werror", source, "-o", program, "-lmodbus"], check=True)
    return program


class CoilChange(NamedTuple):
    """When a module's coils changed, and which of them were then on."""

    at_s: float
    coils: set[int]


class Module(ExitStack):
    """A running Modbus module on libmodbus. It serves TCP, unless given a terminal and a unit."""

    def __init__(self, program, terminal=None, unit=None):
        super().__init__()
        command = [program, "tcp"] if terminal is None else [program, terminal, str(unit)]
        self.process = self.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        )
        self.address = f"127.0.0.1:{int(self.process.stdout.readline())}"
        self.history: list[CoilChange] = []
        self._record_coils(self.process.stdout.readline())
        reader = threading.Thread(target=self._follow_coils)
        reader.start()
        self.callback(reader.join)
        self.callback(self.process.kill)

    @property
    def coils(self):
        """The numbers of the coils that are on."""
        return self.history[-1].coils

    def set(self, kind, line, level):
        """Set an "input" or a "coil" from outside, or make the module "deaf"."""
        print(COMMAND_LETTERS[kind], line, int(level), file=self.process.stdin, flush=True)

    def _follow_coils(self):
        for bits in self.process.stdout:
            self._record_coils(bits)

    def _record_coils(self, bits):
        coils = {line for line, bit in enumerate(bits) if bit == "1"}
        self.history.append(CoilChange(time.monotonic(), coils))


class SerialBus(ExitStack):
    """Modules that share one serial port, on which bytes take as long as the baud says.

    A test can add a unit to `silent_units`, or set `alter_reply` to damage or delay replies.
    """

    def __init__(self, program, units, baud=115_200):
        super().__init__()
        self.silent_units = set()
        self.requests = []
        self.alter_reply = lambda request, reply: reply
        self.modules = {}
        self._baud = baud
        self._client_fd, self.port = self._open_pty()
        self._module_fds = {}
        for unit in units:
            self._module_fds[unit], terminal = self._open_pty()
            self.modules[unit] = self.enter_context(Module(program, terminal, unit))
        self._closing = threading.Event()
        relay = threading.Thread(target=self._relay_requests)
        relay.start()
        self.callback(relay.join)
        self.callback(self._closing.set)

    def _open_pty(self):
        """Return our descriptor of a new pseudo-terminal, and the path of its other end."""
        master, slave = os.openpty()
        tty.setraw(slave)
        self.callback(os.close, master)
        self.callback(os.close, slave)
        return master, os.ttyname(slave)

    def _relay_requests(self):
        while not self._closing.is_set():
            if not _is_readable(self._client_fd, timeout_s=0.05):
                continue
            request = self._read_request()
            self.requests.append(request)
            unit = request[0]
            if unit in self._module_fds and unit not in self.silent_units:
                reply = self._ask_module(unit, request)
                time.sleep(len(request + reply) * BITS_PER_BYTE / self._baud)
                os.write(self._client_fd, self.alter_reply(request, reply))

    def _read_request(self):
        request = os.read(self._client_fd, SHORT_REQUEST_BYTES)
        if request[1] == WRITE_COILS:  # the only longer one, whose byte 6 counts its data
            request += os.read(self._client_fd, request[6] + 1)
        return request

    def _ask_module(self, unit, request):
        module_fd = self._module_fds[unit]
        os.write(module_fd, request)
        return os.read(module_fd, 256) if _is_readable(module_fd, timeout_s=2) else b""


def _is_readable(fd, timeout_s):
    readable, _, _ = select.select([fd], [], [], timeout_s)
    return bool(readable)


class Mosquitto:
    """A context manager that runs an MQTT broker on a free loopback port."""

    def __init__(self, folder, settings="allow_anonymous true"):
        with socket.create_server(("127.0.0.1", 0)) as free:
            _, self.port = free.getsockname()
        self.address = f"127.0.0.1:{self.port}"
        self._config = Path(folder, "mosquitto.conf")
        self._config.write_text(
            f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )

    def __enter__(self):
        program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
        self.process = subprocess.Popen([program, "-c", self._config], stderr=subprocess.DEVNULL)
        eventually(self._is_listening)
        return self

    def __exit__(self, *_):
        self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def publish(self, topic, payload, *options):
        """Publish a retained payload. The options are those of `mosquitto_pub`."""
        self._run_client("mosquitto_pub", "-r", "-q", "1", "-t", topic, "-m", payload, *options)

    def retained(self, topic):
        """Return the payload retained on a topic, or "" if none comes within a second."""
        return self._run_client("mosquitto_sub", "-t", topic, "-C", "1", "-W", "1")

    def wait_for_retained(self, topic, payload):
        eventually(lambda: self.retained(topic) == payload)

    def _is_listening(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False

    def _run_client(self, program, *options):
        command = [program, "-h", "127.0.0.1", "-p", str(self.port), *options]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()
