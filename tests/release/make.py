"""`python -m tests.release.make COMMIT` stores what that commit's own code writes and prints.

The release's folder must first hold the files that no command writes: see
docs/development/code.md. This needs c++, libmodbus, mosquitto and sigrok-cli.
"""

import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from splaut import InputError, load_site
from splaut.recorder.writing import recorder
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_scenario, resolve_scenario
from tests.release import (
    captures,
    controllers,
    conversations,
    files,
    make_captures,
    survey,
    wirings,
)
from tests.release.cli import key_paths, stdout_of
from tests.release.exit_statuses import store_statuses
from tests.release.history import HERE, ROOT, unpack, write_facts

RECORDING_START_MS = 1_772_366_400_000  # noon on 1 March 2026
HOUR_MS = 3_600_000
GENERATED_FOLDERS = ("captures", "analyser-captures", "pedal-runs", "controllers/scenarios")
# How many levels of each file's keys get lines of their own, where that is not two.
JSON_DEPTHS = {"recording": 1, "captures": 1, "socket": 3, "when": 1, "modbus": 1, "seals": 1}


def clear_generated_files(folder):
    for path in [*folder.glob("*/new*.toml"), *folder.glob("recording.db")]:
        path.unlink()
    for name in GENERATED_FOLDERS:
        shutil.rmtree(folder / name, ignore_errors=True)
        (folder / name).mkdir(parents=True)


def copy_bundled_files(folder):
    """Copy the release's sites, stations and wirings, and sort its examples by kind."""
    hw_config = Path(survey.bundled_files("wirings")["mock"]).parents[1]
    for kind in ("sites", "stations", "wiring"):
        shutil.copytree(hw_config / kind, folder / kind, dirs_exist_ok=True)
    for example in hw_config.glob("examples/*.*"):
        if example.name.endswith("-pins.toml"):
            shutil.copy(example, folder / "pins" / example.name.replace("-pins", ""))
        else:
            kind = {".toml": "scenarios", ".ino": "sketches", ".py": "controllers"}[example.suffix]
            shutil.copy(example, folder / kind)


def site_and_station_names(folder):
    """Return the path from `folder` of each site and station, leaving out the starters."""
    paths = [*folder.glob("sites/*.toml"), *folder.glob("stations/**/*.toml")]
    return sorted(str(path.relative_to(folder)) for path in paths if path.stem != "new")


def write_starter_files(folder):
    for name in site_and_station_names(folder):
        wiring = folder / f"wiring/new-{Path(name).stem}.toml"
        stdout_of("splaut", "new", "wiring", wiring, "--site", folder / name)
    stdout_of("splaut", "new", "site", folder / "sites/new.toml")
    stdout_of("splaut", "new", "station", folder / "stations/new.toml")
    stdout_of("splaut-bench", "new", folder / "scenarios/new.toml")


def require_every_key_used(folder, kind):
    """Fail unless each key that a kind of file allows appears in one of the stored files."""
    used = []
    for path in folder.glob(f"**/{kind}/*.toml"):
        used += key_paths(tomllib.loads(path.read_text("utf-8")))
    for key in files.allowed_keys(kind):
        pattern = re.compile(key.replace("*", ".+"))
        assert any(map(pattern.fullmatch, used)), f"no file in {folder / kind} uses {key}"


def fitting_wirings(folder, name):
    """Return the names of the wirings that give every input of a site, a station or `post`."""
    loaded_logic = files.load_logic(folder, name)
    fitting = []
    for path in sorted(folder.glob("wiring/*.toml")):
        is_anothers_starter = path.stem.startswith("new-") and path.stem != f"new-{Path(name).stem}"
        if not is_anothers_starter:
            with suppress(InputError):
                files.load_wiring_for(loaded_logic, path)
                fitting.append(path.stem)
    return fitting


def one_train_scenario(site):
    train = {"at_s": 20, "speed_kmh": 0.9 * site.line_speed_kmh}
    events = []
    if site.protecting_signal_m:  # the signal is asked for until the train has passed it
        run_up_m = 260
        train["start_m"] = site.protecting_signal_m + run_up_m
        for_s = 23 + run_up_m / (train["speed_kmh"] / 3.6)
        events.append({"do": "ask-signal", "on": site.track_names[0], "for_s": for_s})
    return resolve_scenario({"train": [train], "event": events}, site)


def ordinary_traffic(folder, name):
    """Return the changes of inputs, by time, as the plant works a reset and one train."""
    logic, station = files.load_logic(folder, name)
    if station:
        scenario = load_scenario(folder / "scenarios" / Path(name).name)
    else:
        scenario = one_train_scenario(load_site(folder / name))
    input_changes = {}
    last_seen = {}

    def note_changes(now_ms, inputs, scan):
        changes = {key: inputs[key] for key in logic.inputs if last_seen.get(key) != inputs[key]}
        if changes or scan.state != last_seen["state"]:
            input_changes.setdefault(now_ms - start_ms, {}).update(changes)
            last_seen.update(changes, state=scan.state)

    rig = VirtualRig(scenario, watchers=[note_changes])
    start_ms = rig.world.now_ms
    verdict = rig.run()
    assert verdict.passed, verdict
    input_changes[max(input_changes) + 2000] = {}
    return input_changes


def write_recording(folder, traffic, scratch):
    """Record a crossing's run and a station's, with nothing of this machine's clock or boot."""
    recorder.BOOT_ID_PATH = scratch / "boot_id"
    recorder.BOOT_ID_PATH.write_text("00000000-0000-0000-0000-000000000000")
    for number, name in enumerate(("sites/double-pedal.toml", "stations/junction.toml")):
        _record_run(folder, name, traffic[name], RECORDING_START_MS + number * HOUR_MS)
    (folder / "recording.db-lock").unlink()


def _record_run(folder, name, input_changes, start_ms):
    logic, station = files.load_logic(folder, name)
    config = station or load_site(folder / name)
    with recorder.Recorder(
        folder / "recording.db", config, print, wait=True, wall_ms=lambda at_ms: start_ms + at_ms
    ) as record_scan:
        for at_ms, levels in conversations.with_idle_scans(input_changes):
            record_scan(at_ms, levels, logic.scan(at_ms, levels))


def name_facts(folder, scratch):
    names = [*site_and_station_names(folder), "post"]
    return {
        "names": survey.public_names(folder),
        "slow-names": survey.slow_json_keys(folder, scratch),
        "keys": {kind: files.allowed_keys(kind) for kind in files.MODELS},
        "wirings": {name: fitting_wirings(folder, name) for name in names},
    }


def conversation_facts(folder, traffic):
    link_site = conversations.LINK_SITE
    return {
        "lockstep": {
            name: {"sent": sent, "seen": conversations.lockstep_replies(folder / name, sent)}
            for name, sent in traffic.items()
        },
        "link": {
            form: conversations.link_exchanges(folder / link_site, traffic[link_site], secret)
            for form, secret in conversations.LINK_SECRETS.items()
        },
        "recording": conversations.recording_entries(folder / "recording.db"),
        "sensors": conversations.sensor_inputs(folder),
        "socket": {
            kind: {"sent": sent, "seen": conversations.socket_replies(folder, kind, sent)}
            for kind, sent in conversations.SOCKET_REQUESTS.items()
        },
    }


def pedal_facts(folder, scratch):
    analysers = {}
    for name, flags in make_captures.ANALYSER_FLAGS.items():
        figures = captures.promised_figures(folder / "analyser-captures" / name, *flags)
        analysers[name] = {"flags": flags, "figures": figures}
    runs = folder / "pedal-runs"
    return {
        "captures": {
            path.name: captures.promised_figures(path) for path in sorted(folder.glob("captures/*"))
        },
        "analyser-captures": analysers,
        "seals": captures.seal_verdicts(folder, scratch),
        "pedal-report": captures.forfex_report(folder, scratch / "report"),
        "pedal-reread": {
            name: captures.reread_folder(runs / name) for name in ("passed", "failed")
        },
        "pedal-resume": {
            name: captures.resume_folder(runs / name, scratch) for name in ("power-cut", "passed")
        },
        "pedal-compare": captures.compare_folders(folder, scratch / "compared"),
    }


def controller_facts(folder, scratch):
    """Return the controllers' facts, and store the failing scenarios that `verify` saves."""
    failures_folder = folder / "controllers/scenarios"
    facts = {"controller-verify": controllers.verify_summary(folder, failures_folder)}
    facts["controllers"] = controllers.program_verdicts(folder)
    facts["sketches"] = {}
    for name in controllers.SKETCHES:
        program = controllers.build_sketch(folder, name, scratch)
        facts["sketches"][name] = controllers.sketch_behaviour(folder, program)
    return facts


def wiring_facts(folder, scratch):
    copy = shutil.copytree(folder, scratch / "copy")  # the probes write wirings beside the others
    return {
        "bus-checks": wirings.bus_check_statuses(copy, scratch),
        "when": wirings.when_truth_table(copy),
        "modbus": wirings.modbus_passage(copy, scratch),
        "mqtt": wirings.mqtt_passage(copy, scratch),
    }


def require_no_local_paths(folder, local_folders):
    for path in filter(Path.is_file, folder.rglob("*")):
        for local_folder in local_folders:
            assert bytes(local_folder) not in path.read_bytes(), f"{path} names {local_folder}"


def store_release(commit, scratch):
    """Fill a release's folder, using the imported splaut, which must be that commit's."""
    folder = HERE / commit
    clear_generated_files(folder)
    copy_bundled_files(folder)
    write_starter_files(folder)
    for kind in files.MODELS:
        require_every_key_used(folder, kind)

    make_captures.write_simulated_captures(folder / "captures", scratch)
    make_captures.write_analyser_captures(folder / "analyser-captures", scratch)
    make_captures.write_simulated_runs(folder)
    make_captures.write_rig_runs(folder, scratch)

    names = site_and_station_names(folder)
    names.remove("stations/every-key.toml")  # it has no scenario
    traffic = {name: ordinary_traffic(folder, name) for name in names}
    write_recording(folder, traffic, scratch)

    facts = name_facts(folder, scratch)
    facts |= conversation_facts(folder, traffic)
    facts |= pedal_facts(folder, scratch)
    facts |= controller_facts(folder, scratch)
    facts |= wiring_facts(folder, scratch)
    for name, data in facts.items():
        write_facts(folder / f"{name}.json", data, JSON_DEPTHS.get(name, 2))
    store_statuses(commit, scratch)
    require_no_local_paths(folder, [ROOT, scratch.parent])


def main(commit, stage="outer"):
    """Unpack the commit, and run this module again on its code."""
    with TemporaryDirectory() as scratch:
        if stage == "inner":
            store_release(commit, Path(scratch))
        else:
            python = unpack(commit, Path(scratch))
            sys.exit(subprocess.call([*python, "-m", __spec__.name, commit, "inner"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
