"""The fail-safe circuit of docs/guides/hardware.md, from the pins to the lamps and barriers.

The controller's heartbeat holds up relay HB, and the crossing's relays are fed through HB. If the
heartbeat stops, HB drops: the barriers fall, the reds burn steadily and the bell rings.
"""

from collections.abc import Iterable, Mapping

from splaut.logic.timing import NEVER_MS
from splaut.models.names import HEARTBEAT, LAMP_OUTPUTS, is_station_signal
from splaut.stand_ins.barrier import FALLING, heading_from_relays
from splaut_bench.plant.schedule import Condition

WIRED_OUTPUTS = "V", "MS", "MA", "MC", "Sn", "bell", "lamp_left", "lamp_right"
"""The outputs that the circuit needs a controller to drive."""

# How long relay HB outlasts the heartbeat, as hw_config/circuits/heartbeat.cir gives it at its
# worst tolerances. A kill and a freeze take the two ends of the range.
HB_DROP_MS = {
    ("kill", ""): 460,
    ("freeze", ""): 5800,
    ("stick-false", HEARTBEAT): 2900,
    ("stick-true", HEARTBEAT): 5800,
}


class FailSafe:
    """Simulates the fail-safe relays between the controller and the lamps, bell and barriers."""

    def __init__(self, outputs: Iterable[str]) -> None:
        self.is_hb_picked = True
        """Whether the heartbeat relay, HB, is picked."""
        self.is_powered = True
        self.stuck: dict[str, bool] = {}
        """The level of each contact that is welded or dead."""
        self.next_ms = NEVER_MS
        """When HB will drop, if it is about to."""
        self._hb_drop_time_ms = NEVER_MS
        self._all_off = dict.fromkeys(outputs, False)

    def update_heartbeat_relay(self, now_ms: int, conditions: Iterable[Condition]) -> None:
        """Drop the heartbeat relay some time after a fault stops the heartbeat, or else pick it."""
        delays_ms = [HB_DROP_MS[condition] for condition in conditions if condition in HB_DROP_MS]
        if delays_ms:
            self._hb_drop_time_ms = min(self._hb_drop_time_ms, now_ms + min(delays_ms))
        else:
            self._hb_drop_time_ms = NEVER_MS
        self.is_hb_picked = now_ms < self._hb_drop_time_ms
        self.next_ms = self._hb_drop_time_ms if self.is_hb_picked else NEVER_MS

    def energised_outputs(self, pins: Mapping[str, bool]) -> dict[str, bool]:
        """Return the state of each relay's front contact, each lamp and the bell.

        A pin that is left out is off.
        """
        if not self.is_powered:
            return dict(self._all_off)
        if not self.is_hb_picked:  # only a station's relays are fed without HB
            pins = {name: level for name, level in pins.items() if is_station_signal(name)}
        outputs = {**self._all_off, **pins, **self.stuck}

        # The lamps burn through a back contact of HB, and are cut off by MS.
        if outputs["MS"] or not self.is_hb_picked:
            for lamp in LAMP_OUTPUTS:
                outputs[lamp] = not self.is_hb_picked
        if "bell" not in self.stuck:
            # Simpler rigs ring it from its own pin, so with sound relays both must ask for it.
            is_asked_for = not outputs["Sn"] and (outputs["bell"] or "Sn" in self.stuck)
            outputs["bell"] = is_asked_for or not self.is_hb_picked
        return outputs

    def heading(self, energised: Mapping[str, bool]) -> int:
        """Return the way in which the circuit drives the barriers: RISING, HELD or FALLING.

        MA's contacts are fed through HB, so even a welded MA holds nothing up without it.
        """
        return heading_from_relays(energised) if self.is_hb_picked else FALLING
