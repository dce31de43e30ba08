"""Small valid files that tests damage, and a helper that lists the loader's complaints."""

import pytest

from splaut import InputError, load_site

SITE = """# Forlì
name = "PL Forlì – km 12"
tracks = 2
command = "track-circuits"
line_speed_kmh = 120
train_length_m = 600
approach = true
key = "B"
"""  # noqa: RUF001

WIRING = """[inputs]
"odd.pc1" = { line = 17, active = "low", pull = "up" }
mains = { fixed = true }
[outputs]
V = { chip = "mcp23017", line = 17, active = "low" }
"""

SCENARIO = "[[train]]\nspeed_kmh = 100\n"


def load_mistakes(path, load=load_site):
    """Load a file that must be refused, and return each mistake without the path in front."""
    with pytest.raises(InputError) as refused:
        load(path)
    lines = str(refused.value).splitlines()
    assert all(line.startswith(f"{path}: ") for line in lines)
    return [line.removeprefix(f"{path}: ") for line in lines]
