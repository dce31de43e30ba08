"""The properties of the handles, relay V, the sequence and the alarms."""

from collections.abc import Iterator

from splaut.crossing.command import Command
from splaut.crossing.controller import Scheme
from splaut.crossing.handles import Handles
from splaut.crossing.relays import circuits_of, input_alarm_contacts, output_alarm_contacts
from splaut.crossing.road.sequence import RoadProtection
from splaut.crossing.road.signals import RoadSignals
from splaut.design.design import Design, design_of
from splaut.logic.network import Levels, series
from splaut.logic.timing import NEVER_MS
from splaut.models.names import AM_CONTACTS, JP_CONTACTS, SUPPLIES
from splaut.models.site import Site
from splaut_bench.verify.exploration.explorer import (
    Constant,
    Inputs,
    Study,
    Subject,
    combined,
    every_level,
    now,
    studied,
)

CONTACTS = JP_CONTACTS + AM_CONTACTS


def handles_at(*made: str) -> dict[str, bool]:
    return {name: name in made for name in CONTACTS}


UNATTENDED = handles_at("jp.unattended", "am.auto") | {"reset": False}
ATTENDED = handles_at("jp.attended", "am.auto") | {"reset": False}
PROCEDURE = (ATTENDED, ATTENDED | {"reset": True}, UNATTENDED)
UPRIGHT = {"a.up": True, "b.up": True, "a.down": False, "b.down": False, "cranks_out": True}
# The rule checks time these two. Here they would only multiply the states.
NO_ALM_7_OR_8 = {"least_warning_ms": 0, "longest_closure_ms": NEVER_MS}


class Relays:
    """The levels for each step. Only the relays that hold themselves up are kept in between."""

    def __init__(self, design: Design) -> None:
        self.circuits = circuits_of(design)
        self.first = Constant(self.circuits.all_down | dict.fromkeys(design.inputs, True))
        self.held = dict.fromkeys(("V", "MA", "MC"), False)

    def levels(self, inputs: Inputs) -> Levels:
        return {**self.first, **self.held, **inputs}

    def keep(self, levels: Levels) -> None:
        self.held = {name: levels[name] for name in self.held}


class TheHandles(Subject):
    def __init__(self, site: Site) -> None:
        self.unit = Handles(design_of(site).timers.handle_grace_ms)

    def step(self, inputs: Inputs, ran_out_ms: int | None = None) -> Iterator[str]:
        before, grace_over = self.unit.positions, ran_out_ms is not None
        self.unit.step(now(), dict(inputs))
        made, positions = tuple(name for name in CONTACTS if inputs[name]), self.unit.positions
        if positions not in (made, ()) and (positions != before or grace_over):
            yield "a position is believed only while it is read, or in the grace after"
        if positions and positions[1:] != ("am.auto",) and positions[0] != "jp.attended":
            yield "A/M counts as away from automatic only while J/P is at attended"

    @property
    def is_witness(self) -> bool:
        return "am.open" in self.unit.positions

    def recovers(self) -> bool:
        self.settle(UNATTENDED)
        return self.unit.positions == ("jp.unattended", "am.auto")


class RelayV(Subject):
    def __init__(self, design: Design, contact: str) -> None:
        self.relays, self.contact = Relays(design), contact
        self.unit = Command(self.relays.circuits, design)
        self.proofs, self.alarmed = series(*input_alarm_contacts(design)), True
        self.hold_ms = design.timers.startup_hold_ms
        self.must_stay_closed = self.locked = True
        self.on_contact, self.workings = False, 0

    def step(self, inputs: Inputs, ran_out_ms: int | None = None) -> Iterator[str]:
        unit, train = self.unit, not inputs.get(self.contact, True)
        by_itself = self.locked and self.hold_ms is not None and self.hold_ms in (ran_out_ms, 0)
        levels = self.relays.levels({**UPRIGHT, **inputs})
        commanded = unit.step(now(), levels)
        levels |= commanded.contacts
        was_reset = commanded.reset_message is not None
        self.relays.keep(levels)
        self.alarmed = not self.proofs.closed(levels)
        positions = unit.handles.positions
        attended = "jp.attended" in positions or "jp.out_of_service" in positions
        # No release pedal or cb2 moves here, so only a reset may undo a start or a command.
        may_reset = (inputs["reset"] and attended) or by_itself
        self.must_stay_closed = train or (self.must_stay_closed and not may_reset)
        closing = self.must_stay_closed or "am.closed" in positions or not positions
        if levels["V"] and closing and "am.open" not in positions:
            yield "no timer alone ends a train's command or the start lock"
        self.locked &= not was_reset
        self.workings = train if was_reset else self.workings + (train and not self.on_contact)
        self.on_contact = train

    @property
    def beyond_bounds(self) -> bool:
        return self.workings > 1

    @property
    def is_witness(self) -> bool:
        return self.relays.held["V"] and "am.auto" in self.unit.handles.positions

    def recovers(self) -> bool:
        for inputs in PROCEDURE:
            self.settle(inputs)
        return self.relays.held["V"] and not self.alarmed


class TheSequence(Subject):
    def __init__(self, design: Design) -> None:
        self.relays, self.proofs = Relays(design), series(*output_alarm_contacts(design))
        self.unit = RoadProtection(self.relays.circuits, design.timers)
        self.reds = RoadSignals(self.relays.circuits, design)
        self.sensors = design.lamp_sensors
        self.prewarning_ms = design.timers.prewarning_ms
        self.ma = self.mc = self.lit = False
        self.warned = True  # a start lowers the barriers at once (SEQ-9)
        self.alarms = False

    def step(self, inputs: Inputs, ran_out_ms: int | None = None) -> Iterator[str]:
        v, crank_in = inputs["V"], not inputs["cranks_out"]
        self.warned |= self.lit and ran_out_ms == self.prewarning_ms
        self.warned |= not v and (crank_in or not self.ma)  # nothing holds them up (SEQ-6)
        sensors = {sensor: inputs.get(sensor, self.lit) for sensor in self.sensors}
        out = self.relays.levels({**inputs, **sensors})
        out |= self.unit.step(now(), out)
        out |= self.reds.step(now(), out)
        self.relays.keep({**out, "V": False})
        lit = out["lamp_left"] or out["lamp_right"]
        if out["MA"] and out["MC"]:
            yield "MA and MC are never up together"
        if (out["MA"] and self.mc) or (out["MC"] and self.ma):
            yield "a gap lies between MA and MC"
        if out["MA"] and not self.ma and not v:
            yield "MA never picks with V down"
        if (out["MC"] or (self.ma and not out["MA"] and not crank_in)) and not self.warned:
            yield "no descent without the pre-warning"
        if crank_in and (out["MA"] or out["MC"]):
            yield "a crank drops MA and MC"
        up = all(inputs[f"{name}.up"] and not inputs[f"{name}.down"] for name in "ab")
        if not lit and not ((v and up) or (inputs["at_out_of_service"] and crank_in)):
            yield "the lights burn unless the barriers are up or it is out of service"
        self.warned &= lit and not v  # each pre-warning starts afresh
        self.ma, self.mc, self.lit = out["MA"], out["MC"], lit
        self.alarms = not self.proofs.closed(out)

    @property
    def is_witness(self) -> bool:
        return self.alarms

    def recovers(self) -> bool:
        healthy = UPRIGHT | {"V": True, "at_out_of_service": False}
        self.settle(healthy)
        self.reds.reset()
        self.settle(healthy)
        return self.unit.sequence.state == "open" and self.ma and not (self.lit or self.alarms)


class TheAlarms(Subject):
    """The whole controller, but for its input filter."""

    def __init__(self, design: Design) -> None:
        self.unit, self.sensors = Scheme(design), design.lamp_sensors
        self.relays = Relays(design)
        self.all_a = self.is_open = False

    def step(self, inputs: Inputs, ran_out_ms: int | None = None) -> Iterator[str]:
        lamps = dict.fromkeys(self.sensors, not self.is_open)
        given = self.relays.levels({**UPRIGHT, **lamps, **inputs})
        self.unit.sense(now(), given)
        self.unit.drive(now(), given)
        scan = self.unit.show(now(), given)
        self.relays.keep(given)
        out, lines = scan.outputs, {alarm.cause.line for alarm in scan.alarms}
        if out["All_a"] and not all(
            given[n] for n in ("jp.unattended", "cranks_out", "barriers_intact")
        ):
            yield "All_a needs J/P unattended, the cranks out and the barriers intact"
        if out["All_b"] != all(given[name] for name in SUPPLIES):
            yield "All_b is up with all three feeds, and only then"
        if any(not out.get(f"All_{line}", True) and line not in lines for line in "abc"):
            yield "every alarm has a named cause"
        self.all_a, self.is_open = out["All_a"], scan.state == "open"

    @property
    def is_witness(self) -> bool:
        return self.all_a

    def recovers(self) -> bool:
        for inputs in PROCEDURE:
            self.settle(inputs)
        return self.is_open and self.all_a


def crossing_studies(site: Site) -> Iterator[Study]:
    yield Study("handles", TheHandles(site), every_level(*CONTACTS), "nothing")

    single = {"tracks": 1, "approach": False, "approach_signal": False, "pedal_check": False}
    plain = studied(
        site.model_copy(update=single), relay_check_ms=0, tem_a_ms=NEVER_MS, **NO_ALM_7_OR_8
    )
    contact = "main.pc1" if site.has_pedals else "main.cb1_i"
    places = [("jp.unattended", "am.auto"), ("jp.out_of_service", "am.auto"), ()]
    places += [("jp.attended", contact) for contact in AM_CONTACTS]
    choices = combined([handles_at(*made) for made in places], every_level("reset", contact))
    abstracted = "one command contact and one train; one invalid handle position stands for all"
    yield Study("relay V", RelayV(plain, contact), choices, abstracted)

    choices = every_level("V", "at_out_of_service", *UPRIGHT)
    yield Study(
        "sequence", TheSequence(studied(site)), choices, "V is a free input; the lamps are sound"
    )
    choices = combined([UPRIGHT | {"at_out_of_service": False}], every_level("V", "a.lamps"))
    yield Study(
        "lamp proving", TheSequence(studied(site)), choices, "one road signal; barriers upright"
    )

    unproved = site.model_copy(update={"proved_relays": None})  # ALM-9 has its rule checks
    troubles = [{}, *({name: False} for name in ("cranks_out", "barriers_intact", *SUPPLIES))]
    choices = combined(PROCEDURE, troubles)
    yield Study(
        "alarms",
        TheAlarms(studied(unproved, **NO_ALM_7_OR_8)),
        choices,
        "no trains; one input wrong at a time",
    )
