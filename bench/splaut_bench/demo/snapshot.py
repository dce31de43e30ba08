"""One moment of a running rig, as plain data for the views."""

from typing import Any

from splaut.config.signals import POST_LAMPS
from splaut_bench.plant.schedule import Run
from splaut_bench.rigs.mock import MockRig


def snapshot(rig: MockRig) -> dict[str, Any]:
    world, plant, scan = rig.world, rig.world.plant, rig.firmware_scan
    post, site = rig.tester.post_scan, rig.world.play.site

    def train(run: Run) -> dict[str, Any]:
        journey = run.journey
        nose_m = journey.nose_m((world.now_ms - run.start_ms) / 1000 * site.scale.time)
        return {
            "number": run.number,
            "track": journey.train.track,
            "nose_m": round(journey.sign * nose_m, 1),
            "tail_m": round(journey.sign * (nose_m - journey.train.length_m), 1),
        }

    return {
        "now_ms": world.now_ms,
        "state": scan.state if scan else "dead",
        "reasons": scan.reasons if scan else (),
        "inputs": plant.inputs,
        "outputs": plant.outputs,
        "angles_deg": {name: round(each.angle_deg, 1) for name, each in plant.barriers.items()},
        "trains": [train(run) for run in plant.runs],
        "post": {lamp: post.outputs[f"{site.key}.{lamp}"] for lamp in POST_LAMPS},
    }
