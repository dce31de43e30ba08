"""`splaut-bench sketch`, on the habits of other people's sketches.

The bundled example sketch is tested by its tutorial.
"""

import json

import pytest

from tests.support.commands import run

SKETCH = """
#include <Servo.h>
#include "angles.h"
enum Phase { IDLE, WARN, DOWN, RISE };
Phase phase = IDLE;
Servo gate;
unsigned long began;
int angle = UP_DEG;
volatile bool island;

void setup() {
  Serial.begin(9600);
  while (!Serial);
  Serial.println(String("{ready} ") + 1 + " // not a comment");
  pinMode(7, OUTPUT);
  attachInterrupt(digitalPinToInterrupt(2), sense, CHANGE);
  move(angle);
  delay(5000);
}
void sense() { island = digitalRead(2); }
void loop() {
  bool train = analogRead(A1) < 400 || island;
  if (train && (phase == IDLE || phase == RISE)) enter(WARN);
  if (phase == WARN && millis() - began > 5000) enter(DOWN);
  if (phase == DOWN && !train) enter(RISE);
  if (phase == RISE && millis() - began > 10000) enter(IDLE);
  if (phase == DOWN && angle < STOPS_AT_DEG) move(++angle);
  if (phase == RISE && angle > UP_DEG) move(--angle);
  analogWrite(7, phase == IDLE ? 255 : 255 - (millis() - began) % 1000 / 4);  // active low, fading
}
"""
SECOND_TAB = """
void enter(Phase next) { forgets_to_return(); phase = next; began = millis(); }
#include <EEPROM.h>
#include <LiquidCrystal.h>
LiquidCrystal screen(1, 2, 3);
int index, time, y1, read = B00001111;  // a PC's C library has these names
int forgets_to_return() { screen.print(abs(0UL - EEPROM.read(time))); }
static void move(int to) { gate.write(to); gate.attach(9); delay(STEP_MS); gate.detach(); }
"""
PINS = """
inputs = [
    { pin = "A1", when = "main.cb1_i and main.cb3_i", high = 800, low = 120 },
    { pin = 2, when = "not main.cb2" },
]
outputs = [{ pin = 7, signal = "lights", active = "low" }]
servos = [{ pin = 9, up_deg = 20, down_deg = 110 }]
"""
DEFAULT_DEFINES = {"UP_DEG": 20, "STOPS_AT_DEG": 110, "STEP_MS": 15}


def compile_sketch(tmp_path, pins=PINS, sketch=SKETCH, **defines):
    """Write the sketch's folder, compile it to `tmp_path/program`, and return the result."""
    folder = tmp_path / "gate"
    folder.mkdir()
    header = [f"#define {name} {value}\n" for name, value in (DEFAULT_DEFINES | defines).items()]
    (folder / "angles.h").write_text("".join(header))
    (folder / "gate.ino").write_text(sketch)
    (folder / "tab.ino").write_text(SECOND_TAB)
    (folder / "pins.toml").write_text(pins)
    program = tmp_path / "program"
    return run("splaut-bench", "sketch", folder / "gate.ino", folder / "pins.toml", program)


def simulate_one_train(tmp_path, **defines):
    """Compile the sketch, and return the result of `simulate --json` with it as the controller."""
    compiled = compile_sketch(tmp_path, **defines)
    assert compiled.returncode == 0, compiled.stderr
    (tmp_path / "train.toml").write_text('site = "single-circuit"\n[[train]]\nspeed_kmh = 100')
    return run(
        "splaut-bench", "simulate", "train.toml", "--controller=./program", "--json", cwd=tmp_path
    )


def failed_checks(result):
    return {failure["check"] for failure in json.loads(result.stdout)["failures"]}


def test_a_sketch_whose_servo_lowers_the_barrier_passes(tmp_path):
    result = simulate_one_train(tmp_path)
    assert failed_checks(result) == set()
    assert result.returncode == 0


@pytest.mark.parametrize(
    "defines", [{"STOPS_AT_DEG": 60}, {"STEP_MS": 600}], ids=["stops short", "too slow"]
)
def test_a_sketch_whose_servo_is_not_down_for_the_train_fails_p1(tmp_path, defines):
    result = simulate_one_train(tmp_path, **defines)
    assert failed_checks(result) - {"P5"} == {"P1"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sketch": SKETCH.replace("pinMode", "pinMood")}, "gate.ino:15:"),
        ({"sketch": "#include <Stepper.h>\n"}, "The only libraries here"),
        ({"pins": PINS.replace("pin = 2", "pin = 7")}, "pin 7 is given twice"),
        ({"pins": PINS.replace("main.cb2", "main.cb4")}, 'there is no signal "main.cb4"'),
        ({"pins": PINS.replace("servos", "#")}, "nothing works the barriers"),
    ],
)
def test_a_mistake_in_the_sketch_or_its_pins_file_is_named(tmp_path, changes, message):
    result = compile_sketch(tmp_path, **changes)
    assert result.returncode == 2
    assert message in result.stderr


def test_an_existing_file_that_is_not_a_program_is_never_overwritten(tmp_path):
    notes = tmp_path / "program"
    notes.write_text("notes")
    assert compile_sketch(tmp_path).returncode == 2
    assert notes.read_text() == "notes"
