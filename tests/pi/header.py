"""The emulated Pi's header and clock, in the shapes that the scan loop takes."""

from splaut.runtime.loop import RealTime

# Registers of the BCM2835, at their addresses on a Pi 3.
GPFSEL0 = 0x3F200000
GPSET0 = 0x3F20001C
GPCLR0 = 0x3F200028
GPLEV0 = 0x3F200034
SYSTEM_TIMER_US = 0x3F003004
FUNCTION_OUTPUT = 0b001
POLL_INTERVAL_S = 0.01


class Header:
    """The Pi's header from outside, as pins for the scan loop. A tester's wiring names them."""

    def __init__(self, guest, wiring):
        self.filenos = []
        self._guest = guest
        self._wiring = wiring

    def read(self):
        """Return the Pi's outputs. An undriven line is off, as a rig's resistors would make it."""
        functions = [self._guest.read_register(GPFSEL0 + 4 * n) for n in range(3)]
        high_lines = self._guest.read_register(GPLEV0)
        levels = {}
        for name, wire in self._wiring.inputs.items():
            register, position = divmod(wire.line, 10)  # each has three bits for ten lines
            function = (functions[register] >> (3 * position)) & 0b111
            is_high = bool((high_lines >> wire.line) & 1)
            levels[name] = function == FUNCTION_OUTPUT and is_high == (wire.active == "high")
        return levels

    def write(self, levels):
        masks = {GPSET0: 0, GPCLR0: 0}
        for name, wire in self._wiring.outputs.items():
            high = levels[name] == (wire.active == "high")
            masks[GPSET0 if high else GPCLR0] |= 1 << wire.line
        for register, mask in masks.items():
            self._guest.write_register(register, mask)

    def energised(self):
        return {name for name, on in self.read().items() if on}


class GuestTime(RealTime):
    """The guest's clock, so that the trains and the post slow down if the host starves it."""

    def __init__(self, guest):
        self._guest = guest

    def now_ns(self):
        return self._guest.read_register(SYSTEM_TIMER_US) * 1000  # it wraps after 71 minutes

    def wait_s(self, until_ns):
        """Return a short wait, because nothing tells the host of an edge and it must poll."""
        return min(super().wait_s(until_ns), POLL_INTERVAL_S)
