"""Commented files for a user to start from."""

from collections.abc import Iterator

from splaut.config import signals
from splaut.config.schema import Shape, as_toml
from splaut.config.site import Site

_EXAMPLE_SITE = {
    "name": "My crossing",
    "tracks": 2,
    "command": "pedals",
    "line_speed_kmh": 120,
    "train_length_m": 600,
}
# What an input reads at a quiet, healthy crossing, where that is not true.
_FALSE_AT_REST = ("jp.attended", "jp.out_of_service", "am.closed", "am.open", "reset")


def starter_site() -> str:
    heading = "# A splaut site. To change an optional key, remove the # in front of it.\n"
    return "\n".join((heading, *_keys(Shape.of(Site))))


def _keys(table: Shape) -> Iterator[str]:
    for key, shape in table.keys.items():
        if shape.keys:
            yield f"# {shape.node['description']}.\n[{key}]\n"
            yield from _keys(shape)
            continue
        yield f"# {shape.node['description']}.\n# Allowed: {shape.allowed}."
        if key in _EXAMPLE_SITE:
            yield f"{key} = {as_toml(_EXAMPLE_SITE[key])}\n"
        elif shape.node["default"] is None:
            yield f"# {key} =\n"
        else:
            yield f"# {key} = {as_toml(shape.node['default'])}\n"


def starter_wiring(site: Site) -> str:
    lines = [
        f"# A splaut wiring for {site.name}.",
        '# A line is a BCM GPIO number on the header. For an expander, add chip = "its label".',
        "",
        "# Every input must be wired or fixed. To wire one, replace its { fixed = ... } with",
        '#   { line = 17, active = "low", pull = "up" }',
        "# which suits a contact to ground that is closed while the signal is true.",
        "[inputs]",
    ]
    for name in signals.crossing_inputs(site):
        # An unwired barrier or lamp must not look proved.
        level = name not in _FALSE_AT_REST and not name.startswith(("a.", "b."))
        lines.append(f'"{name}" = {{ fixed = {as_toml(level)} }}')
    lines += [
        "",
        "# Wire the outputs that you have. Active is the level that energises.",
        "[outputs]",
    ]
    for name in (*signals.crossing_outputs(site), signals.HEARTBEAT):
        lines.append(f'# "{name}" = {{ line = 22, active = "high" }}')
    return "\n".join(lines) + "\n"
