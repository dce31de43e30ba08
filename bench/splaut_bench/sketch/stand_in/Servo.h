// A stand-in for Arduino's Servo library, which passes each angle to adaptor.cpp.
// A servo that is detached stays where it was, as one with a light barrier does.
#pragma once
#include <Arduino.h>

void sendServoTo(int pin, double angle_deg);

class Servo {
  int pin = -1;  // while detached
  int least_us = 544;
  int most_us = 2400;
  double angle_deg = 90;

public:
  int attach(int to, int least = 544, int most = 2400) {
    pin = to;
    least_us = least;
    most_us = most;
    sendServoTo(pin, angle_deg);
    return 0;
  }
  void detach() { pin = -1; }
  bool attached() { return pin >= 0; }
  // As in Arduino's library, a large value is a pulse width, and a small one is an angle.
  void write(int value) {
    if (value >= 544) {
      writeMicroseconds(value);
      return;
    }
    angle_deg = constrain(value, 0, 180);
    sendServoTo(pin, angle_deg);
  }
  void writeMicroseconds(int us) {
    angle_deg = constrain(180.0 * (us - least_us) / (most_us - least_us), 0, 180);
    sendServoTo(pin, angle_deg);
  }
  int read() { return lround(angle_deg); }
};
