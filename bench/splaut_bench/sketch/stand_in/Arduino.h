// The part of the Arduino library that crossing sketches use. adaptor.cpp gives it pins and time.
#pragma once
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>

#include <map>
#include <string>
#include <vector>

// Sketches use these as names of their own, since a board's C library lacks them.
#define index index_
#define time time_
#define clock clock_
#define gamma gamma_
#define j0 j0_
#define j1 j1_
#define jn jn_
#define y0 y0_
#define y1 y1_
#define yn yn_

#define ARDUINO 10819
#define PROGMEM
#define F(text) (text)
// Declares a function that accepts any arguments and does nothing.
#define IGNORE(function) template <class... Any> int function(Any...) { return 0; }
#define PI 3.1415926535897932
#define HIGH 1
#define LOW 0
enum { INPUT, OUTPUT, INPUT_PULLUP };
enum { CHANGE = 1, FALLING, RISING };
enum { LSBFIRST, MSBFIRST, DEFAULT = 1, INTERNAL, EXTERNAL };
enum { BIN = 2, DEC = 10, HEX = 16, LED_BUILTIN = 13, A0 = 14, A1, A2, A3, A4, A5, A6, A7 };
typedef uint8_t byte;
typedef uint16_t word;
typedef bool boolean;
typedef char __FlashStringHelper;

// The sketch defines these.
void setup();
void loop();

// adaptor.cpp defines these.
void pinMode(int pin, int mode);
void digitalWrite(int pin, int level);
void analogWrite(int pin, int duty);
int digitalRead(int pin);
int analogRead(int pin);
unsigned long millis();
unsigned long micros();
unsigned long pulseIn(int pin, int level, unsigned long timeout_us = 1000000);
void delay(unsigned long ms);
void delayMicroseconds(unsigned long us);
void tone(int pin, unsigned hertz, unsigned long ms = 0);
void noTone(int pin);
void attachInterrupt(int number, void (*handler)(), int mode);
void detachInterrupt(int number);

inline int digitalPinToInterrupt(int pin) { return pin - 2; }
inline void interrupts() {}
inline void noInterrupts() {}
inline void yield() { micros(); }  // lets time pass
IGNORE(analogReference)
IGNORE(shiftOut)

template <class A, class B> auto min(A a, B b) { return a < b ? a : b; }
template <class A, class B> auto max(A a, B b) { return a > b ? a : b; }
template <class A, class B, class C> A constrain(A x, B least, C most) { return min(max(x, least), most); }
inline long map(long x, long from_low, long from_high, long to_low, long to_high) {
  return (x - from_low) * (to_high - to_low) / (from_high - from_low) + to_low;
}
inline long random(long above) { return above ? rand() % above : 0; }
inline long random(long least, long above) { return least + random(above - least); }
inline void randomSeed(unsigned long) {}
#define abs(x) ((x) > 0 ? (x) : -(x))
#define sq(x) ((x) * (x))
#define bit(n) (1UL << (n))
#define lowByte(value) ((byte)(value))
#define highByte(value) ((byte)((value) >> 8))
#define bitRead(value, n) (((value) >> (n)) & 1)
#define bitSet(value, n) ((value) |= 1UL << (n))
#define bitClear(value, n) ((value) &= ~(1UL << (n)))
#define bitWrite(value, n, on) ((on) ? bitSet(value, n) : bitClear(value, n))

struct String : std::string {
  String(const char *text = "") : std::string(text) {}
  String(const std::string &text) : std::string(text) {}
  template <class T, class = std::enable_if_t<std::is_arithmetic_v<T> || std::is_enum_v<T>>>
  String(T number, int = DEC) : std::string(std::to_string(+number)) {}
  long toInt() const { return atol(c_str()); }
};
template <class T> String operator+(const String &a, const T &b) { return std::string(a).append(String(b)); }

// The serial port. Nothing is printed, since standard output belongs to the bench,
// and nothing ever arrives.
inline struct SerialPort {
  IGNORE(begin) IGNORE(print) IGNORE(println) IGNORE(write) IGNORE(flush) IGNORE(parseInt)
  int available() {
    micros();  // lets time pass, in case the sketch waits here in a loop
    return 0;
  }
  int read() { return -1; }
  operator bool() { return true; }
} Serial;
