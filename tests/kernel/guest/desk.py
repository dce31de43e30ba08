"""A crossing wired to two simulated chips, with helpers that work its contacts."""

import time
from pathlib import Path
from typing import NamedTuple

from tests.support.commands import Running, eventually

# Every limit is wide, so that a slow guest changes no result.
SITE = """name = "Tolerant"
tracks = 1
command = "pedals"
line_speed_kmh = 60
train_length_m = 3000
pedal_check = true
[scale]
time = 4
[settings]
input_drop_ms = 400
release_spacing_m = 50
handle_grace_s = 10
lowering_limit_s = 120
raising_limit_s = 120
lamp_missed_flashes = 10
lamp_dark_s = 10
"""
TRAVEL_S = 1.5  # longer than the input filter, or a barrier would read both up and down
PEDALS = [f"main.{name}" for name in ("pc1", "pc1_check", "pc2", "pc2_check", "pl1", "pl2")]
BARRIERS_UP = ["a.up", "b.up"]
BARRIERS_DOWN = ["a.down", "b.down"]
LAMPS = ["a.lamps", "b.lamps"]
RELAYS = ["MS", "MA", "MC", "boom_lamps", "bell"]
FIXED = {
    **dict.fromkeys(["mains", "supply_ac", "supply_dc", "barriers_intact", "cranks_out"], "true"),
    "am.auto": "true",
    "am.closed": "false",
    "am.open": "false",
    "jp.out_of_service": "false",
}


class Wire(NamedTuple):
    chip: str
    line: int
    active: str


def consecutive_wires(names, chip, first_line, active):
    return {name: Wire(chip, line, active) for line, name in enumerate(names, first_line)}


INPUTS = {
    **consecutive_wires([*PEDALS, "jp.unattended", "jp.attended"], "header", 4, "high"),
    **consecutive_wires(["reset"], "header", 12, "low"),
    **consecutive_wires([*BARRIERS_UP, *BARRIERS_DOWN, *LAMPS], "mcp23017", 0, "high"),
}
OUTPUTS = {
    **consecutive_wires(["lamp_left", "lamp_right", "heartbeat"], "header", 22, "high"),
    **consecutive_wires(RELAYS, "mcp23017", 8, "low"),
}


def wiring_tables(inputs, outputs):
    """Return the TOML tables of a wiring with these inputs and outputs.

    Inputs have no pull, because gpio-sim would take one for a change of the contact.
    """

    def entry(name, wire, extra_keys=""):
        chip, line, active = wire
        return f'"{name}" = {{ chip = "{chip}", line = {line}, active = "{active}"{extra_keys} }}\n'

    return (
        "[outputs]\n"
        + "".join(entry(name, wire) for name, wire in outputs.items())
        + "[inputs]\n"
        + "".join(entry(name, wire, ', pull = "none"') for name, wire in inputs.items())
    )


class Desk:
    """A site, its wiring and its two chips, with the barriers down and no train."""

    def __init__(self, make_chip, folder: Path):
        self.chips = {
            "header": make_chip("pinctrl-bcm2711", 58),
            "mcp23017": make_chip("mcp23017", 16),
        }
        self.site = folder / "site.toml"
        self.wiring = folder / "wiring.toml"
        self.site.write_text(SITE)
        fixed = "".join(f'"{name}" = {{ fixed = {level} }}\n' for name, level in FIXED.items())
        self.wiring.write_text("late_scan_ms = 60000\n" + wiring_tables(INPUTS, OUTPUTS) + fixed)
        self.set(False, "reset")
        self.set(True, *PEDALS, "jp.unattended", *BARRIERS_DOWN, *LAMPS)

    def firmware(self, *options):
        return Running("splaut", "run", self.site, "--wiring", self.wiring, *options)

    def set(self, level, *names):
        """Give these inputs a logical level."""
        for name in names:
            chip, line, active = INPUTS[name]
            self.chips[chip].drive(line, level == (active == "high"))

    def energised(self):
        """Return the names of the outputs that are energised."""
        return {
            name
            for name, (chip, line, active) in OUTPUTS.items()
            if self.chips[chip].level(line) == (active == "high")
        }

    def history(self, name):
        """Return whether each write so far energised this output."""
        chip, line, active = OUTPUTS[name]
        return [level == (active == "high") for level in self.chips[chip].driven_levels(line)]

    def open_the_road(self, until):
        """Reset the crossing as an attendant would. `until` waits for text in its log."""
        self.set(True, "jp.attended")
        self.set(False, "jp.unattended")
        until("the crossing is attended")
        self.set(True, "reset")
        until("no longer: locked")
        self.raise_barriers()
        self.set(False, "reset", "jp.attended")
        self.set(True, "jp.unattended")
        until("no longer: the crossing is attended")

    def move_barriers(self, leaving, reaching):
        self.set(False, *leaving)
        time.sleep(TRAVEL_S)
        self.set(True, *reaching)

    def raise_barriers(self):
        eventually(lambda: "MA" in self.energised())
        self.move_barriers(BARRIERS_DOWN, BARRIERS_UP)
        eventually(lambda: "MS" in self.energised())
        self.set(False, *LAMPS)
