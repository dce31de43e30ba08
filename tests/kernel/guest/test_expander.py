"""The kernel's own MCP23017 driver, over the chip in fake_expander.c."""

import subprocess
from pathlib import Path

import pytest

from tests.kernel.guest.desk import SITE, Wire, wiring_tables
from tests.kernel.run import CACHE
from tests.support.commands import Running, eventually, run

CHIP_PARAMETERS = Path("/sys/module/fake_expander/parameters")
DRIVER = Path("/sys/bus/i2c/drivers/mcp230xx")
FOR_EVER = 2**32 - 1
HEARTBEAT_LINE = 26
OUTPUTS = {
    "heartbeat": Wire("header", HEARTBEAT_LINE, "high"),
    "MS": Wire("mcp23017", 0, "low"),
    "MA": Wire("mcp23017", 1, "low"),
    "MC": Wire("mcp23017", 2, "low"),
}
ROAD_OPEN = 0b100  # MS and MA are low
RESET = Wire("mcp23017", 8, "high")


def set_chip_parameters(**parameters):
    for name, value in parameters.items():
        (CHIP_PARAMETERS / name).write_text(str(value))


def read_latch():
    """Return the expander's output register."""
    return int((CHIP_PARAMETERS / "latch").read_text())


@pytest.fixture
def wiring(tmp_path):
    subprocess.run(["busybox", "insmod", CACHE / "fake_expander.ko", "outside=0"], check=True)
    path = tmp_path / "wiring.toml"
    path.write_text(
        "late_scan_ms = 60000\nbarrier_travel_s = 1\n"
        'stand_ins = ["barriers", "lamp-sensors", "handles", "supplies", "detectors"]\n'
        + wiring_tables({"reset": RESET}, OUTPUTS)
    )
    yield path
    (device,) = DRIVER.glob("*-0020")
    (DRIVER / "unbind").write_text(device.name)  # its interrupt holds the module
    subprocess.run(["busybox", "rmmod", "fake_expander"], check=True)


@pytest.mark.parametrize(
    ("silent", "cause"),
    [
        (0, 'cannot read chip "mcp23017": Remote I/O error'),
        (1, 'output mismatch on chip "mcp23017": MC reads on'),
    ],
    ids=["an error", "zeros as from older kernels"],
)
def test_an_expander_that_falls_off_the_bus_stops_the_heartbeat(make_chip, wiring, silent, cause):
    header = make_chip("pinctrl-bcm2711", 58)
    site = wiring.with_name("site.toml")
    site.write_text(SITE)
    with Running("splaut", "run", site, "--wiring", wiring) as crossing:
        crossing.until("locked")
        set_chip_parameters(outside=1 << RESET.line)
        eventually(lambda: read_latch() == ROAD_OPEN)
        set_chip_parameters(outside=0, silent=silent, failures=1)
        eventually(lambda: (CHIP_PARAMETERS / "failures").read_text() == "0\n")
        header.clear_trace()
        # One failure is forgiven, so the heartbeat goes on.
        eventually(lambda: header.driven_levels(HEARTBEAT_LINE).count(1) > 3)

        set_chip_parameters(failures=FOR_EVER)
        assert crossing.until("FAULT") == (
            f"FAULT: {cause}. Stopped. NOT SAFE: MS, MA, MC did not read back as de-energised\n"
        )
        assert crossing.process.wait() == 1
    assert header.level(HEARTBEAT_LINE) == 0
    assert read_latch() == ROAD_OPEN

    # Back on the bus, MS and MA stay up: the driver believes that it has already dropped them.
    for failures, safe_count in ((FOR_EVER, 1), (0, 2)):
        set_chip_parameters(failures=failures)
        safe = run("splaut", "safe", "--wiring", wiring)
        assert safe.returncode == 1
        assert safe.stdout == f"{safe_count} of 4 outputs are de-energised\n"
        assert "NOT SAFE: 'MS'" in safe.stderr


def test_inputs_that_change_with_no_interrupt_are_read_and_reported(make_chip, wiring):
    make_chip("pinctrl-bcm2711", 58)
    with Running("splaut", "pins", "--wiring", wiring) as pins:
        pins.until("input  reset")
        for level in (1, 0, 1, 0):
            set_chip_parameters(outside=level << RESET.line)
            pins.until(f"line 8 of mcp23017 is {'high' if level else 'low'}")
        pins.process.stdin.close()
        assert pins.process.wait() == 0
        if not any("INTA" in line for line in pins.seen):
            pins.until("check the INTA wire")
