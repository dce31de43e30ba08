"""The mock rig, in real time. The runs mostly sleep, so several share the machine at once."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

from tests.support.commands import run

# The input filters are wide, so that a busy machine changes no result.
TOLERANT_SITE = """name = "Tolerant"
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
ACCEPTANCE_TEST_COUNT = 17


def test_the_acceptance_suite_passes_on_mock_pins(tmp_path):
    (tmp_path / "site.toml").write_text(TOLERANT_SITE)
    options = ["--pyargs", "splaut_bench.acceptance", "-pno:cacheprovider"]
    options += ["--rig=mock", "--rig-site=site.toml", "--rig-resolution-ms=200"]

    def count_passes(selection):
        result = run("pytest", *options, "-k", selection, cwd=tmp_path, timeout=900)
        assert result.returncode == 0, result.stdout
        return int(re.search(r"(\d+) passed", result.stdout)[1])

    selections = ["train", "contact and not train", "not train and not contact"]
    with ThreadPoolExecutor() as pool:
        pass_counts = list(pool.map(count_passes, selections))
    assert sum(pass_counts) == ACCEPTANCE_TEST_COUNT


def simulate(scenario, rig):
    """Run a bundled scenario on a rig, and return its verdict."""
    result = run("splaut-bench", "simulate", scenario, "--json", "--rig", rig, timeout=300)
    return json.loads(result.stdout)


def test_bundled_scenarios_get_the_same_verdict_on_mock_pins_as_in_virtual_time():
    scenarios = ["restart", "cut-line", "station-crossing"]
    with ThreadPoolExecutor() as pool:
        mock_verdicts = list(pool.map(lambda scenario: simulate(scenario, "mock"), scenarios))
    virtual_verdicts = [simulate(scenario, "virtual") for scenario in scenarios]
    assert mock_verdicts == virtual_verdicts
    assert all(verdict["passed"] for verdict in mock_verdicts)
