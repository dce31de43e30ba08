"""The manual's schematics, and the sums behind the optocoupler's resistor."""

from tests.manual_sheet import FAINT, Sheet

LED_V, SHUNT_OHM, TOLERANCE = 1.2, 1000, 0.2
SERIES_OHM = {12: 2200, 24: 4700, 48: 10_000}
RATINGS_W = (0.25, 0.5, 1, 2)


def isolation_rows():
    for volts, ohms in SERIES_OHM.items():
        low_a, high_a = ((volts * (1 + off) - LED_V) / ohms for off in (-TOLERANCE, TOLERANCE))
        led_ma = (f"{1000 * (amps - LED_V / SHUNT_OHM):.1f} mA" for amps in (low_a, high_a))
        heat_w = high_a**2 * ohms
        rating_w = next(watts for watts in RATINGS_W if watts >= 2 * heat_w)
        yield f"{volts} V", f"{ohms / 1000:g} kΩ", *led_ma, f"{heat_w:.2f} W", f"{rating_w} W"


def heartbeat():
    s = Sheet(920, 350, "The heartbeat relay")
    s.heading(20, 28, "The heartbeat relay HB, drawn de-energised")
    s.signal(20, 190, "heartbeat")
    s.path("M20 200H100M160 200H190M250 200H290M350 200H540M270 200V220M270 280V300")
    s.part("resistor", 100, 200, label="R1 1 kΩ")
    s.part("capacitor", 190, 200, label="C1 4.7 µF")
    s.part("diode", 270, 280, "up", "D1 BAT85")
    s.part("diode", 290, 200, label="D2 BAT85")
    for x, kind, label in ((380, "capacitor", "C2 4.7 µF"), (480, "resistor", "R2 220 kΩ")):
        s.path(f"M{x} 200V220M{x} 280V300")
        s.part(kind, x, 220, "down", label)
        s.dots((x, 200), (x, 300))
    s.part("mosfet", 580, 170, "down", "Q1 IRLML2502")
    s.part("coil", 580, 90, "down", "HB")
    s.part("diode", 480, 150, "up", "D3 1N4007")
    s.path("M20 70H720M580 70V90M480 70V90M480 150V160H580M580 150V170M580 230V300M20 300H800")
    s.part("open", 720, 70, label="HB, pole 1")
    s.path("M780 70H800V130M800 240V300")
    s.box(730, 130, 170, 110, "relay boards:", "MS, MA and the rest,", "VCC on the 3.3 V rail")
    s.note(808, 122, "JD-VCC")
    s.note(808, 258, "GND")
    s.text(20, 60, "+5 V, the relays' own supply", "start")
    s.text(20, 290, "0 V, and the Pi's ground", "start")
    s.dots((270, 200), (270, 300), (580, 300), (580, 70), (480, 70), (580, 160))
    s.note(20, 334, "C1 passes only edges. Any steady level lets R2 empty C2, and HB drops.")
    return str(s)


def fail_safe():
    s = Sheet(920, 660, "Lamps, bell and barriers")
    s.heading(
        20, 28, "Lamps, bell and barriers, drawn with every relay down, as when the Pi is dead"
    )
    s.text(50, 60, "+12 V")
    s.text(870, 60, "0 V")
    s.path("M50 70V580M870 70V580M50 110H110M170 110H300M360 110H660")
    s.path("M240 110V290H300M240 170H300M240 230H300")
    s.part("closed", 110, 110, label="MS back")
    s.part("open", 300, 110, label="boom_lamps front")
    s.part("open", 300, 170, label="lamp_left front")
    s.part("closed", 300, 230, label="HB back, pole 2")
    s.part("open", 300, 290, label="lamp_right front")
    s.path("M360 170H660M360 230H620V170M360 290H660")
    s.part("diode", 620, 170, "up")
    s.text(605, 144, "D6 1N5400", "end", size=12)
    s.part("diode", 450, 230, "up", "D4 1N5400")
    s.part("diode", 450, 230, "down", "D5 1N5400")
    for y, label in ((110, "boom lamps"), (170, "left reds"), (290, "right reds")):
        s.part("lamp", 660, y, label=label)
        s.path(f"M720 {y}H870")
    s.part("closed", 110, 360, label="Sn back")
    s.part("bell", 660, 360)
    s.text(690, 380, "bell", size=12)
    s.part("open", 110, 440, label="MA front")
    s.part("closed", 300, 510, label="MC back")
    s.part("closed", 110, 580, label="MA back")
    s.part("closed", 300, 580, label="MCh back")
    s.path("M50 360H110M170 360H660M720 360H870M50 440H110M170 440H600M780 440H870")
    s.path("M240 440V510H300M360 510H600M780 510H870")
    s.path("M50 580H110M170 580H300M360 580H600M780 580H870")
    for y, drive in ((418, "hold"), (488, "raise"), (558, "lower")):
        s.box(600, y, 180, 44, f"barriers: {drive}")
    s.dots((240, 110), (240, 170), (240, 230), (450, 170), (450, 230), (450, 290))
    s.dots((620, 110), (240, 440), (870, 510))
    s.dots(*((50, y) for y in (110, 360, 440)), *((870, y) for y in (110, 170, 290, 360, 440)))
    s.note(20, 640, "A back contact is a relay board's COM and NC; a front contact, COM and NO.")
    return str(s)


def isolation():
    s = Sheet(920, 310, "An isolated input")
    s.heading(20, 28, "One isolated input")
    s.box(470, 105, 170, 90)
    s.path("M555 50V105M555 195V270", FAINT, stroke_dasharray="5 4")
    s.note(545, 60, "field", "end")
    s.note(565, 60, "Pi")
    s.text(20, 80, "+12 to 48 V", "start")
    s.text(20, 240, "field 0 V", "start")
    s.part("closed", 110, 90, label="field contact")
    s.part("resistor", 200, 90, label="R1")
    s.part("resistor", 290, 120, "down", "R2 1 kΩ")
    s.part("diode", 375, 180, "up", "D1 1N4148")
    s.part("diode", 510, 120, "down")
    s.part("photo", 610, 120, "down")
    s.path("M20 90H110M170 90H200M260 90H510V120M290 90V120M375 90V120")
    s.path("M20 250H510V180M290 180V250M375 180V250")
    s.path("M534 143h44m-7 -4l7 4l-7 4M534 157h44m-7 -4l7 4l-7 4")
    s.path("M610 120V90H900M610 180V210H900")
    s.part("resistor", 720, 210, "down", "R3 10 kΩ")
    s.part("ground", 720, 270, "down")
    s.text(650, 154, "PC817", "start", size=12)
    s.text(900, 80, "3.3 V rail", "end")
    s.signal(900, 200, "the input's line", "end")
    for x, y, pin in ((500, 120, "1"), (500, 189, "2"), (622, 189, "3"), (622, 120, "4")):
        s.note(x, y, pin, "middle")
    s.dots((290, 90), (375, 90), (290, 250), (375, 250), (720, 210))
    return str(s)


def buzzer():
    s = Sheet(920, 250, "The buzzer driver")
    s.heading(20, 28, "The buzzer driver")
    s.text(200, 50, "+5 V", "start")
    s.signal(200, 160, "bell")
    s.part("resistor", 300, 170, label="2.2 kΩ")
    s.part("npn", 480, 140, "down", "BC337")
    s.part("ground", 480, 200, "down")
    s.part("bell", 480, 60, "down")
    s.text(508, 94, "active buzzer, + at the top", "start", size=12)
    s.part("diode", 380, 120, "up", "1N4148")
    s.path("M200 60H480M380 120V130H480M480 120V140M200 170H300M360 170H440")
    s.dots((380, 60), (480, 130))
    return str(s)


def serial_line():
    s = Sheet(920, 260, "The RS-485 line")
    s.heading(20, 28, "The RS-485 line: one twisted pair and a ground, passing each module in turn")
    for y, name in ((150, "A"), (210, "B"), (235, "GND")):
        s.path(f"M110 {y}H810" if name != "GND" else f"M220 {y}H780")
        s.note(300, y - 5, name)
    for x, name in ((110, "post"), (390, "crossing A"), (670, "crossing B")):
        s.box(x, 50, 140, 56, name, "RS-485 module")
        for offset, y in ((50, 150), (80, 210), (110, 235)):
            s.path(f"M{x + offset} 106V{y}")
            s.dots((x + offset, y))
    s.part("resistor", 110, 150, "down")
    s.text(98, 184, "120 Ω", "end", size=12)
    s.part("resistor", 810, 150, "down", "120 Ω")
    return str(s)


def demo_power():
    s = Sheet(920, 240, "Power in the demo box")
    s.heading(20, 28, "Power in the demo box")
    s.text(20, 60, "+5 V, 2 A: not the Pi's supply", "start")
    s.text(20, 200, "0 V, and the ground rail", "start")
    s.path("M20 70H820M20 210H820M240 70V110M240 170V210")
    s.part("capacitor", 240, 110, "down", "470 µF")
    s.text(226, 128, "+")
    servo = ("red lead", "brown lead")
    loads = {"servo a": servo, "servo b": servo, "relay board": ("JD-VCC", "GND")}
    loads["buzzer driver"] = ("+5 V", "ground")
    for x, (name, (plus, minus)) in zip(range(400, 821, 140), loads.items(), strict=True):
        s.path(f"M{x} 70V115M{x} 165V210")
        s.box(x - 55, 115, 110, 50, name)
        s.note(x + 6, 106, plus)
        s.note(x + 6, 182, minus)
    s.dots(*((x, y) for x in (240, 400, 540, 680) for y in (70, 210)))
    return str(s)


def solenoid():
    s = Sheet(920, 390, "The solenoid driver")
    s.heading(20, 28, "The solenoid driver. A Forfex pedal needs a second one, for actuator2")
    s.text(900, 70, "+12 V: not the Pi's supply", "end")
    s.text(900, 320, "0 V of that supply", "end")
    s.signal(20, 220, "actuator")
    s.text(20, 320, "the Pi's ground", "start")
    s.part("resistor", 580, 80, label="F1 PTC, holds 0.4 A")
    s.part("coil", 480, 100, "down", "L1 solenoid, 12 V, 1 A")
    s.part("diode", 360, 160, "up", "D1 1N4007")
    s.part("mosfet", 480, 200, "down", "Q1 IRLML6344")
    s.part("resistor", 150, 230, label="R1 330 Ω")
    s.part("resistor", 290, 250, "down", "R2 10 kΩ")
    s.path("M900 80H640M580 80H360V100M480 80V100M360 160V180H480M480 160V200")
    s.path("M20 230H150M210 230H440M290 230V250M290 310V330M480 260V330M20 330H900")
    s.dots((480, 80), (480, 180), (290, 230), (290, 330), (480, 330))
    s.note(20, 370, "D1's band faces F1. Q1's drain goes to the coil, and its source to 0 V.")
    return str(s)


def pedal_contact():
    s = Sheet(920, 300, "The contact input")
    s.heading(20, 28, "The contact input, drawn at rest. Repeat it for check, or for a reference")
    s.text(20, 55, "3.3 V, from the Pi", "start")
    s.signal(20, 145, "contact")
    s.text(20, 245, "the Pi's ground", "start")
    s.part("resistor", 360, 80, "down", "R3 330 Ω")
    s.part("resistor", 200, 155, label="R4 1 kΩ")
    s.part("closed", 660, 175, "down", "the pedal's contact")
    s.path("M20 65H360V80M360 140V155M20 155H200M260 155H660V175M660 235V255H20")
    s.dots((360, 155))
    s.note(520, 209, "one twisted pair", "middle")
    s.note(20, 286, "There is no capacitor, because it would hide bounce.")
    return str(s)


def circuit_drawings():
    circuits = (heartbeat, fail_safe, isolation, buzzer, serial_line, demo_power)
    circuits += (solenoid, pedal_contact)
    return {f"{draw.__name__.replace('_', '-')}.svg": draw() for draw in circuits}
