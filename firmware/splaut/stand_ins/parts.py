"""Simulate the parts that a rig lacks. They obey the outputs perfectly, and so prove nothing."""

from collections import defaultdict
from collections.abc import Mapping

from splaut.logic.timing import Clock
from splaut.models.names import (
    AM_CONTACTS,
    BARRIERS,
    JP_CONTACTS,
    LAMP_SENSORS,
    PROVING_CONTACTS,
    contacts_of,
    detector_of,
)
from splaut.stand_ins.barrier import HELD, Barrier, heading_from_relays

HANDLES = (JP_CONTACTS, AM_CONTACTS)
"""The contacts of each handle, with that of its resting position first."""
FALSE_AT_REST = (*JP_CONTACTS[1:], *AM_CONTACTS[1:], "reset")


class SimulatedParts:
    """Simulates the inputs from barriers, lamp sensors, relay contacts, handles and detectors."""

    def __init__(self, stand_ins: tuple[str, ...], inputs: tuple[str, ...], travel_ms: int) -> None:
        """Set up the parts that simulate the inputs named in `stand_ins`.

        A barrier takes `travel_ms` to rise or fall.
        """
        # The barriers move even if their contacts are wired, so that servos can follow them.
        self.barriers = {
            name: Barrier(rise_ms=travel_ms, fall_ms=travel_ms, angle_deg=0, at_ms=0)
            for name in BARRIERS
        }
        self._resting_levels = {name: name not in FALSE_AT_REST for name in stand_ins}
        self._lamp_sensors = [name for name in stand_ins if name in LAMP_SENSORS]
        self._relay_by_contact = {
            contact: relay for relay, contact in PROVING_CONTACTS.items() if contact in stand_ins
        }
        self._feedback_levels = self._instant_feedback(outputs=defaultdict(bool))
        self._handles = [contacts for contacts in HANDLES if contacts[0] in stand_ins]
        self._leader_by_contact = _find_leading_contacts(stand_ins, inputs)

    def read(self, clock: Clock, known: Mapping[str, bool]) -> dict[str, bool]:
        """Return the `known` input levels, plus a level for each simulated input not among them."""
        levels = self._resting_levels | self._feedback_levels
        for name, barrier in self.barriers.items():
            barrier.advance(clock.now_ms)
            for contact, is_made in ((f"{name}.up", barrier.up), (f"{name}.down", barrier.down)):
                if contact in levels:
                    levels[contact] = is_made
        # A handle leaves its resting position when it is turned to another.
        for resting_contact, *other_contacts in self._handles:
            levels[resting_contact] = not any(known.get(contact) for contact in other_contacts)
        for contact, leader in self._leader_by_contact.items():
            levels[contact] = known.get(leader, True)
        levels |= known
        return levels

    def drive(self, clock: Clock, outputs: Mapping[str, bool], cranks_out: bool) -> None:
        """Make the parts obey a scan's outputs, and note on the clock when an input next changes.

        The barriers stand still while a hand crank is in.
        """
        feedback_levels = self._instant_feedback(outputs)
        has_changed = feedback_levels != self._feedback_levels
        self._feedback_levels = feedback_levels
        for barrier in self.barriers.values():
            was_up = barrier.up
            was_down = barrier.down
            barrier.heading = heading_from_relays(outputs) if cranks_out else HELD
            if barrier.up != was_up or barrier.down != was_down:
                has_changed = True
            clock.reached(barrier.next_ms)
        if has_changed and self._resting_levels:
            clock.reached(clock.now_ms + 1)  # scan again at once, so that the logic sees it

    def _instant_feedback(self, outputs: Mapping[str, bool]) -> dict[str, bool]:
        """Return the simulated lamp sensors and relay contacts, which follow outputs at once."""
        is_lit = outputs["lamp_left"] or outputs["lamp_right"]
        levels = dict.fromkeys(self._lamp_sensors, is_lit)
        for contact, relay in self._relay_by_contact.items():
            levels[contact] = not outputs[relay]
        return levels


def _find_leading_contacts(stand_ins: tuple[str, ...], inputs: tuple[str, ...]) -> dict[str, str]:
    """Map each simulated contact to the contact of the same detector whose level it copies.

    The leader is the detector's first wired contact, or its main contact if none is wired.
    """
    leader_by_contact = {}
    for name in stand_ins:
        contacts = contacts_of(detector_of(name), inputs)
        wired = [contact for contact in contacts if contact not in stand_ins]
        leader = wired[0] if wired else contacts[0]
        if leader != name:
            leader_by_contact[name] = leader
    return leader_by_contact
