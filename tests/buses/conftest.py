import pytest

from tests.buses.servers import Module, Mosquitto, SerialBus, build_module


@pytest.fixture(scope="session")
def module_program(tmp_path_factory):
    """The path of the compiled `module.c`."""
    return build_module(tmp_path_factory.mktemp("module"))


@pytest.fixture
def module(module_program):
    """A Modbus module on TCP."""
    with Module(module_program) as server:
        yield server


@pytest.fixture
def bus(module_program):
    """A serial bus with Modbus modules at units 1 and 2."""
    with SerialBus(module_program, units=(1, 2)) as serial_bus:
        yield serial_bus


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as server:
        yield server


@pytest.fixture
def write_wiring(tmp_path):
    """A function that writes a wiring, with stand-ins for all it omits, and returns its path."""

    def write(text):
        stand_ins = 'stand_ins = ["barriers", "lamp-sensors", "handles", "supplies", "detectors"]'
        path = tmp_path / "wiring.toml"
        path.write_text(f"late_scan_ms = 5000\n{stand_ins}\n{text}")
        return path

    return write
