"""Helpers that reach the mock pins inside a `Pins` from the wires' side."""


def devices(pins):
    """Return the gpiozero device of each signal, by name."""
    return {name: device for chip in pins.chips for name, device in chip.devices.items()}


def drive(pins, name, level):
    """Set a mock input's logical level, as its contact would."""
    chip = next(chip for chip in pins.chips if name in chip.inputs)
    chip.drive(name, level)
