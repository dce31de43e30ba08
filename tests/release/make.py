"""`python -m tests.release.make COMMIT` stores what that commit's own code writes and says.

Its folder must first hold the files that no command writes: see docs/development/code.md.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest

from splaut import Crossing, InputError, load_site
from splaut.hardware.fault import HardwareFault
from splaut.nodes import PostNode
from splaut.recorder.writing import recorder
from splaut.station.controller import StationCircuits
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_play, play_of
from tests.release import captures, history, survey, talk

NOON_MS = 1_772_366_400_000
HOUR_MS = 3_600_000


def write_files(folder):
    shutil.copytree(survey.bundled.HW_CONFIG, folder, dirs_exist_ok=True)
    shutil.copytree(folder / "examples", folder / "scenarios", dirs_exist_ok=True)
    shutil.rmtree(folder / "examples")
    for old in [*folder.glob("*/new*.toml"), *folder.glob("recording.db")]:
        old.unlink()
    for path in [*folder.glob("sites/*.toml"), *folder.glob("stations/**/*.toml")]:
        wiring = folder / f"wiring/new-{path.stem}.toml"
        survey.command("splaut", "new", "wiring", wiring, "--site", path)
    survey.command("splaut", "new", "site", folder / "sites/new.toml")
    survey.command("splaut", "new", "station", folder / "stations/new.toml")
    survey.command("splaut-bench", "new", folder / "scenarios/new.toml")


def write_captures(folder, scratch):
    """Each simulated defect, and each kind of run on a rig."""
    from tests.bench.pedal.test_rig import Bench  # here, so that only making needs it

    def keep(name):
        shutil.move(scratch / "capture.vcd", folder / f"{name}.vcd")

    def lose_an_edge():
        if bench.now_ms > 15_000:
            raise HardwareFault("an edge of contact was lost")

    def stop():
        if bench.now_ms > 15_000:
            bench.stop.reason = "SIGINT"

    folder.mkdir(exist_ok=True)
    runs = {defect: [defect] for defect in survey.Defect}
    for name, args in (runs | {"forfex": ["false-operations", "--forfex"]}).items():
        presses = captures.FULL_RUN if name in ("sound", "erratic", "drift") else 4
        flags = "--presses", 40 if name == "forfex" else presses, "--report", scratch
        survey.command("splaut-bench", "pedal", "--simulate", *args, *flags, statuses=(0, 1))
        keep(name)
    for name in ("rig", "by-hand", "rig-error", "stopped"):
        with pytest.MonkeyPatch.context() as patch:
            bench = Bench(scratch, patch)
            if name == "by-hand":
                bench.work("contact", 3000, 3001, 3002, 9000, 15_000, 21_000, 21_001, 21_003)
            elif name == "rig-error":
                bench.each_read = lose_an_edge
            elif name == "stopped":
                bench.each_read = stop
            bench.run(outputs="actuator" * (name != "by-hand"), presses=2 + (name != "by-hand"))
        keep(name)


def keys_all_used(folder, kind):
    files = [tomllib.loads(path.read_text("utf-8")) for path in folder.glob(f"**/{kind}/*.toml")]
    used = "\n".join(path for file in files for path in survey.paths(file))
    keys = survey.keys(survey.MODELS[kind])
    unused = [key for key in keys if not re.search(f"(?m)^{key.replace('*', '.+')}$", used)]
    assert not unused, f"no file in {folder / kind} uses {unused}"
    return keys


def logic_of(folder, name):
    """With its station, if it is one. `post` is a post."""
    if name == "post":
        return PostNode(["A"]), None
    if Path(name).parent.name == "sites":
        return Crossing(load_site(folder / name)), None
    return StationCircuits(station := survey.load_station(folder / name)), station


def wirings_that_fit(folder, name):
    logic, station = logic_of(folder, name)
    for path in sorted(folder.glob("wiring/*.toml")):
        if not path.stem.startswith("new-") or path.stem == f"new-{Path(name).stem}":
            with suppress(InputError):
                survey.load_wiring(path, logic.inputs, station)
                yield path.stem


def ordinary_traffic(folder, name):
    """What a lockstep client sends, as the plant works a reset and one train."""
    logic, station = logic_of(folder, name)
    if station:
        play = load_play(folder / "scenarios" / Path(name).name)
    else:
        site = load_site(folder / name)
        train, events = {"at_s": 20, "speed_kmh": 0.9 * site.line_speed_kmh}, []
        if site.protecting_signal_m:  # the signal is asked for until the train has passed it
            train["start_m"] = site.protecting_signal_m + 260
            for_s = 23 + 260 / (train["speed_kmh"] / 3.6)
            events = [{"do": "ask-signal", "on": site.track_names[0], "for_s": for_s}]
        play = play_of({"train": [train], "event": events}, site)
    sent, known = {}, {}

    def watch(now_ms, inputs, scan):
        changes = {each: inputs[each] for each in logic.inputs if known.get(each) != inputs[each]}
        if changes or scan.state != known["state"]:
            sent.setdefault(now_ms - start_ms, {}).update(changes)
            known.update(changes, state=scan.state)

    rig = VirtualRig(play, watchers=[watch])
    start_ms = rig.world.now_ms
    assert (verdict := rig.run()).passed, verdict
    return sent | {max(sent) + 2000: {}}


def record(folder, name, sent, start_ms):
    logic, station = logic_of(folder, name)
    config, path = station or load_site(folder / name), folder / "recording.db"
    with recorder.Recorder(path, config, print, wait=True, wall_ms=lambda t: start_ms + t) as keep:
        for at_ms, levels in talk.with_ticks(sent):
            keep(at_ms, levels, logic.scan(at_ms, levels))


def as_text(data, depth):
    """JSON with a line for each key, down to that depth."""
    if not (depth and isinstance(data, dict) and data):
        return json.dumps(data, ensure_ascii=False)
    lines = (f"{json.dumps(str(key))}: {as_text(value, depth - 1)}" for key, value in data.items())
    return "{\n " + ",\n".join(lines).replace("\n", "\n ") + "\n}"


def store(folder, scratch):
    write_files(folder)
    write_captures(folder / "captures", scratch)
    files = [*folder.glob("sites/*.toml"), *folder.glob("stations/**/*.toml")]
    names = sorted(str(path.relative_to(folder)) for path in files if path.stem != "new")
    sent = {n: ordinary_traffic(folder, n) for n in names if n != "stations/every-key.toml"}

    recorder.BOOT_ID = scratch / "boot_id"
    recorder.BOOT_ID.write_text("00000000-0000-0000-0000-000000000000")
    for run, name in enumerate(("sites/double-pedal.toml", "stations/junction.toml")):
        record(folder, name, sent[name], NOON_MS + run * HOUR_MS)
    (folder / "recording.db-lock").unlink()

    facts = {
        "names": survey.names(folder),
        "slow-names": survey.slow_names(folder, scratch),
        "keys": {kind: keys_all_used(folder, kind) for kind in survey.MODELS},
        "wirings": {name: list(wirings_that_fit(folder, name)) for name in [*names, "post"]},
        "lockstep": {
            name: {"sent": each, "seen": talk.lockstep(folder / name, each)}
            for name, each in sent.items()
        },
        "link": {
            form: talk.link(folder / talk.LINKED_SITE, sent[talk.LINKED_SITE], secret)
            for form, secret in talk.SECRETS.items()
        },
        "recording": dict(enumerate(talk.recorded(folder / "recording.db"))),
        "sensors": talk.sensed(folder),
        "socket": {
            kind: {"sent": requests, "seen": talk.on_socket(folder, kind, requests)}
            for kind, requests in talk.REQUESTS.items()
        },
        "captures": {
            path.name: captures.promised(path) for path in sorted(folder.glob("captures/*"))
        },
        "pedal-report": captures.reported(folder, scratch / "report"),
    }
    for name, data in facts.items():
        depth = {"recording": 1, "captures": 1, "socket": 3}.get(name, 2)
        (folder / f"{name}.json").write_text(as_text(data, depth) + "\n", "utf-8")


if __name__ == "__main__":
    commit, *unpacked = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        if unpacked:
            store(history.HERE / commit, Path(scratch))
        else:
            python = history.unpack(commit, Path(scratch))
            sys.exit(subprocess.call([*python, "-m", __spec__.name, commit, "unpacked"]))
