// Stand-ins for the libraries that have no effect on the crossing.
// A display shows nothing, and the EEPROM starts erased.
#pragma once
#include <Arduino.h>

#define pgm_read_byte(address) (*(address))
#define pgm_read_word(address) (*(address))

struct LiquidCrystal : SerialPort {
  template <class... Any> LiquidCrystal(Any...) {}
  IGNORE(init) IGNORE(clear) IGNORE(home) IGNORE(setCursor) IGNORE(createChar) IGNORE(display)
  IGNORE(noDisplay) IGNORE(backlight) IGNORE(noBacklight) IGNORE(setBacklight)
};
typedef LiquidCrystal LiquidCrystal_I2C;
inline struct { IGNORE(begin) } Wire;

// Addresses wrap at 1024, as on an Uno. The spare bytes take a value that runs past the end.
inline struct Eeprom {
  byte bytes[4096];
  Eeprom() { memset(bytes, 255, sizeof bytes); }
  byte read(int at) { return bytes[at & 1023]; }
  void write(int at, byte value) { bytes[at & 1023] = value; }
  void update(int at, byte value) { write(at, value); }
  template <class T> void get(int at, T &value) {
    memcpy(&value, bytes + (at & 1023), sizeof value);
  }
  template <class T> void put(int at, const T &value) {
    memcpy(bytes + (at & 1023), &value, sizeof value);
  }
} EEPROM;
