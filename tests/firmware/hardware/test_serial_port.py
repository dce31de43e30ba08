import os
import select
import socket
import tty

import pytest

from splaut import InputError
from splaut.hardware.serial_port import SerialPort
from tests.support.commands import eventually


def read(port):
    return port.read(select.select(port.filenos, [], [], 0)[0])


def plug_in(path):
    """A new pty under the same name, as an adapter that is plugged in again."""
    master, slave = os.openpty()
    tty.setraw(slave)
    path.unlink(missing_ok=True)
    path.symlink_to(os.ttyname(slave))
    os.close(slave)
    return master


def test_a_port_may_be_missing_then_appear_then_be_unplugged_and_come_back(tmp_path):
    path, said = tmp_path / "ttyUSB0", []
    with SerialPort(str(path), 9600, said.append) as port:
        eventually(lambda: said)
        assert "No such file" in said[0]
        port.write(b"lost")
        for message in (b"first", b"second"):
            master = plug_in(path)
            eventually(lambda: port.filenos)
            port.write(message)
            assert os.read(master, 99) == message
            os.write(master, b"back")
            assert eventually(lambda: read(port)) == b"back"
            path.unlink()
            os.close(master)
            eventually(lambda: read(port) == b"" and not port.filenos)
    assert sum("is open" in line for line in said) == 2


def test_a_port_that_nobody_reads_never_blocks_a_write(tmp_path):
    master = plug_in(tmp_path / "tty")
    with SerialPort(str(tmp_path / "tty"), 9600, print) as port:
        eventually(lambda: port.filenos)
        for _ in range(1000):
            port.write(bytes(1000))  # far more than the kernel holds
        assert port.filenos
    os.close(master)


def test_a_socket_url_reconnects():
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with SerialPort(url, 9600, print) as port:
            for _ in range(2):
                with server.accept()[0] as peer:
                    eventually(lambda: port.filenos)
                    port.write(b"poll")
                    assert peer.recv(9) == b"poll"
                eventually(lambda: read(port) == b"" and not port.filenos)


def test_a_file_that_is_no_port_is_reported(tmp_path):
    (tmp_path / "file").touch()
    said = []
    with SerialPort(str(tmp_path / "file"), 9600, said.append):
        assert "is down" in eventually(lambda: said)[0]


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
