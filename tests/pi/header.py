"""The emulated Pi's header and clock, in the shapes that the scan loop takes."""

from splaut.runtime.loop import RealTime

# Registers of the BCM2835, at their addresses on a Pi 3.
GPFSEL0, GPSET0, GPCLR0, GPLEV0 = 0x3F200000, 0x3F20001C, 0x3F200028, 0x3F200034
SYSTEM_TIMER_US = 0x3F003004
FUNCTION_OUTPUT = 0b001
LOOK_EVERY_S = 0.01


class Header:
    """The far end of each wire. A tester's wiring says which line carries which signal."""

    def __init__(self, guest, wiring):
        self.filenos = []
        self._guest, self._wiring = guest, wiring

    def read(self):
        """A line that the Pi does not drive is de-energised, as a rig's resistors would have it."""
        functions = [self._guest.read_register(GPFSEL0 + 4 * n) for n in range(3)]
        levels = self._guest.read_register(GPLEV0)
        return {
            name: functions[wire.line // 10] >> wire.line % 10 * 3 & 0b111 == FUNCTION_OUTPUT
            and bool(levels >> wire.line & 1) == (wire.active == "high")
            for name, wire in self._wiring.inputs.items()
        }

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
    """When the host starves the guest, the trains and the post slow down with it."""

    def __init__(self, guest):
        self._guest = guest

    def now_ns(self):
        return self._guest.read_register(SYSTEM_TIMER_US) * 1000  # it wraps after 71 minutes

    def wait_s(self, until_ns):
        """Nothing tells the host of an edge, so it looks often."""
        return min(super().wait_s(until_ns), LOOK_EVERY_S)
