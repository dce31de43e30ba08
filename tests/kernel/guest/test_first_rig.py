"""A first rig, of a relay board, two lamps, a bell and four buttons, set up as a user would."""

import re
import time

from tests.support.commands import Running, eventually, run

BUTTONS = {"odd.pc1": 17, "odd.pl1": 27, "odd.pl2": 22, "reset": 23}
RELAYS = {"lamp_left": 5, "lamp_right": 6, "bell": 7}  # the board is active low
# Scaled, and with wide limits, so that a slow guest changes no result.
SITE_KEYS = {
    "line_speed_kmh": 60,
    "train_length_m": 3000,
    "time": 4,
    "input_drop_ms": 400,
    "release_spacing_m": 50,
    "lamp_missed_flashes": 10,
    "lamp_dark_s": 10,
    "lowering_limit_s": 120,
    "raising_limit_s": 120,
}
PRESS_S = 2
COMMAND_TIME_S = 30 / SITE_KEYS["time"]


def replace_once(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), count=1, flags=re.MULTILINE)
    assert count == 1, pattern
    path.write_text(text)


def write_files(site, wiring):
    assert run("splaut", "new", "site", site).returncode == 0
    for key, value in SITE_KEYS.items():
        replace_once(site, rf"^(# )?{key} =.*", f"{key} = {value}")
    assert run("splaut", "new", "wiring", wiring, "--site", site).returncode == 0
    for name, line in (BUTTONS | RELAYS).items():
        replace_once(wiring, rf'^# ("{name}" = . line =) \d+', rf"\1 {line}")
    for name in RELAYS:
        replace_once(wiring, rf'^("{name}" .*)"high"', r'\1"low"')
    replace_once(wiring, "^stand_ins", "late_scan_ms = 60000\nstand_ins")


def test_a_rig_made_with_splaut_new_passes_a_train_with_no_alarm(make_chip, tmp_path):
    header = make_chip("pinctrl-bcm2711", 58)
    site = tmp_path / "site.toml"
    wiring = tmp_path / "wiring.toml"
    write_files(site, wiring)
    check = run("splaut", "check", site, "--wiring", wiring)
    assert check.returncode == 0, check.stdout + check.stderr

    def energised():
        return {name for name, line in RELAYS.items() if header.level(line) == 0}

    def press(*names):
        """Press these buttons in turn and hold them, as a train would, and then let all go."""
        for name in names:
            header.drive(BUTTONS[name], 0)
            time.sleep(PRESS_S)
        for name in names:
            header.drive(BUTTONS[name], 1)

    with Running("splaut", "run", site, "--wiring", wiring) as crossing:
        crossing.until("alarm a: locked")
        press("reset")
        crossing.until("no longer: the crossing is attended")
        if not any(line.endswith(" open\n") for line in crossing.seen):
            crossing.until(" open\n")
        assert energised() == set()
        before_the_train = len(crossing.seen)

        header.clear_trace()
        press("odd.pc1")
        crossing.until("closed: 1 train")
        eventually(lambda: all(0 in header.driven_levels(line) for line in RELAYS.values()))
        time.sleep(COMMAND_TIME_S)
        press("odd.pl1", "odd.pl2")
        crossing.until(" open\n")
        eventually(lambda: energised() == set())

        crossing.process.terminate()
        crossing.until("stopped by SIGTERM; all outputs are de-energised")
    assert [line for line in crossing.seen[before_the_train:] if "alarm" in line] == []
