"""Plain files laid out as /sys/class/pwm is on each model of Pi."""

# The device of each pwmchip, by number. On a Pi 5, the extra ones belong to the SoC and the fan.
DEVICES_BY_MODEL = {
    "Pi 3": {0: "3f20c000.pwm"},
    "Pi 4": {0: "fe20c800.pwm", 1: "fe20c000.pwm"},
    "Pi 5, kernel 6.6": {0: "107d517a80.pwm", 2: "1f00098000.pwm", 6: "1f0009c000.pwm"},
    "Pi 5, kernel 6.12": {0: "1f00098000.pwm", 1: "1f0009c000.pwm"},
    "Pi 5, no overlay": {0: "1f0009c000.pwm"},
}


def fake_pwm(root, monkeypatch, model="Pi 3"):
    """Make splaut use a fake /sys/class/pwm, with every channel exported. Return that folder."""
    controllers = root / "class"
    controllers.mkdir()
    channel_count = 4 if "Pi 5" in model else 2
    for number, device in DEVICES_BY_MODEL[model].items():
        controller = controllers / f"pwmchip{number}"
        for channel in range(channel_count):
            (controller / f"pwm{channel}").mkdir(parents=True)
        (root / device).mkdir()
        (controller / "device").symlink_to(root / device)
        (controller / "npwm").write_text(f"{channel_count}\n")
        (controller / "export").touch()
    monkeypatch.setattr("splaut.hardware.pwm.CONTROLLERS", controllers)
    return controllers


def fake_overlay(controller, *gpios):
    """Give a fake controller the device tree that the pwm-2chan overlay leaves for these GPIOs."""
    soc = controller.parents[1] / "soc"
    pins = soc / "gpio@7e200000/pwm_pins"
    pins.mkdir(parents=True)
    (pins / "brcm,pins").write_bytes(b"".join(gpio.to_bytes(4) for gpio in gpios))
    (controller / "device/of_node").symlink_to(soc / "pwm@7e20c000")
