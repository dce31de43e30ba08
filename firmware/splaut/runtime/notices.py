"""The notices and warnings that are logged at start-up, so that nothing is a silent default.

A notice states something unusual that the operator chose. A warning points to a likely mistake.
`splaut check` prints the wiring's notices and warnings too.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from splaut.files.mistakes import MAX_NAMES_LISTED
from splaut.hardware.pwm import overlay_warnings
from splaut.logic.when import OwnOutputs
from splaut.models.names import HEARTBEAT, RELAYS, is_station_signal
from splaut.models.site import Settings, Site
from splaut.models.wiring import Wiring


def site_notices(site: Site) -> Iterator[str]:
    """Yield the site's name, and then each way in which it differs from a usual crossing."""
    yield f"{site.name}, key {site.key}. This is an emulator: it must never guard a real road"
    if site.scale.time != 1 or site.scale.distance != 1:
        scale = f"times are divided by {site.scale.time:g}, distances by {site.scale.distance:g}"
        yield f"SCALED SITE: {scale}"
    if changed_settings := _describe_changed_settings(site.settings):
        yield f"setting {'; '.join(changed_settings)}"
    if site.startup_hold_s is not None:
        yield f"it will reset itself once all detectors have rested {site.startup_hold_s:g} s"


def _describe_changed_settings(settings: Settings) -> list[str]:
    descriptions = []
    for key, default in Settings():
        value = getattr(settings, key)
        if value != default:
            descriptions.append(f"{key} is {value:g}, not the usual {default:g}")
    return descriptions


def wiring_notices(wiring: Wiring, inputs: Sequence[str], outputs: Sequence[str]) -> Iterator[str]:
    """Yield notices of the signals that are mock, simulated, fixed, not fail-safe or not wired."""
    if wiring.is_mock:
        yield "MOCK PINS: no real line is read or driven"

    stand_ins = [name for name in inputs if wiring.is_stand_in(name)]
    if stand_ins:
        yield f"STAND-INS simulate these inputs, and hide their faults: {', '.join(stand_ins)}"

    sensors = wiring.sensors_for(inputs)
    fixed_levels = {name: wire.fixed for name, wire in sensors.items() if wire.fixed is not None}
    if fixed_levels:
        yield _describe_fixed_inputs(fixed_levels)

    true_when_cut = [name for name, wire in sensors.items() if wire.true_when_cut]
    if true_when_cut:
        yield f"a cut wire would go unnoticed (INP-1) on these inputs: {', '.join(true_when_cut)}"

    unwired_outputs = [name for name in outputs if name not in wiring.outputs]
    if unwired_outputs:
        yield f"outputs not wired: {', '.join(unwired_outputs)}"


def _describe_fixed_inputs(fixed_levels: Mapping[str, bool]) -> str:
    """Return one line that names every fixed input, grouped by its level."""
    if len(fixed_levels) == 1:
        [(name, level)] = fixed_levels.items()
        return f"input {name} is not wired: it is fixed at {str(level).lower()}"
    names_by_level = defaultdict(list)
    for name, level in fixed_levels.items():
        names_by_level[str(level).lower()].append(name)
    groups = [f"Fixed at {level}: {', '.join(names)}" for level, names in names_by_level.items()]
    return f"{len(fixed_levels)} inputs are not wired. {'. '.join(groups)}"


def wiring_warnings(wiring: Wiring, inputs: Sequence[str], outputs: Sequence[str]) -> Iterator[str]:
    """Yield warnings of what is unsafe or unused in a wiring, given the logic's signal names.

    If `inputs` is empty, the wiring is checked by itself.
    """
    yield from overlay_warnings(wiring)
    if HEARTBEAT not in wiring.outputs and not wiring.tester:
        yield from _missing_heartbeat_warnings(wiring)
    yield from _inverted_when_warnings(wiring, outputs)
    if inputs and not wiring.several_sites:
        for name, mistake in OwnOutputs(
            wiring.when_expressions, (*inputs, *outputs)
        ).mistakes.items():
            yield f"{name} stays de-energised, because {mistake}"
        if unused := _unused_signals(wiring, inputs, outputs):
            yield (
                f"wired, but never used here: {_shortened_list(unused)}. Check the names, or set "
                "several_sites = true if the file serves other sites too"
            )


def _missing_heartbeat_warnings(wiring: Wiring) -> Iterator[str]:
    """Yield what would go wrong if the Pi froze, in a wiring that has no heartbeat output."""
    # Whatever is active low is taken to be on a relay board.
    relays = [
        name
        for name, wire in wiring.outputs.items()
        if name in RELAYS or is_station_signal(name) or wire.active == "low"
    ]
    if relays:
        yield (
            "there is no heartbeat output, so a frozen Pi goes on driving "
            f"{_shortened_list(relays)}, and nothing fails safe. "
            "Fit the heartbeat relay of docs/guides/hardware.md"
        )
    if wiring.servos:
        yield (
            "there is no heartbeat output, so nothing lights the lamps if the Pi freezes. "
            "Even with one, servos stay where they are"
        )


def _inverted_when_warnings(wiring: Wiring, outputs: Sequence[str]) -> Iterator[str]:
    """Warn of each output whose `when` expression in the wiring is true with every relay down.

    That is the safe state, and a stopped Pi cannot keep an output on.
    """
    own_outputs = OwnOutputs(wiring.when_expressions, () if wiring.tester else outputs)
    every_relay_down = dict.fromkeys(outputs, False)
    for name, is_on in own_outputs.levels({}, every_relay_down).items():
        if is_on:
            yield (
                f"{name} is on while every relay is down, but goes off when the firmware stops. "
                "If it protects the road, invert its `when` expression"
            )


def _unused_signals(wiring: Wiring, inputs: Sequence[str], outputs: Sequence[str]) -> list[str]:
    """Return the wired signals that logic with these inputs and outputs never uses."""
    # A crossing and its station may share one file, so each ignores the other's signals.
    is_station = is_station_signal(inputs[0])
    wired = [name for name, _ in wiring.wires if is_station_signal(name) == is_station]
    used = {*wiring.sensors_for(inputs), *outputs, *wiring.when_expressions, HEARTBEAT}
    unused = [name for name in wired if name not in used]
    unused += [name for name, wire in wiring.inputs.items() if wire.same_as and name not in inputs]
    return unused


def _shortened_list(names: Sequence[str]) -> str:
    """Join the first few names with commas, and say how many more there are."""
    listed = ", ".join(names[:MAX_NAMES_LISTED])
    if len(names) <= MAX_NAMES_LISTED:
        return listed
    return f"{listed} and {len(names) - MAX_NAMES_LISTED} more"
