"""A crossing wired to two chips, and the hands that work its contacts."""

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
BARRIERS_UP, BARRIERS_DOWN, LAMPS = ["a.up", "b.up"], ["a.down", "b.down"], ["a.lamps", "b.lamps"]
RELAYS = ["MS", "MA", "MC", "boom_lamps", "bell"]
FIXED = {
    **dict.fromkeys(["mains", "supply_ac", "supply_dc", "barriers_intact", "cranks_out"], "true"),
    **{"am.auto": "true", "am.closed": "false", "am.open": "false", "jp.out_of_service": "false"},
}


class Wire(NamedTuple):
    chip: str
    line: int
    active: str


def wires(names, chip, first_line, active):
    return {name: Wire(chip, line, active) for line, name in enumerate(names, first_line)}


INPUTS = {
    **wires([*PEDALS, "jp.unattended", "jp.attended"], "header", 4, "high"),
    **wires(["reset"], "header", 12, "low"),
    **wires([*BARRIERS_UP, *BARRIERS_DOWN, *LAMPS], "mcp23017", 0, "high"),
}
OUTPUTS = {
    **wires(["lamp_left", "lamp_right", "heartbeat"], "header", 22, "high"),
    **wires(RELAYS, "mcp23017", 8, "low"),
}


def tables(inputs, outputs):
    """Inputs have no pull, because gpio-sim would take one for a change of the contact."""

    def entry(name, wire, more=""):
        chip, line, active = wire
        return f'"{name}" = {{ chip = "{chip}", line = {line}, active = "{active}"{more} }}\n'

    return (
        "[outputs]\n"
        + "".join(entry(*each) for each in outputs.items())
        + "[inputs]\n"
        + "".join(entry(*each, ', pull = "none"') for each in inputs.items())
    )


class Desk:
    def __init__(self, make_chip, folder: Path):
        self.chips = {
            "header": make_chip("pinctrl-bcm2711", 58),
            "mcp23017": make_chip("mcp23017", 16),
        }
        self.site, self.wiring = folder / "site.toml", folder / "wiring.toml"
        self.site.write_text(SITE)
        fixed = "".join(f'"{name}" = {{ fixed = {level} }}\n' for name, level in FIXED.items())
        self.wiring.write_text("late_scan_ms = 60000\n" + tables(INPUTS, OUTPUTS) + fixed)
        self.set(False, "reset")
        self.set(True, *PEDALS, "jp.unattended", *BARRIERS_DOWN, *LAMPS)

    def firmware(self, *options):
        return Running("splaut", "run", self.site, "--wiring", self.wiring, *options)

    def set(self, level, *names):
        for name in names:
            chip, line, active = INPUTS[name]
            self.chips[chip].drive(line, level == (active == "high"))

    def energised(self):
        return {
            name
            for name, (chip, line, active) in OUTPUTS.items()
            if self.chips[chip].level(line) == (active == "high")
        }

    def history(self, name):
        """Whether each write so far energised this output."""
        chip, line, active = OUTPUTS[name]
        return [level == (active == "high") for level in self.chips[chip].driven_levels(line)]

    def open_the_road(self, until):
        """An attendant resets the crossing. `until` waits for words in the firmware's log."""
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
