// Runs a sketch in simulated time, and speaks the lockstep protocol for it.
//
// The bench writes one JSON request for each scan, with the scan's time and the inputs that have
// changed. The adaptor always holds the next request, and answers it with the sketch's outputs
// once the sketch's own clock has reached that time.
//
// That clock advances only in the library's functions, by about as much as each takes on an Uno.
// They all call `advance_time`, which answers the scans that fall due, so `delay` and busy loops
// work unchanged.
#include <Servo.h>

namespace {

// The rows of the pins file. pins.py writes their initialisers, in this order of fields.
struct Sensor {
  int pin;
  int high_reading;
  int low_reading;
  bool (*is_high)();
};
struct Output {
  int pin;
  const char *signal;
  bool active_high;
};
struct BarrierServo {
  int pin;
  double up_deg;
  double down_deg;
};

// The crossing's inputs, by name, which each Sensor's `is_high` reads.
std::map<std::string, bool> signals;

// Defines HELLO, SENSORS, OUTPUTS and SERVOS.
#include PINS_FILE

constexpr int PIN_COUNT = 100;
constexpr int FIRST_INTERRUPT_PIN = 2;
constexpr int FULL_DUTY = 255;
// A lamp that fades shows from a fifth of its brightness.
constexpr int MAX_DARK_DUTY = 50;
constexpr int LOOP_US = 500;
constexpr int QUICKEST_TRAVEL_MS = 6000;

struct Pin {
  // What the sketch has set.
  int mode;
  int duty;
  uint64_t tone_ends_us;  // 0 unless a tone of limited length was started
  void (*interrupt_handler)();
  int interrupt_trigger;
  bool has_servo_pulses;
  double angle_deg;

  // What the bench has set.
  bool is_sensor;
  bool is_high;
  int reading;
};

enum class BarrierCommand { LOWER, HOLD, RAISE };

Pin pins[PIN_COUNT + 1];  // the spare one takes every number that is out of range
char request[1 << 16];    // the next line to answer
uint64_t now_us;
uint64_t next_scan_us;
uint64_t last_scan_us;
bool is_started;          // false while the sketch's global objects are constructed
bool is_answering;        // true while an interrupt handler may run
double barrier_position;  // from 0, which is up, to 1, which is down

Pin &pin_at(int number) {
  bool is_in_range = number >= 0 && number < PIN_COUNT;
  return pins[is_in_range ? number : PIN_COUNT];
}

// Read one line of standard input into `request`. Exit when the bench closes it.
void read_request_line() {
  static char buffer[sizeof request];
  static size_t unread_start;
  static size_t unread_end;
  while (true) {
    char *unread = buffer + unread_start;
    size_t unread_size = unread_end - unread_start;
    char *newline = (char *)memchr(unread, '\n', unread_size);
    if (newline) {
      *newline = 0;
      strcpy(request, unread);
      unread_start = newline + 1 - buffer;
      return;
    }
    memmove(buffer, unread, unread_size);
    unread_start = 0;
    unread_end = unread_size;
    fflush(stdout);  // only now, so that many scans at once cost one write
    iovec free_space = {buffer + unread_end, sizeof buffer - 1 - unread_end};
    ssize_t count = readv(0, &free_space, 1);  // a sketch may have a variable called read
    if (count <= 0) _Exit(0);
    unread_end += count;
  }
}

// Return the text that follows a key in `request`, or null if the key is absent.
const char *request_text_after(const char *key) {
  const char *found = strstr(request, key);
  return found ? found + strlen(key) : nullptr;
}

// Wait for the bench's next request, and note the time of its scan.
void await_request() {
  read_request_line();
  const char *scan_ms = request_text_after("\"t\":");
  if (scan_ms) next_scan_us = 1000 * strtoull(scan_ms, nullptr, 10);
}

// Copy the request's inputs into `signals`. Return whether it had any.
bool update_signals() {
  const char *cursor = request_text_after("\"in\":");
  if (!cursor) return false;
  bool has_inputs = false;
  while ((cursor = strchr(cursor, '"'))) {
    char name[80];
    char first_letter;  // of true or false
    int length;
    if (sscanf(cursor, "\"%79[^\"]\" : %c%n", name, &first_letter, &length) != 2) break;
    signals[name] = first_letter == 't';
    has_inputs = true;
    cursor += length;
  }
  return has_inputs;
}

// Return whether the change that brought a pin to its present level fires its interrupt.
bool edge_fires_interrupt(const Pin &pin) {
  if (!pin.interrupt_handler) return false;
  if (pin.interrupt_trigger == CHANGE) return true;
  if (pin.interrupt_trigger == RISING) return pin.is_high;
  return !pin.is_high;
}

// Set each sensor's pin from `signals`, and run the interrupt handlers that this fires.
void update_sensor_pins() {
  for (const Sensor &sensor : SENSORS) {
    Pin &pin = pins[sensor.pin];
    bool was_high = pin.is_high;
    pin.is_sensor = true;
    pin.is_high = sensor.is_high();
    pin.reading = pin.is_high ? sensor.high_reading : sensor.low_reading;
    if (pin.is_high != was_high && edge_fires_interrupt(pin)) pin.interrupt_handler();
  }
}

// Return the position of the highest servo, from 0 (up) to 1 (down). Near an end counts as there.
double highest_servo_position() {
  double highest = 1;
  for (const BarrierServo &servo : SERVOS) {
    const Pin &pin = pins[servo.pin];
    double position = 0;
    if (pin.has_servo_pulses) {
      position = (pin.angle_deg - servo.up_deg) / (servo.down_deg - servo.up_deg);
    }
    highest = min(highest, position);
  }
  if (highest < 0.05) return 0;
  if (highest > 0.9) return 1;
  return highest;
}

// Move `barrier_position` towards the highest servo, but no faster than a real barrier moves.
// Return the command that makes the bench's barrier do the same.
BarrierCommand follow_servos() {
  double target = highest_servo_position();
  double max_step = (next_scan_us - last_scan_us) / 1000.0 / QUICKEST_TRAVEL_MS;
  barrier_position = constrain(target, barrier_position - max_step, barrier_position + max_step);
  if (target == 1 || target > barrier_position) return BarrierCommand::LOWER;
  if (target == 0 || target < barrier_position) return BarrierCommand::RAISE;
  return BarrierCommand::HOLD;
}

bool is_output_on(const Output &output) {
  const Pin &pin = pins[output.pin];
  if (pin.mode != OUTPUT) return false;
  bool has_tone_ended = pin.tone_ends_us && now_us >= pin.tone_ends_us;
  int duty = has_tone_ended ? 0 : pin.duty;
  int active_duty = output.active_high ? duty : FULL_DUTY - duty;
  return active_duty > MAX_DARK_DUTY;
}

void print_level(const char *separator, const char *signal, bool level) {
  printf("%s\"%s\":%s", separator, signal, level ? "true" : "false");
}

// Answer the request with the level of every output.
void print_reply() {
  printf("{\"t\":%llu,\"out\":{", (unsigned long long)next_scan_us / 1000);
  const char *separator = "";
  for (const Output &output : OUTPUTS) {
    print_level(separator, output.signal, is_output_on(output));
    separator = ",";
  }
  if (!SERVOS.empty()) {
    BarrierCommand command = follow_servos();
    print_level(separator, "MA", command != BarrierCommand::LOWER);
    print_level(",", "MC", command != BarrierCommand::RAISE);
  }
  puts("}}");
}

// Advance the sketch's clock, and answer every scan that falls due on the way.
void advance_time(uint64_t duration_us) {
  if (!is_started || is_answering) return;
  uint64_t end_us = now_us + duration_us;
  is_answering = true;
  while (next_scan_us <= end_us) {
    now_us = max(now_us, next_scan_us);
    if (update_signals()) update_sensor_pins();
    print_reply();
    last_scan_us = next_scan_us;
    await_request();
  }
  is_answering = false;
  now_us = end_us;
}

}  // namespace

// The Arduino functions, as Arduino.h declares them.

void pinMode(int number, int mode) {
  pin_at(number).mode = mode;
  advance_time(4);
}

void digitalWrite(int number, int level) {
  Pin &pin = pin_at(number);
  pin.duty = level ? FULL_DUTY : 0;
  pin.tone_ends_us = 0;
  advance_time(4);
}

void analogWrite(int number, int duty) {
  Pin &pin = pin_at(number);
  pin.mode = OUTPUT;
  pin.duty = duty & FULL_DUTY;
  advance_time(8);
}

int digitalRead(int number) {
  advance_time(4);
  const Pin &pin = pin_at(number);
  if (pin.is_sensor) return pin.is_high;
  return pin.mode == INPUT_PULLUP || pin.duty > FULL_DUTY / 2;
}

int analogRead(int number) {
  advance_time(110);
  if (number < A0) number += A0;  // analogRead(0) means A0
  return pin_at(number).reading;
}

// The sensor's reading is the pulse's length in microseconds, as for an ultrasonic ranger.
unsigned long pulseIn(int number, int, unsigned long) {
  const Pin &pin = pin_at(number);
  advance_time(10 + pin.reading);
  return pin.reading;
}

unsigned long millis() {
  advance_time(2);
  return now_us / 1000;
}

unsigned long micros() {
  advance_time(2);
  return now_us;
}

// The casts give each argument the width that it has on an Uno.
void delay(unsigned long ms) { advance_time(1000 * (uint64_t)(uint32_t)ms); }
void delayMicroseconds(unsigned long us) { advance_time((uint16_t)us); }

void tone(int number, unsigned, unsigned long ms) {
  analogWrite(number, 128);
  pin_at(number).tone_ends_us = ms ? now_us + 1000 * ms : 0;
}

void noTone(int number) { digitalWrite(number, LOW); }

void attachInterrupt(int interrupt, void (*handler)(), int trigger) {
  Pin &pin = pin_at(FIRST_INTERRUPT_PIN + interrupt);
  pin.interrupt_handler = handler;
  pin.interrupt_trigger = trigger;
}

void detachInterrupt(int interrupt) {
  pin_at(FIRST_INTERRUPT_PIN + interrupt).interrupt_handler = nullptr;
}

void sendServoTo(int number, double angle_deg) {
  Pin &pin = pin_at(number);
  pin.has_servo_pulses = true;
  pin.angle_deg = angle_deg;
}

int main() {
  puts(HELLO);
  await_request();
  is_started = true;
  advance_time(0);
  setup();
  while (true) {
    loop();
    advance_time(LOOP_US);
  }
}
