"""What the operator must know at a start, so that nothing is a silent default."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from splaut.models.names import HEARTBEAT
from splaut.models.site import Settings, Site
from splaut.models.wiring import Wiring


def site_notices(site: Site) -> Iterator[str]:
    yield f"{site.name}, key {site.key}. This is an emulator: it must never guard a real road"
    if (site.scale.time, site.scale.distance) != (1, 1):
        scale = f"times are divided by {site.scale.time:g}, distances by {site.scale.distance:g}"
        yield f"SCALED SITE: {scale}"
    if changed := [
        f"{key} is {value:g}, not the usual {default:g}"
        for key, default in Settings()
        if (value := getattr(site.settings, key)) != default
    ]:
        yield f"setting {'; '.join(changed)}"
    if site.startup_hold_s is not None:
        yield f"it will reset itself once all detectors have rested {site.startup_hold_s:g} s"


def wiring_notices(wiring: Wiring, inputs: Sequence[str], outputs: Sequence[str]) -> Iterator[str]:
    if wiring.factory == "mock":
        yield "MOCK PINS: no real line is read or driven"
    if stand_ins := [name for name in inputs if wiring.stands_in(name)]:
        yield f"STAND-INS simulate these inputs, and hide their faults: {', '.join(stand_ins)}"
    sensors = {name: wiring.sensors[name] for name in wiring.sensors_for(inputs)}
    if fixed := {name: wire.fixed for name, wire in sensors.items() if wire.fixed is not None}:
        yield _fixed_inputs(fixed)
    unused = [name for name, _ in wiring.wires if name not in (*sensors, *outputs, HEARTBEAT)]
    lists = {
        "a cut wire would go unnoticed (INP-1) on these inputs": [
            name for name, wire in sensors.items() if wire.true_when_cut
        ],
        "outputs not wired": [name for name in outputs if name not in wiring.outputs],
        "wired but not used here": [] if wiring.factory == "mock" else unused,
    }
    for heading, names in lists.items():
        if names:
            yield f"{heading}: {', '.join(names)}"


def _fixed_inputs(fixed: dict[str, bool]) -> str:
    names_at = defaultdict(list)
    for name, level in fixed.items():
        names_at[str(level).lower()].append(name)
    if len(fixed) == 1:
        [(word, [name])] = names_at.items()
        return f"input {name} is not wired: it is fixed at {word}"
    groups = (f"Fixed at {word}: {', '.join(names)}" for word, names in names_at.items())
    return f"{len(fixed)} inputs are not wired. {'. '.join(groups)}"
