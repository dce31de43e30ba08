"""A pedal rig made of one Modbus module, so that the pedal tester can run in real time."""

import threading
from contextlib import contextmanager

from tests.buses.servers import Module, build_module

WIRING_NAME = "modbus-pedal"
HOLD_S = 0.6
# The flags that suit this pedal's short hold, and a bus that is slower than pins.
PEDAL_FLAGS = ["--hold-min-ms", 300, "--hold-max-ms", 3000, "--duty-percent", 25, "--rest-ms", 300]
ACTUATOR_COIL = 0
CONTACT_INPUT = 0


def wiring_text(module, with_actuator=True):
    lines = [
        f'modbus.rig = {{ address = "{module.address}" }}',
        f'inputs.contact = {{ chip = "rig", line = {CONTACT_INPUT}, active = "high" }}',
    ]
    if with_actuator:
        lines.append(
            f'outputs.actuator = {{ chip = "rig", line = {ACTUATOR_COIL}, active = "high" }}'
        )
    return "\n".join(lines) + "\n"


@contextmanager
def modbus_pedal(scratch):
    """Yield a module whose contact opens with its actuator, and closes `HOLD_S` after release."""
    finished = threading.Event()

    def follow_actuator():
        while not finished.wait(0.005):
            if ACTUATOR_COIL in module.coils:
                module.set("input", CONTACT_INPUT, False)
                while ACTUATOR_COIL in module.coils and not finished.wait(0.005):
                    pass
                finished.wait(HOLD_S)
                module.set("input", CONTACT_INPUT, True)

    with Module(build_module(scratch)) as module:
        module.set("input", CONTACT_INPUT, True)
        follower = threading.Thread(target=follow_actuator)
        follower.start()
        try:
            yield module
        finally:
            finished.set()
            follower.join()
