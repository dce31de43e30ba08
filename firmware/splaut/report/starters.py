"""Commented site, station and wiring files for a user to start from."""

from collections.abc import Iterator

from splaut.design.conditions import resting_inputs, station_outputs
from splaut.design.design import Design, design_of
from splaut.files.schema import SchemaNode, as_toml
from splaut.models.names import HEARTBEAT, stand_in_group_of
from splaut.models.site import Site
from splaut.models.station import Station

_EXAMPLE_SITE = {
    "name": "My crossing",
    "tracks": 2,
    "command": "pedals",
    "line_speed_kmh": 120,
    "train_length_m": 600,
}


def starter_site() -> str:
    """Return a site file that lists every key, with the optional ones commented out."""
    heading = "# A splaut site. To change an optional key, remove the # in front of it.\n"
    return "\n".join([heading, *_commented_keys(SchemaNode.of(Site))])


def _commented_keys(table: SchemaNode) -> Iterator[str]:
    """Yield the TOML for each key of a table, beneath its description and its allowed values."""
    for key, shape in table.keys.items():
        if shape.keys:
            yield f"# {shape.node['description']}.\n[{key}]\n"
            yield from _commented_keys(shape)
            continue
        yield f"# {shape.node['description']}.\n# Allowed: {shape.allowed}."
        if key in _EXAMPLE_SITE:
            yield f"{key} = {as_toml(_EXAMPLE_SITE[key])}\n"
        elif shape.node["default"] is None:
            yield f"# {key} =\n"
        else:
            yield f"# {key} = {as_toml(shape.node['default'])}\n"


def starter_station() -> str:
    """Return the station file of a small halt."""
    return """# A splaut station: a halt with one line and one platform.
name = "My station"
cabins = "one"  # or "separate", where the dispatcher gives consents
zones = []      # catenary zones, such as ["Z1", "Z2"]

[lines.west]
end = "left"
tracks = 1
block = "usual"  # or "short-section" or "proved-pedal"; leave it out for no block instrument

[tracks.I]
through = true  # trains run through it without stopping, so a bypass needs Td too

[points.p1]
scheme = "S.96"  # "S.97", "S.97A" and "S.97B" have unit levers; "none" has no detection
positions = 2

# A signal lever and its route.
[levers.1]
line = "west"
move = "arrival"  # or "departure"
track = "I"
points = { p1 = "normal" }
zones = []
"""


def starter_wiring(config: Site | Station) -> str:
    """Return a wiring file that lists every signal of a site or station, with none yet wired."""
    lines = [
        f"# A splaut wiring for {config.name}. It works as it stands, with nothing wired.",
        '# A line is a BCM GPIO number on the header. For an expander, add chip = "its label".',
        "",
    ]
    if isinstance(config, Station):
        lines += _station_input_lines(config)
        outputs = station_outputs(config)
    else:
        design = design_of(config)
        lines += _crossing_input_lines(design)
        outputs = design.outputs
    lines += [
        "",
        "# Wire the outputs that you have. Active is the level that energises.",
        "[outputs]",
    ]
    for name in (*outputs, HEARTBEAT):
        lines.append(f'# "{name}" = {{ line = 22, active = "high" }}')
    return "\n".join(lines) + "\n"


def _station_input_lines(station: Station) -> list[str]:
    """Return an `[inputs]` table that fixes each input at its resting level."""
    lines = [
        "# Every input must be wired or fixed. To wire one, replace its { fixed = ... } with",
        '#   { line = 17, active = "low", pull = "up" }',
        "# which suits a contact to ground that is closed while the signal is true.",
        "[inputs]",
    ]
    for name, level in resting_inputs(station).items():
        lines.append(f'"{name}" = {{ fixed = {as_toml(level)} }}')
    return lines


def _crossing_input_lines(design: Design) -> list[str]:
    """Return a `stand_ins` list that simulates every input, and a commented `[inputs]` table."""
    groups = dict.fromkeys(stand_in_group_of(name) for name in design.inputs)
    lines = [
        "# Stand-ins simulate every input that is not wired below. They hide faults, so",
        "# take a group off this list once you have wired all of it.",
        f"stand_ins = [{', '.join(as_toml(group) for group in groups)}]",
        "",
        "# To wire an input, remove its # and give its line. Each example suits a push button",
        "# or switch to ground. A pedal or circuit reads true at rest, and false when worked.",
        "[inputs]",
    ]
    for name in design.inputs:
        active = "high" if name in design.detectors else "low"
        lines.append(f'# "{name}" = {{ line = 17, active = "{active}", pull = "up" }}')
    return lines
