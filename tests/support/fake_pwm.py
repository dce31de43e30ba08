"""Plain files laid out as /sys/class/pwm is on each model of Pi."""

# Each pwmchip's device. On a Pi 5, the others belong to the SoC and to the fan.
MODELS = {
    "Pi 3": {0: "3f20c000.pwm"},
    "Pi 4": {0: "fe20c800.pwm", 1: "fe20c000.pwm"},
    "Pi 5, kernel 6.6": {0: "107d517a80.pwm", 2: "1f00098000.pwm", 6: "1f0009c000.pwm"},
    "Pi 5, kernel 6.12": {0: "1f00098000.pwm", 1: "1f0009c000.pwm"},
    "Pi 5, no overlay": {0: "1f0009c000.pwm"},
}


def fake_pwm(root, monkeypatch, model="Pi 3"):
    """Every channel is already exported. Gives the folder of the controllers."""
    (controllers := root / "class").mkdir()
    count = 4 if "Pi 5" in model else 2
    for number, device in MODELS[model].items():
        chip = controllers / f"pwmchip{number}"
        for channel in range(count):
            (chip / f"pwm{channel}").mkdir(parents=True)
        (root / device).mkdir()
        (chip / "device").symlink_to(root / device)
        (chip / "npwm").write_text(f"{count}\n")
        (chip / "export").touch()
    monkeypatch.setattr("splaut.hardware.pwm.CONTROLLERS", controllers)
    return controllers


def fake_overlay(chip, *gpios):
    """The device tree that the pwm-2chan overlay leaves."""
    soc = chip.parents[1] / "soc"
    (pins := soc / "gpio@7e200000/pwm_pins").mkdir(parents=True)
    (pins / "brcm,pins").write_bytes(b"".join(gpio.to_bytes(4) for gpio in gpios))
    (chip / "device/of_node").symlink_to(soc / "pwm@7e20c000")
