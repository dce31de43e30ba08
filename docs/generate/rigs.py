"""What hangs on each line of the bundled wirings. The lines themselves come from the files."""

from collections.abc import Callable
from typing import NamedTuple

from docs.generate.netlists import drawn_parts, netlist
from docs.generate.pinouts import EXPANDER_PINS, Branch, draw_pinout, pin_for_line
from splaut.loading import load_wiring
from splaut.models.wires import HEADER

FIRST_ADDRESS = 0x20
FIRST_INTERRUPT_GPIO = 4
LED_OHMS = drawn_parts(netlist("led"))["R14"].value
FLASHER = Branch(("wire",), "flasher, U1's pin 2")

BUTTON = Branch(("button", "ground"), "button")


class Rig(NamedTuple):
    """What is wired to the pins of one rig."""

    branch_for_signal: Callable
    """Returns the branch on a signal's line, given the signal's name and the wiring."""
    other_pins: dict[int, Branch]
    """The branch on each header pin that carries no signal."""


class Expander(NamedTuple):
    """An expander's I²C address, and the GPIO that takes its interrupt."""

    address: int
    interrupt_gpio: int


def wire_to(label, resistor=None):
    """Return a branch that leads to something else, directly or through a resistor."""
    return Branch((resistor or "wire",), label)


def led_branch(name):
    """Return the branch of an LED that shows an output, in a colour that suits the output."""
    if name in ("lamp_left", "lamp_right", "boom_lamps", "MC"):
        colour = "red"
    elif name in ("bell", "heartbeat") or name.endswith(".Pr"):
        colour = "yellow"
    else:
        colour = "green"
    return Branch((f"{LED_OHMS} Ω", "led", "ground"), f"{colour} LED")


def starter_branch(name, wiring):
    """Return what a signal is wired to on the starter: a switch, an LED or a button."""
    if name.startswith("jp."):
        return Branch(("closed" if name == "jp.unattended" else "open", "ground"), "J/P switch")
    return led_branch(name) if name in wiring.outputs else BUTTON


def full_rig_branch(name, wiring):
    """Return the circuit or relay channel that a signal is wired to on the full rig."""
    if name == "heartbeat":
        return wire_to("heartbeat circuit")
    if name in ("lamp_left", "lamp_right"):
        return FLASHER
    if name in wiring.inputs:
        return wire_to("lamp sensor" if name.endswith("lamps") else "isolated input")
    board, channel = divmod(list(wiring.outputs).index(name), 8)
    return wire_to(f"relay board {board + 1}, IN{channel + 1}")


def bench_rig_branch(name, wiring):
    """Return what a signal is wired to on the bench rig, where most inputs are buttons."""
    is_button = name in wiring.inputs and name not in ("a.up", "a.down")
    return BUTTON if is_button else full_rig_branch(name, wiring)


def model_railway_branch(name, wiring):
    """Return what a signal is wired to on a model railway, where sensors act as pedals."""
    return wire_to("sensor's output") if name.startswith("main.") else starter_branch(name, wiring)


def post_branch(name, wiring):
    """Return what a signal is wired to at the post: the buzzer, an LED or a button."""
    if name == "bell":
        return wire_to("buzzer driver")
    return led_branch(name) if name in wiring.outputs else BUTTON


def tester_branch(name, wiring):
    """Return the lead that joins a signal of the tester to the Pi under test."""
    other = dict(load_wiring("under-test").wires)[name]
    direction = "to" if name in wiring.outputs else "from"
    return wire_to(
        f"{direction} the other Pi's pin {pin_for_line(HEADER, other.line).number}", "1 kΩ"
    )


def demo_box_branch(name, wiring):
    """Return what a signal is wired to in the demo box. Active-low outputs work relays."""
    relays = [output for output, wire in wiring.outputs.items() if wire.active == "low"]
    if name in relays:
        return wire_to(f"relay board, IN{relays.index(name) + 1}")
    return post_branch(name, wiring)


def pedal_tester_branch(name, wiring):
    """Return the circuit that a signal is wired to on a pedal tester."""
    return wire_to("solenoid driver, R19" if name in wiring.outputs else "contact input, R22")


RS_485 = {
    pin: wire_to(f"RS-485 module, {terminal}")
    for pin, terminal in {8: "data in", 10: "data out", 14: "GND", 17: "VCC"}.items()
}
GROUND = {39: wire_to("ground rail")}
PEDAL_POWER = {9: wire_to("solenoid driver, Q5's source"), 17: wire_to("contact input, R21")}
PEDAL_POWER |= {20: wire_to("contact input, ground")}
RIGS = {
    "starter": Rig(starter_branch, GROUND),
    "full-rig": Rig(
        full_rig_branch,
        {
            1: wire_to("3.3 V rail"),
            3: wire_to("every expander's SDA"),
            5: wire_to("every expander's SCL"),
        }
        | RS_485
        | GROUND,
    ),
    "bench-rig": Rig(bench_rig_branch, {1: wire_to("3.3 V rail")} | GROUND),
    "bench-barrier": Rig(bench_rig_branch, {1: wire_to("3.3 V rail")} | GROUND),
    "model-railway": Rig(model_railway_branch, {1: wire_to("every sensor's VCC")} | GROUND),
    "post": Rig(post_branch, {2: wire_to("buzzer driver, 5 V")} | RS_485 | GROUND),
    "tester": Rig(
        tester_branch,
        {
            8: wire_to("to the other Pi's pin 10", "1 kΩ"),
            10: wire_to("from the other Pi's pin 8", "1 kΩ"),
        }
        | {pin: wire_to(f"the other Pi's pin {pin}") for pin in (6, 39)},
    ),
    "demo-box": Rig(demo_box_branch, {1: wire_to("relay board, VCC")} | GROUND),
    "pedal-tester": Rig(pedal_tester_branch, PEDAL_POWER),
    "forfex-tester": Rig(pedal_tester_branch, PEDAL_POWER),
}


def expanders(wiring):
    """Return each expander that a wiring uses, by its chip's name."""
    expander_by_chip = {}
    for chip in sorted({wire.chip for _, wire in wiring.wires} - {HEADER}):
        address = int(chip.rpartition("-")[2], 16)
        expander_by_chip[chip] = Expander(address, FIRST_INTERRUPT_GPIO + address - FIRST_ADDRESS)
    return expander_by_chip


def overlay_lines(rig):
    """Return the lines of the Pi's config.txt that enable a rig's expanders."""
    return "".join(
        f"dtoverlay=mcp23017,addr={expander.address:#x},gpiopin={expander.interrupt_gpio}\n"
        for expander in expanders(load_wiring(rig)).values()
    )


def branches_by_chip(rig):
    """Return the branch on each used pin of a rig, by chip and then by pin number."""
    wiring = load_wiring(rig)
    chips = {}

    def attach(chip, number, branch):
        branch_by_pin = chips.setdefault(chip, {})
        assert number not in branch_by_pin, f"{rig}: two uses of {chip} pin {number}"
        branch_by_pin[number] = branch

    for number, branch in RIGS[rig].other_pins.items():
        attach(HEADER, number, branch)
    for name, wire in wiring.wires:
        branch = RIGS[rig].branch_for_signal(name, wiring)._replace(signal=name)
        attach(wire.chip, pin_for_line(wire.chip, wire.line).number, branch)
    for name, servo in wiring.servos.items():
        branch = wire_to("servo's signal lead", "1 kΩ")._replace(signal=f"servos.{name}")
        attach(HEADER, pin_for_line(HEADER, servo.gpio).number, branch)
    for chip, expander in expanders(wiring).items():
        interrupt_pin = pin_for_line(HEADER, expander.interrupt_gpio).number
        attach(HEADER, interrupt_pin, wire_to(f"INTA of {expander.address:#x}"))
        labels = _control_pin_labels(expander.address, interrupt_pin)
        for number, pin_name in EXPANDER_PINS.items():
            if pin_name in labels:
                attach(chip, number, wire_to(labels[pin_name]))
    return chips


def _control_pin_labels(address, interrupt_pin):
    """Return where each of an expander's supply, bus and address pins goes, by the pin's name."""
    labels = {
        "VDD": "3.3 V rail; 100 nF to VSS",
        "VSS": "ground rail",
        "RESET": "3.3 V rail",
        "SDA": "header pin 3",
        "SCL": "header pin 5",
        "INTA": f"header pin {interrupt_pin}",
    }
    for bit in range(3):
        labels[f"A{bit}"] = "3.3 V rail" if address & (1 << bit) else "ground rail"
    return labels


def pin_rows(rig):
    """Yield a row of the manual's table of pins for each signal of a rig."""
    wiring = load_wiring(rig)
    for name, wire in wiring.wires:
        pin = pin_for_line(wire.chip, wire.line)
        line = pin.name
        if wire.chip != HEADER:
            line = f"{expanders(wiring)[wire.chip].address:#x} {pin.name}"
        direction = "out" if name in wiring.outputs else "in"
        branch = RIGS[rig].branch_for_signal(name, wiring)
        yield f"`{name}`", direction, line, pin.number, wire.active, branch.description


def rig_drawings():
    """Return the SVG pinout of each rig, by its file name."""
    return {f"{rig}.svg": draw_pinout(rig, branches_by_chip(rig)) for rig in RIGS}
