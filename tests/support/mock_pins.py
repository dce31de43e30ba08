"""A wiring's mock pins, from outside."""


def devices(pins):
    return {name: device for chip in pins.chips for name, device in chip.devices.items()}


def drive(pins, name, level):
    next(chip for chip in pins.chips if name in chip.inputs).drive(name, level)
