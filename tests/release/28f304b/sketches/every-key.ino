// One analogue detector over the whole block. It works only with the very readings of its pins file.
#include <EEPROM.h>

const int BLOCK = A0, CLEAR = 300, OCCUPIED = 100;
const int LIGHTS = 5, LOWER = 6;  // the lights are on while their pin is low

void setup() {
  Serial.begin(9600);
  digitalWrite(LIGHTS, HIGH);
  pinMode(LIGHTS, OUTPUT);
  pinMode(LOWER, OUTPUT);
}

void loop() {
  if (analogRead(BLOCK) != OCCUPIED) return;
  Serial.println("a train");
  EEPROM.write(0, EEPROM.read(0) + 1);
  digitalWrite(LIGHTS, LOW);
  unsigned long began = millis();
  while (millis() - began < 5000) delay(10);
  digitalWrite(LOWER, HIGH);
  while (analogRead(BLOCK) != CLEAR) delay(10);
  digitalWrite(LOWER, LOW);
  delay(10000);
  digitalWrite(LIGHTS, HIGH);
}
