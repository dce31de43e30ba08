"""The tutorial tests the example sketch. These have what other sketches do."""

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
TAB = """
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


def compiled(tmp_path, pins=PINS, sketch=SKETCH, **angles):
    (folder := tmp_path / "gate").mkdir()
    angles = {"UP_DEG": 20, "STOPS_AT_DEG": 110, "STEP_MS": 15} | angles
    header = "".join(f"#define {name} {value}\n" for name, value in angles.items())
    for name, text in {"gate.ino": sketch, "tab.ino": TAB, "angles.h": header, "p": pins}.items():
        (folder / name).write_text(text)
    return run("splaut-bench", "sketch", folder / "gate.ino", folder / "p", tmp_path / "program")


@pytest.mark.parametrize(
    ("angles", "failed"), [({}, set()), ({"STOPS_AT_DEG": 60}, {"P1"}), ({"STEP_MS": 600}, {"P1"})]
)
def test_the_barrier_is_down_only_if_the_servo_is(tmp_path, angles, failed):
    assert (done := compiled(tmp_path, **angles)).returncode == 0, done.stderr
    (tmp_path / "t.toml").write_text('site = "single-circuit"\n[[train]]\nspeed_kmh = 100')
    done = run(
        "splaut-bench", "simulate", "t.toml", "--controller=./program", "--json", cwd=tmp_path
    )
    assert {each["check"] for each in json.loads(done.stdout)["failures"]} - {"P5"} == failed
    assert failed or done.returncode == 0


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"sketch": SKETCH.replace("pinMode", "pinMood")}, "gate.ino:15:"),
        ({"sketch": "#include <Stepper.h>\n"}, "The only libraries here"),
        ({"pins": PINS.replace("pin = 2", "pin = 7")}, "pin 7 is given twice"),
        ({"pins": PINS.replace("main.cb2", "main.cb4")}, 'there is no signal "main.cb4"'),
        ({"pins": PINS.replace("servos", "#")}, "nothing works the barriers"),
    ],
)
def test_each_mistake_is_named(tmp_path, changes, said):
    done = compiled(tmp_path, **changes)
    assert done.returncode == 2 and said in done.stderr


def test_it_never_writes_over_a_file_that_is_no_program(tmp_path):
    (tmp_path / "program").write_text("notes")
    assert compiled(tmp_path).returncode == 2 and (tmp_path / "program").read_text() == "notes"
