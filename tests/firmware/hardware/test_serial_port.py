"""`SerialPort`, on pseudo-terminals and on a loopback socket."""

import os
import select
import socket
import tty

import pytest

from splaut import InputError
from splaut.hardware.serial_port import SerialPort
from tests.support.commands import eventually


def read_available(port):
    readable, _, _ = select.select(port.filenos, [], [], 0)
    return port.read(readable)


def wait_until_open(port):
    eventually(lambda: port.filenos)


def read_until_down(port):
    eventually(lambda: read_available(port) == b"" and not port.filenos)


def plug_in_adapter(path):
    """Link a path to a new pseudo-terminal, and return the descriptor of its far end."""
    master, slave = os.openpty()
    tty.setraw(slave)
    path.unlink(missing_ok=True)
    path.symlink_to(os.ttyname(slave))
    os.close(slave)
    return master


def test_a_port_opens_when_it_appears_and_again_after_it_was_unplugged(tmp_path):
    path = tmp_path / "ttyUSB0"
    log = []
    with SerialPort(str(path), 9600, log.append) as port:
        eventually(lambda: log)
        assert "No such file" in log[0]
        port.write(b"lost")
        for message in (b"first", b"second"):
            far_end = plug_in_adapter(path)
            wait_until_open(port)
            port.write(message)
            assert os.read(far_end, 99) == message
            os.write(far_end, b"back")
            assert eventually(lambda: read_available(port)) == b"back"
            path.unlink()
            os.close(far_end)
            read_until_down(port)
    assert len([line for line in log if "is open" in line]) == 2


def test_a_port_that_nobody_reads_never_blocks_a_write(tmp_path):
    far_end = plug_in_adapter(tmp_path / "tty")
    with SerialPort(str(tmp_path / "tty"), 9600, print) as port:
        wait_until_open(port)
        for _ in range(1000):
            port.write(bytes(1000))  # far more than the kernel holds
        assert port.filenos
    os.close(far_end)


def test_a_socket_url_reconnects():
    with socket.create_server(("127.0.0.1", 0)) as server:
        host, tcp_port = server.getsockname()
        with SerialPort(f"socket://{host}:{tcp_port}", 9600, print) as port:
            for _ in range(2):
                peer, _address = server.accept()
                with peer:
                    wait_until_open(port)
                    port.write(b"poll")
                    assert peer.recv(9) == b"poll"
                read_until_down(port)


def test_a_file_that_is_not_a_port_is_logged_as_down(tmp_path):
    (tmp_path / "file").touch()
    log = []
    with SerialPort(str(tmp_path / "file"), 9600, log.append):
        eventually(lambda: log)
    assert "is down" in log[0]


@pytest.mark.parametrize(
    "url",
    [
        "",
        "loop://",
        "rfc2217://127.0.0.1:1",
        "socket://127.0.0.1",
        "socket://:x",
        "hwgrep://(",
        "what://",
    ],
)
def test_a_url_that_can_never_work_is_refused(url):
    with pytest.raises(InputError, match="--port"):
        SerialPort(url, 9600, print)
