"""Where each part and wire of a netlist goes in its drawing."""

from typing import NamedTuple

from docs.generate.schematic import Schematic

CONTACTS_NOTE = "A back contact is a relay's COM and NC, and a front contact is its COM and NO."
FLASHERS_NOTE = (
    "lamp_left and lamp_right are pins 3 and 4 of the two flashers' U1, either way round."
)
ALL_RELAYS_DOWN = ", drawn with every relay down"


class LampRow(NamedTuple):
    """One row of a lamp circuit: a contact, its lamp, and the diode by which HB lights it."""

    contact: str
    lamp: str
    remark: str
    diode: str
    y: int


def heartbeat():
    """Draw the charge pump that holds relay HB up only while the Pi's heartbeat runs."""
    sheet = Schematic("heartbeat", 360, ", drawn de-energised")
    sheet.name_wire("heartbeat", 20, 200, "heartbeat", signal=True)
    sheet.name_wire("plus5", 20, 70, "+5 V, the relays' own supply")
    sheet.name_wire("0", 20, 310, "0 V")
    sheet.name_wire("0", 130, 310, "and the Pi's ground")
    sheet.place("R1", 130, 200)
    sheet.place("C1", 210, 200)
    sheet.place("D2", 310, 200)
    sheet.place("D1", 290, 280, "up")
    for name, x in (("R4", 100), ("C2", 390), ("R2", 485), ("R3", 580)):
        sheet.place(name, x, 220, "down")
    sheet.wire("".join(f"M{x} 200V220M{x} 280V310" for x in (100, 290, 390, 485, 580)))
    sheet.wire("M20 200H130M190 200H210M270 200H310M370 200H650M20 310H900M690 230V310")
    sheet.place("Q1", 690, 170, "down")
    sheet.place("HB", 690, 90, "down")
    sheet.place("D3", 580, 150, "up")
    sheet.wire("M20 70H770M690 70V90M580 70V90M580 150V160H690M690 150V170M830 70H900")
    sheet.place("HB_front", 770, 70, remark="(pole 1)")
    sheet.name_wire("jd_vcc", 900, 70, "JD-VCC", "end")
    sheet.name_wire("0", 900, 310, "relay board's GND", "end")
    sheet.note(
        20, 342, "C1 passes only edges. Any steady level lets R2 and R3 empty C2, and HB drops."
    )
    return sheet


def relay_board():
    """Draw one channel of a bought relay board, with the link that the user adds."""
    sheet = Schematic("relay-board", 330, ": you add only the link", pinouts=False)
    sheet.name_wire("vcc", 20, 70, "VCC, from the Pi's 3.3 V")
    sheet.name_wire("in", 20, 230, "IN, from the pin", signal=True)
    sheet.name_wire("jd_vcc", 900, 70, "JD-VCC", "end")
    sheet.name_wire("0", 900, 290, "GND", "end")
    sheet.place("Rinput", 220, 70, label="1 kΩ")
    sheet.place("opto", 340, 110, "down", label="")
    sheet.place("Dindicator", 280, 230, "left", label="the channel's LED")
    sheet.place("link", 280, 290, "left", label="")
    sheet.text(250, 308, "your link", size=12)
    sheet.place("Rbase", 480, 230, label="510 Ω")
    sheet.place("driver", 680, 200, "down", label="")
    sheet.place("relay", 680, 100, "down", label="the relay's coil")
    sheet.place("Dflyback", 600, 160, "up", label="")
    sheet.wire(
        "M20 70H220M280 70H340V110M340 170V230H280M220 230H20M310 230V290H280M220 290H190V230"
    )
    sheet.wire("M900 70H420V110M420 170V230H480M540 230H640M680 70V100M600 70V100M680 160V200")
    sheet.wire("M600 160V180H680M680 260V290H900")
    return sheet


def flasher():
    """Draw the photorelay that flashes one red lamp."""
    sheet = Schematic("flasher", 130, ". Build one for lamp_left and one for lamp_right")
    sheet.name_wire("rail", 20, 100, "3.3 V, from the Pi")
    sheet.place("R7", 240, 100)
    sheet.place("U1", 420, 100, remark="(pins 1 and 2)")
    sheet.name_wire("output", 900, 100, "lamp_left or lamp_right", "end", signal=True)
    sheet.wire("M20 100H240M300 100H420M480 100H900")
    return sheet


def _lamps_and_bell(sheet, lamp_rows, bell_y):
    """Draw the lamps and the bell, which the bench's circuit and the full one share."""
    hb_y = bell_y + 140
    sheet.name_wire("supply", 20, 80, "+12 V")
    sheet.name_wire("0", 870, 80, "0 V", "middle")
    sheet.place("F1", 70, 80)
    sheet.place("MS_back", 170, 120)
    sheet.place("Sn_back", 170, bell_y)
    sheet.place("HB_back", 170, hb_y, remark="(pole 2)")
    sheet.wire(f"M20 80H70M130 80H140V{hb_y}H170M140 120H170M140 {bell_y}H170")
    sheet.wire(f"M230 120H260V{lamp_rows[-1].y}M230 {bell_y}H740M870 80V{bell_y}H800")
    for index, row in enumerate(lamp_rows):
        diode_x = 395 + 98 * index
        sheet.place(row.contact, 300, row.y)
        sheet.place(row.lamp, 740, row.y, remark=row.remark)
        sheet.place(row.diode, diode_x, hb_y - 10, "up")
        sheet.wire(
            f"M260 {row.y}H300M360 {row.y}H740M800 {row.y}H870"
            f"M{diode_x} {row.y}V{hb_y - 70}M{diode_x} {hb_y}V{hb_y - 10}"
        )
    sheet.place("H1", 740, bell_y, label="H1 bell")
    sheet.place("D7", 800, bell_y + 55, "left")
    sheet.place("D6", 690, hb_y - 10, "up")
    sheet.wire(f"M720 {bell_y}V{bell_y + 55}H740M800 {bell_y + 55}H825V{bell_y}")
    sheet.wire(f"M690 {bell_y}V{hb_y - 70}M230 {hb_y}H690V{hb_y - 10}")


def bench_lamps():
    """Draw the bench rig's two red lamps and its bell."""
    sheet = Schematic("bench-lamps", 490, ALL_RELAYS_DOWN)
    rows = [
        LampRow("lamp_left", "E1", "left red", "D4", 120),
        LampRow("lamp_right", "E2", "right red", "D5", 195),
    ]
    _lamps_and_bell(sheet, rows, 270)
    sheet.note(20, 452, CONTACTS_NOTE)
    sheet.note(20, 472, FLASHERS_NOTE)
    return sheet


def fail_safe():
    """Draw the full rig's lamps, bell and barrier drives, which close the road if the Pi dies."""
    sheet = Schematic("fail-safe", 830, ALL_RELAYS_DOWN)
    rows = [
        LampRow("boom_lamps_front", "E3", "boom lamps", "D9", 120),
        LampRow("lamp_left", "E1", "left reds", "D4", 195),
        LampRow("lamp_right", "E2", "right reds", "D5", 270),
    ]
    _lamps_and_bell(sheet, rows, 345)
    sheet.place("D8", 591, 505, "down")
    sheet.place("HB_front", 170, 590, remark="(pole 2)")
    sheet.place("MA_back", 300, 590)
    sheet.place("MCh_back", 420, 590)
    sheet.place("MA_front", 300, 660)
    sheet.place("MC_back", 420, 730)
    for drive, y in (("lower", 590), ("hold", 660), ("raise", 730)):
        sheet.place(drive, 740, y, label=f"barriers: {drive}")
    sheet.wire("M591 485V505M591 565V590M140 485V590H170M230 590H300M360 590H420M480 590H740")
    sheet.wire("M270 590V660H300M360 660H740M390 660V730H420M480 730H740")
    sheet.wire("M870 345V730H800M800 590H870M800 660H870")
    sheet.note(20, 772, CONTACTS_NOTE)
    sheet.note(20, 792, FLASHERS_NOTE)
    sheet.note(
        20,
        812,
        "E1 and E2 are two lamps each. A lamp returns through its own road signal's lamp sensor.",
    )
    return sheet


def barrier():
    """Draw the motor bridge and the limit switches of one barrier."""
    sheet = Schematic("barrier", 780, ", drawn with every relay down and the boom half way")
    sheet.name_wire("plus12", 20, 70, "+12 V, after F1")
    sheet.name_wire("0", 20, 710, "0 V")
    sheet.place("HB_front", 60, 120, remark="(pole 2)")
    sheet.place("MA_front", 180, 120)
    sheet.place("MC_back", 270, 120)
    sheet.place("MA_back", 180, 190)
    sheet.place("HB_back", 60, 270, remark="(pole 2)")
    sheet.place("D8", 180, 270)
    sheet.wire("M20 70V270H60M20 120H60M120 120H180M150 120V190H180M240 120H270M120 270H180")
    sheet.wire("M330 120H840V510M240 190H750V210M240 270H280V190M460 120V210M330 190V510")
    sheet.name_wire("raise", 370, 120, "raise")
    sheet.name_wire("lower", 370, 190, "lower")
    sheet.place("D10", 460, 210, "down")
    sheet.place("D11", 750, 210, "down", on_left=True)
    sheet.place("M1", 570, 300)
    sheet.place("C3", 570, 360)
    sheet.place("D12", 570, 420)
    sheet.wire("M460 270V450M750 270V450")
    sheet.wire("".join(f"M460 {y}H570M630 {y}H750" for y in (300, 360, 420)))
    sheet.place("Q3", 460, 450, "down")
    sheet.place("Q2", 750, 450, "mirrored down", on_left=True)
    sheet.place("R6", 330, 510, "down", on_left=True)
    sheet.place("R5", 840, 510, "down")
    sheet.place("S2_back", 460, 550, "down", label="S2 NC", on_left=True)
    sheet.place("S2_front", 510, 550, "down", label="S2 NO")
    sheet.place("S1_front", 690, 550, "down", label="S1 NO", on_left=True)
    sheet.place("S1_back", 750, 550, "down", label="S1 NC")
    sheet.name_wire("a_down", 510, 550, "to a.down", "middle")
    sheet.name_wire("a_up", 690, 550, "to a.up", "middle")
    sheet.wire("M330 480H420M790 480H840M460 510V550M750 510V550M330 570V710M840 570V710H20")
    sheet.wire("M460 610V630H750V610M510 610V630M690 610V630M600 630V640M600 700V710")
    sheet.place("F2", 600, 640, "down", "resettable")
    sheet.note(
        20,
        742,
        "The boom presses S1 when it is upright, and S2 when it is flat. Their COMs go to F2.",
    )
    sheet.note(
        20, 762, "Each NO goes to field 0 V of an isolated input, whose R8 goes straight to +12 V."
    )
    return sheet


def _optocoupler_output(sheet, optocoupler, resistor, signal):
    """Draw the Pi's side of an optocoupled input."""
    sheet.place(optocoupler, 530, 120, "down")
    sheet.place(resistor, 720, 220, "down")
    sheet.wire("M610 120V90H900M610 180V210H900M720 210V220M720 280V295H900")
    sheet.name_wire("rail", 900, 90, "3.3 V rail", "end")
    sheet.name_wire("input", 900, 210, signal, "end", signal=True)
    sheet.name_wire("0", 900, 295, "the Pi's ground", "end")


def isolation():
    """Draw the isolated input for one field contact."""
    sheet = Schematic("isolation", 310, ", for 12 V")
    sheet.name_wire("field", 20, 90, "field +")
    sheet.name_wire("field_0v", 20, 250, "field 0 V")
    sheet.place("field_front", 90, 90, label="field contact")
    sheet.place("R8", 190, 90)
    sheet.place("R9", 290, 120, "down")
    sheet.place("D13", 385, 180, "up")
    sheet.wire("M20 90H90M150 90H190M250 90H530V120M290 90V120M385 90V120")
    sheet.wire("M20 250H530V180M290 180V250M385 180V250")
    _optocoupler_output(sheet, "U2", "R10", "the input's line")
    return sheet


def lamp_sensor():
    """Draw the sensor of the current in one road signal's lamps."""
    sheet = Schematic("lamp-sensor", 310)
    sheet.name_wire("lamps", 20, 60, "the return of both lamps")
    sheet.name_wire("field_0v", 20, 280, "0 V of the 12 V supply")
    for name, y in (("D14", 110), ("D15", 170)):
        sheet.place(name, 260, y, "down")
    sheet.place("R11", 400, 60)
    sheet.wire("M20 60H400M460 60H530V120M260 60V110M260 230V280M20 280H530V180")
    _optocoupler_output(sheet, "U3", "R12", "a.lamps or b.lamps")
    return sheet


def buzzer():
    """Draw the transistor that drives a buzzer."""
    sheet = Schematic("buzzer", 240)
    sheet.name_wire("plus5", 200, 60, "+5 V")
    sheet.name_wire("bell", 200, 170, "bell", signal=True)
    sheet.name_wire("0", 200, 220, "ground")
    sheet.place("R13", 300, 170)
    sheet.place("Q4", 520, 140, "down")
    sheet.place("H2", 520, 60, "down", label="H2 active buzzer, + at the top")
    sheet.place("D17", 400, 120, "up")
    sheet.wire("M200 60H520M400 120V130H520M520 120V140M200 170H300M360 170H480M520 200V220H200")
    return sheet


def serial_line():
    """Draw the RS-485 line between a post and its crossings."""
    sheet = Schematic(
        "serial-line", 330, ": one twisted pair and a ground, passing each module in turn"
    )
    sheet.name_wire("rail", 20, 70, "the post's 3.3 V")
    sheet.place("R15", 110, 80, "down", on_left=True)
    sheet.place("R17", 110, 160, "down", on_left=True)
    sheet.place("R16", 110, 240, "down", on_left=True)
    sheet.place("R18", 830, 160, "down")
    sheet.wire("M20 70H110V80M110 140V160M110 220V240M110 300V310H780")
    sheet.wire("M110 150H830V160M110 230H830V220")
    for node, y, name in (("a", 150, "A"), ("b", 230, "B"), ("0", 310, "GND")):
        sheet.name_wire(node, 360, y, name)
    for x, name in ((170, "post"), (420, "crossing A"), (670, "crossing B")):
        sheet.box(x, 50, 140, 56, name, "RS-485 module")
        sheet.wire(f"M{x + 30} 106V150M{x + 70} 106V230M{x + 110} 106V310")
    return sheet


def demo_power():
    """Draw the demo box's 5 V supply to its servos, relay board and buzzer."""
    sheet = Schematic("demo-power", 240)
    sheet.name_wire("plus5", 20, 70, "+5 V: not the Pi's supply")
    sheet.name_wire("0", 20, 210, "0 V, and the ground rail")
    sheet.place("C4", 240, 110, "down")
    sheet.wire("M20 70H820M20 210H820M240 70V110M240 170V210")
    sheet.text(226, 128, "+")
    servo = ("red lead", "brown lead")
    loads = {"servo a": servo, "servo b": servo, "relay board": ("JD-VCC", "GND")}
    loads["buzzer driver"] = ("+5 V", "ground")
    for x, (name, (plus, minus)) in zip(range(400, 821, 140), loads.items(), strict=True):
        sheet.wire(f"M{x} 70V115M{x} 165V210")
        sheet.box(x - 55, 115, 110, 50, name)
        sheet.note(x + 6, 106, plus)
        sheet.note(x + 6, 182, minus)
    return sheet


def solenoid():
    """Draw the pedal tester's solenoid driver."""
    sheet = Schematic("solenoid", 380, ". A Forfex pedal needs a second one, for actuator2")
    sheet.name_wire("plus12", 900, 80, "+12 V: not the Pi's supply", "end")
    sheet.name_wire("0", 900, 330, "0 V of that supply", "end")
    sheet.name_wire("actuator", 20, 230, "actuator", signal=True)
    sheet.name_wire("0", 20, 330, "the Pi's ground")
    sheet.place("F3", 640, 80, "left", "resettable")
    sheet.place("L1", 480, 100, "down", "solenoid")
    sheet.place("D19", 360, 160, "up")
    sheet.place("Q5", 480, 200, "down")
    sheet.place("R19", 150, 230)
    sheet.place("R20", 290, 250, "down")
    sheet.wire("M900 80H640M580 80H360V100M480 80V100M360 160V180H480M480 160V200")
    sheet.wire("M20 230H150M210 230H440M290 230V250M290 310V330M480 260V330M20 330H900")
    sheet.note(20, 362, "D19's band faces F3. Q5's drain goes to the coil, and its source to 0 V.")
    return sheet


def pedal_contact():
    """Draw the pedal tester's input for a pedal's contact."""
    sheet = Schematic(
        "pedal-contact", 300, ", drawn at rest. Repeat it for check, or for a reference"
    )
    sheet.name_wire("rail", 20, 65, "3.3 V, from the Pi")
    sheet.name_wire("contact", 20, 155, "contact", signal=True)
    sheet.name_wire("0", 20, 255, "the Pi's ground")
    sheet.place("R21", 360, 80, "down")
    sheet.place("R22", 200, 155)
    sheet.place("D20", 360, 235, "up")
    sheet.place("pedal_back", 700, 175, "down", label="the pedal's contact")
    sheet.wire(
        "M20 65H360V80M360 140V175M20 155H200M260 155H360H700V175M700 235V255H20M360 235V255"
    )
    sheet.note(580, 209, "one twisted pair", "middle")
    sheet.note(20, 286, "There is no capacitor, because it would hide bounce.")
    return sheet


def circuit_drawings():
    """Return the SVG drawing of each circuit, by its file name."""
    drawings = (
        heartbeat,
        relay_board,
        flasher,
        bench_lamps,
        fail_safe,
        barrier,
        isolation,
        lamp_sensor,
        buzzer,
        serial_line,
        demo_power,
        solenoid,
        pedal_contact,
    )
    return {f"{draw.__name__.replace('_', '-')}.svg": str(draw()) for draw in drawings}
