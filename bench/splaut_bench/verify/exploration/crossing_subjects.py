"""The properties of a crossing's handles, relay V, road sequence and alarms."""

from collections.abc import Iterator

from splaut.crossing.command import Command
from splaut.crossing.controller import Scheme
from splaut.crossing.handles import Handles
from splaut.crossing.relays import crossing_circuits, input_alarm_contacts, output_alarm_contacts
from splaut.crossing.road.sequence import RoadProtection
from splaut.crossing.road.signals import RoadSignals
from splaut.design.design import Design, design_of
from splaut.logic.network import Levels, series
from splaut.logic.scan import Scan
from splaut.models.names import AM_CONTACTS, BARRIERS, JP_CONTACTS, SUPPLIES
from splaut.models.site import Site
from splaut_bench.verify.exploration.subject import ConstantLevels, Inputs, Subject, stopped_clock

HANDLE_CONTACTS = JP_CONTACTS + AM_CONTACTS


def handle_inputs(*closed_contacts: str) -> dict[str, bool]:
    """Return the level of every contact of the two handles, with only these closed."""
    return {name: name in closed_contacts for name in HANDLE_CONTACTS}


UNATTENDED = handle_inputs("jp.unattended", "am.auto") | {"reset": False}
ATTENDED = handle_inputs("jp.attended", "am.auto") | {"reset": False}
RESET_PROCEDURE = (ATTENDED, ATTENDED | {"reset": True}, UNATTENDED)
BARRIERS_UP = {"a.up": True, "b.up": True, "a.down": False, "b.down": False, "cranks_out": True}


class RelayMemory:
    """Remembers relays V, MA and MC between steps, and builds each step's starting levels.

    Only the relays that hold themselves up are remembered between steps. The others would add
    states without changing what happens next.
    """

    def __init__(self, design: Design) -> None:
        self.circuits = crossing_circuits(design)
        self.defaults = ConstantLevels(self.circuits.all_down | dict.fromkeys(design.inputs, True))
        self.held = dict.fromkeys(("V", "MA", "MC"), False)

    def starting_levels(self, inputs: Inputs) -> Levels:
        """Return every level for a step with these inputs. Any other input is true."""
        return {**self.defaults, **self.held, **inputs}

    def remember(self, levels: Levels) -> None:
        """Keep the levels of the self-holding relays for the next step."""
        self.held = {name: levels[name] for name in self.held}


class HandlesSubject(Subject):
    """Checks that the logic accepts only valid positions of the attendant's J/P and A/M handles."""

    def __init__(self, site: Site) -> None:
        self.unit = Handles(design_of(site).timers.handle_grace_ms)

    def step(self, inputs: Inputs, expired_length_ms: int | None = None) -> Iterator[str]:
        """Step the logic that reads the handles once, and yield each property that it broke."""
        believed_before = self.unit.positions
        self.unit.step(stopped_clock(), dict(inputs))
        believed = self.unit.positions
        if not believed:
            return

        closed_contacts = tuple(name for name in HANDLE_CONTACTS if inputs[name])
        is_in_grace = believed == believed_before and expired_length_ms is None
        if believed != closed_contacts and not is_in_grace:
            yield "a position is believed only while it is read, or in the grace after"
        if believed[1:] != ("am.auto",) and believed[0] != "jp.attended":
            yield "A/M counts as away from automatic only while J/P is at attended"

    @property
    def is_in_goal_state(self) -> bool:
        """Whether the logic believes that the A/M handle is at open."""
        return "am.open" in self.unit.positions

    def try_recovery(self) -> bool:
        """Turn the handles to unattended and automatic, and return whether that is believed."""
        self.settle(UNATTENDED)
        return self.unit.positions == ("jp.unattended", "am.auto")


class RelayVSubject(Subject):
    """Checks that relay V stays down after a start or a train's command, until a reset.

    No release pedal or cb2 moves in this study, so nothing else may let V pick.
    """

    def __init__(self, design: Design, command_contact: str) -> None:
        self.relays = RelayMemory(design)
        self.unit = Command(self.relays.circuits, design)
        self.command_contact = command_contact
        self.alarm_contacts = series(*input_alarm_contacts(design))
        self.startup_hold_ms = design.timers.startup_hold_ms
        self.has_alarm = True
        self.must_stay_closed = True
        self.is_start_locked = True
        self.was_worked = False
        """Whether a train was working the command contact in the last step."""
        self.was_reset = False
        """Whether the last step was a reset."""
        self.trains_since_reset = 0

    def step(self, inputs: Inputs, expired_length_ms: int | None = None) -> Iterator[str]:
        """Step relay V's logic once, and yield the broken property if V is up too soon."""
        levels = self.relays.starting_levels({**BARRIERS_UP, **inputs})
        commanded = self.unit.step(stopped_clock(), levels)
        levels |= commanded.contacts
        self.relays.remember(levels)
        self.has_alarm = not self.alarm_contacts.closed(levels)

        positions = self.unit.handles.positions
        is_attended = "jp.attended" in positions or "jp.out_of_service" in positions
        is_worked = not inputs.get(self.command_contact, True)
        if is_worked:
            self.must_stay_closed = True
        elif (inputs["reset"] and is_attended) or self._start_lock_ends(expired_length_ms):
            self.must_stay_closed = False

        should_be_closed = self.must_stay_closed or "am.closed" in positions or not positions
        if levels["V"] and should_be_closed and "am.open" not in positions:
            yield "no timer alone ends a train's command or the start lock"

        self.was_reset = commanded.reset_message is not None
        if self.was_reset:
            self.is_start_locked = False
            self.trains_since_reset = 1 if is_worked else 0
        elif is_worked and not self.was_worked:
            self.trains_since_reset += 1
        self.was_worked = is_worked

    def _start_lock_ends(self, expired_length_ms: int | None) -> bool:
        """Return whether the timer that ends the closure after a start, if any, has run out."""
        if not self.is_start_locked or self.startup_hold_ms is None:
            return False
        return self.startup_hold_ms in (expired_length_ms, 0)

    @property
    def is_out_of_bounds(self) -> bool:
        """Whether more than one train has commanded closure since the last reset."""
        return self.trains_since_reset > 1

    @property
    def is_in_goal_state(self) -> bool:
        """Whether relay V is up with the A/M handle at automatic."""
        return self.relays.held["V"] and "am.auto" in self.unit.handles.positions

    def try_recovery(self) -> bool:
        """Carry out the attendant's reset, and return whether relay V is up with no alarm."""
        for inputs in RESET_PROCEDURE:
            self.settle(inputs)
        return self.relays.held["V"] and not self.has_alarm


class SequenceSubject(Subject):
    """Checks the order in which the lights come on and relays MA and MC move the barriers."""

    def __init__(self, design: Design) -> None:
        self.relays = RelayMemory(design)
        self.alarm_contacts = series(*output_alarm_contacts(design))
        self.unit = RoadProtection(self.relays.circuits, design.timers)
        self.reds = RoadSignals(self.relays.circuits, design)
        self.lamp_sensors = design.lamp_sensors
        self.prewarning_ms = design.timers.prewarning_ms
        self.ma_was_up = False
        self.mc_was_up = False
        self.was_lit = False
        self.may_descend = True  # a start lowers the barriers at once (SEQ-9)
        self.has_alarm = False

    def step(self, inputs: Inputs, expired_length_ms: int | None = None) -> Iterator[str]:
        """Step the closing sequence once, and yield each broken property of MA, MC or lights."""
        v_up = inputs["V"]
        crank_in = not inputs["cranks_out"]
        if self.was_lit and expired_length_ms == self.prewarning_ms:
            self.may_descend = True
        if not v_up and (crank_in or not self.ma_was_up):  # nothing holds them up (SEQ-6)
            self.may_descend = True

        levels = self._step_units(inputs)
        yield from self._check_drive_relays(levels["MA"], levels["MC"], v_up, crank_in)
        is_lit = levels["lamp_left"] or levels["lamp_right"]
        if not is_lit and not self._may_be_dark(inputs):
            yield "the lights burn unless the barriers are up or it is out of service"

        if v_up or not is_lit:  # each pre-warning starts afresh
            self.may_descend = False
        self.ma_was_up = levels["MA"]
        self.mc_was_up = levels["MC"]
        self.was_lit = is_lit
        self.has_alarm = not self.alarm_contacts.closed(levels)

    def _step_units(self, inputs: Inputs) -> Levels:
        """Step the sequence and the road signals, and return every level.

        A lamp sensor follows the lights, unless the study varies it.
        """
        sensors = {sensor: inputs.get(sensor, self.was_lit) for sensor in self.lamp_sensors}
        levels = self.relays.starting_levels({**inputs, **sensors})
        levels |= self.unit.step(stopped_clock(), levels)
        levels |= self.reds.step(stopped_clock(), levels)
        self.relays.remember({**levels, "V": False})  # V is an input here
        return levels

    def _check_drive_relays(
        self, ma_up: bool, mc_up: bool, v_up: bool, crank_in: bool
    ) -> Iterator[str]:
        """Yield the text of each safety rule that the barrier relays MA and MC now break."""
        if ma_up and mc_up:
            yield "MA and MC are never up together"
        if (ma_up and self.mc_was_up) or (mc_up and self.ma_was_up):
            yield "a gap lies between MA and MC"
        if ma_up and not self.ma_was_up and not v_up:
            yield "MA never picks with V down"
        is_descending = mc_up or (self.ma_was_up and not ma_up and not crank_in)
        if is_descending and not self.may_descend:
            yield "no descent without the pre-warning"
        if crank_in and (ma_up or mc_up):
            yield "a crank drops MA and MC"

    @staticmethod
    def _may_be_dark(inputs: Inputs) -> bool:
        """Return whether the road is fully open, or the crossing is out of service."""
        if inputs["at_out_of_service"] and not inputs["cranks_out"]:
            return True
        both_up = all(inputs[f"{name}.up"] and not inputs[f"{name}.down"] for name in BARRIERS)
        return both_up and bool(inputs["V"])

    @property
    def is_in_goal_state(self) -> bool:
        """Whether the barriers or the lights have raised an alarm."""
        return self.has_alarm

    def try_recovery(self) -> bool:
        """Pick V, reset the red lights, and return whether the road is open, dark and unalarmed."""
        open_road = BARRIERS_UP | {"V": True, "at_out_of_service": False}
        self.settle(open_road)
        self.reds.reset()
        self.settle(open_road)
        is_open = self.unit.sequence.state == "open" and self.ma_was_up
        return is_open and not self.was_lit and not self.has_alarm


class AlarmsSubject(Subject):
    """Checks the alarm relays of the whole controller, without its input filter."""

    def __init__(self, design: Design) -> None:
        self.unit = Scheme(design)
        self.lamp_sensors = design.lamp_sensors
        self.relays = RelayMemory(design)
        self.all_a_up = False
        self.is_open = False

    def step(self, inputs: Inputs, expired_length_ms: int | None = None) -> Iterator[str]:
        """Scan the whole controller once, and yield each broken property of its alarm relays."""
        sensors = dict.fromkeys(self.lamp_sensors, not self.is_open)
        levels = self.relays.starting_levels({**BARRIERS_UP, **sensors, **inputs})
        self.unit.sense(stopped_clock(), levels)
        self.unit.drive(stopped_clock(), levels)
        scan = self.unit.show(stopped_clock(), levels)
        self.relays.remember(levels)

        yield from self._check_alarm_relays(levels, scan)
        self.all_a_up = scan.outputs["All_a"]
        self.is_open = scan.state == "open"

    @staticmethod
    def _check_alarm_relays(levels: Levels, scan: Scan) -> Iterator[str]:
        """Yield the text of each safety rule that alarm relay All_a, All_b or All_c breaks."""
        outputs = scan.outputs
        all_a_allowed = (
            levels["jp.unattended"] and levels["cranks_out"] and levels["barriers_intact"]
        )
        if outputs["All_a"] and not all_a_allowed:
            yield "All_a needs J/P unattended, the cranks out and the barriers intact"
        if outputs["All_b"] != all(levels[name] for name in SUPPLIES):
            yield "All_b is up with all three feeds, and only then"
        lines_down = {line for line in "abc" if not outputs.get(f"All_{line}", True)}
        lines_with_a_cause = {alarm.cause.line for alarm in scan.alarms}
        if lines_down - lines_with_a_cause:
            yield "every alarm has a named cause"

    @property
    def is_in_goal_state(self) -> bool:
        """Whether relay All_a is up, which means that there is no alarm a."""
        return self.all_a_up

    def try_recovery(self) -> bool:
        """Carry out the attendant's reset, and return whether the road is open with All_a up."""
        for inputs in RESET_PROCEDURE:
            self.settle(inputs)
        return self.is_open and self.all_a_up
