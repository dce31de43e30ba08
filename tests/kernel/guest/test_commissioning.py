"""`splaut check` and `splaut pins` on real chips and ports."""

import gpiod
from gpiod.line import Direction

from tests.kernel.guest.desk import OUTPUTS, Wire, wiring_tables
from tests.support.commands import Running, eventually, run

NOBODY = 65534


def test_check_passes_a_good_rig_and_drives_nothing(desk, uarts):
    check = run("splaut", "check", desk.site, "--wiring", desk.wiring, "--port", uarts[0])
    assert check.returncode == 0, check.stdout + check.stderr
    assert [name for name in OUTPUTS if desk.history(name)] == []


def test_check_names_every_fault_of_a_bad_rig_at_once(make_chip, tmp_path):
    header = make_chip("pinctrl-rp1", 54)
    first, second = (make_chip("mcp23017", 16).sysfs.parent.name for _ in range(2))
    outputs = {
        "MS": Wire("header", 17, "high"),
        "MA": Wire("header", 18, "high"),
        "MC": Wire("pinctrl-rp1", 18, "high"),
        "V": Wire("mcp23017", 0, "low"),
        "Ch": Wire(f"mcp23017@{second}", 16, "low"),
        "Sn": Wire("absent", 0, "low"),
    }
    wiring = tmp_path / "wiring.toml"
    wiring.write_text(wiring_tables({}, outputs))
    with gpiod.request_lines(header.path, {17: gpiod.LineSettings(Direction.INPUT)}, "other"):
        check = run("splaut", "check", "--wiring", wiring, "--port", "/dev/ttyS0")
    assert check.returncode == 1
    for error in (
        'MS: line 17 is busy, held by "other"',
        "MA and MC: both are on line 18 of pinctrl-rp1",
        f"2 chips have this label; write mcp23017@{first} or mcp23017@{second}",
        f'Ch: chip "mcp23017@{second}" has only 16 lines',
        'chip "absent": not found',
        "port /dev/ttyS0: held by a login console",
        "FAIL: errors 6",
    ):
        assert error in check.stdout


def test_check_tells_an_unprivileged_user_which_groups_to_join(make_chip, uarts):
    make_chip("pinctrl-bcm2835", 54)
    user = {"user": NOBODY, "group": NOBODY, "extra_groups": [], "cwd": "/"}
    check = run("splaut", "check", "--wiring", "post", "--port", uarts[0], **user)
    assert check.returncode == 1, check.stderr
    assert "no permission; join the gpio group" in check.stdout
    assert f"port {uarts[0]}: no permission; join the group dialout" in check.stdout


def test_pins_shows_an_input_and_switches_one_output_at_a_time(desk):
    with Running("splaut", "pins", "--wiring", desk.wiring) as pins:
        assert " true " in pins.until("input  b.lamps")
        desk.set(True, "reset")
        assert "true   line 12 of header is low" in pins.until("input  reset")
        for name in ("MA", "MC"):
            pins.type(f"{name}\n")
            eventually(lambda name=name: desk.energised() - {"heartbeat"} == {name})

        refused = run("splaut", "run", desk.site, "--wiring", desk.wiring)
        assert refused.returncode == 2
        assert "another program or driver holds the line" in refused.stderr

        pins.process.stdin.close()
        assert pins.process.wait() == 0
    assert desk.energised() == set()


def test_a_pull_in_the_wiring_reaches_the_chip(make_chip, tmp_path):
    header = make_chip("pinctrl-bcm2711", 58)
    header.drive(5, 1)
    wiring = tmp_path / "wiring.toml"
    wiring.write_text(
        '[inputs]\nreset = { line = 4, active = "low", pull = "up" }\n'
        'mains = { line = 5, active = "high", pull = "down" }'
    )
    shown = run("splaut", "pins", "--wiring", wiring, input="").stdout
    assert "line 4 of header is high" in shown
    assert "line 5 of header is low" in shown
