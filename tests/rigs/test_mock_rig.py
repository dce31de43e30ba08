"""Real time. The site's filters are wide, so that a busy machine changes no result."""

import json

import pytest

from tests.commands import run

SITE = """name = "Tolerant"
tracks = 1
command = "pedals"
line_speed_kmh = 60
train_length_m = 600
pedal_check = true
[scale]
time = 4
[settings]
input_drop_ms = 300
release_spacing_m = 50
"""


def test_the_pedal_suite_passes_on_mock_pins(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    rig = ["--rig=mock", "--rig-site=site.toml", "--rig-resolution-ms=200"]
    result = run("pytest", "--pyargs", "splaut_bench.acceptance", *rig, cwd=tmp_path, timeout=900)
    assert "17 passed" in result.stdout, result.stdout


@pytest.mark.parametrize("name", ["restart", "cut-line"])
def test_a_bundled_scenario_gives_the_same_verdict_in_real_time(name):
    virtual, mock = (
        json.loads(
            run("splaut-bench", "simulate", name, "--json", "--rig", rig, timeout=300).stdout
        )
        for rig in ("virtual", "mock")
    )
    assert mock == virtual
    assert mock["passed"]
