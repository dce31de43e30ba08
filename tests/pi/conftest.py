import pytest

from splaut.loading import load_wiring
from tests.pi.guest import CHECKOUT, booted, build_initramfs
from tests.pi.header import Header

WIRINGS = CHECKOUT / "hw_config/wiring"


@pytest.fixture(scope="session")
def guest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pi")
    wiring = "late_scan_ms = 60000\n" + (WIRINGS / "under-test.toml").read_text()
    build_initramfs(folder, {"wiring.toml": wiring})
    with booted(folder) as guest:
        yield guest


@pytest.fixture
def header(guest):
    return Header(guest, load_wiring(WIRINGS / "tester.toml"))
