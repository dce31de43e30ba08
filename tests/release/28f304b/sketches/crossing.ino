// A half-barrier crossing for a single track with three block detectors.
#include <Servo.h>

const int WEST = 2, ROAD = 3, EAST = 4;  // each goes low under a train
const int LEFT_RED = 5, RIGHT_RED = 6, SERVO = 9;
const int UP = 90, DOWN = 0;

Servo barrier;

void setup() {
  for (int pin = WEST; pin <= EAST; pin++) pinMode(pin, INPUT_PULLUP);
  pinMode(LEFT_RED, OUTPUT);
  pinMode(RIGHT_RED, OUTPUT);
  barrier.attach(SERVO);
  barrier.write(UP);
}

void loop() {
  if (!trainIsNear()) return;
  flash(5);
  barrier.write(DOWN);
  flash(60);  // by then, the train has gone
  barrier.write(UP);
  flash(10);
  digitalWrite(LEFT_RED, LOW);
  digitalWrite(RIGHT_RED, LOW);
}

bool trainIsNear() {
  return !digitalRead(WEST) || !digitalRead(ROAD) || !digitalRead(EAST);
}

void flash(int seconds) {
  for (int half = 0; half < 2 * seconds; half++) {
    digitalWrite(LEFT_RED, half % 2 == 0);
    digitalWrite(RIGHT_RED, half % 2 == 1);
    delay(500);
  }
}
