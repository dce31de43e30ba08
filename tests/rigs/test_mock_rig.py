"""Real time. The site's filters are wide, so that a busy machine changes no result."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

from tests.support.commands import run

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
    rig = [
        "--rig=mock",
        "--rig-site=site.toml",
        "--rig-resolution-ms=200",
        "-p",
        "no:cacheprovider",
    ]

    def passes(selection):
        suite = ["--pyargs", "splaut_bench.acceptance", "-k", selection]
        result = run("pytest", *suite, *rig, cwd=tmp_path, timeout=900)
        assert result.returncode == 0, result.stdout
        return int(re.search(r"(\d+) passed", result.stdout)[1])

    # The runs mostly sleep, so they can share the machine.
    with ThreadPoolExecutor() as pool:
        assert (
            sum(pool.map(passes, ["train", "contact and not train", "not train and not contact"]))
            == 17
        )


def test_bundled_scenarios_give_the_same_verdict_in_real_time():
    def verdict(name, rig):
        result = run("splaut-bench", "simulate", name, "--json", "--rig", rig, timeout=300)
        return json.loads(result.stdout)

    names = ["restart", "cut-line", "station-crossing"]
    with ThreadPoolExecutor() as pool:
        verdicts = list(pool.map(verdict, names, ["mock"] * len(names)))
    assert verdicts == [verdict(name, "virtual") for name in names]
    assert all(each["passed"] for each in verdicts)
