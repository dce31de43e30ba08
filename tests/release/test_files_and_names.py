"""Each release's files still load, and its names and exit statuses still hold."""

import re
import tomllib
from pathlib import Path

import pytest

from tests.release import files, survey
from tests.release.cli import invoke, stdout_of
from tests.release.exit_statuses import exit_statuses, stored_statuses
from tests.release.history import HERE, RELEASES, regressions, slow_for_older_releases, stored_facts

for_each_kind_of_file = pytest.mark.parametrize(
    ("commit", "kind"),
    [(commit, kind) for commit in RELEASES for kind in stored_facts(commit, "keys")],
)


# Wirings that `splaut check` once passed, and now fails on purpose because they could never work.
TESTER_WITH_NO_INPUTS = r"splaut check --wiring wiring/every-key\.toml"
STARTER_WITH_FIXED_BARRIERS = r"splaut check (stations/)?sites/\S+ --wiring wiring/new-\S+"
NOW_FAILING = {
    "52c0ff0": [TESTER_WITH_NO_INPUTS, STARTER_WITH_FIXED_BARRIERS],
    "13de89b": [TESTER_WITH_NO_INPUTS],
}


def written_values(text):
    """Return a file's values, with each named pin as the number that it is read as."""
    text = re.sub(r'"GPIO(\d+)"', r"\1", text)
    return tomllib.loads(text.replace('pin = "A0"', "pin = 14"))


def loaded_values(kind, path):
    values = files.LOADERS[kind](path).model_dump(mode="json")
    mqtt = values.get("mqtt") or {}
    for key in ("password_file", "ca_file"):  # each is read as a path from the wiring's folder
        if mqtt.get(key):
            mqtt[key] = str(Path(mqtt[key]).relative_to(path.parent))
    return values


@for_each_kind_of_file
def test_stored_files_load_with_the_values_that_they_state(folder, kind):
    paths = sorted(folder.glob(f"**/{kind}/*.toml"))
    assert paths
    for path in paths:
        text = path.read_text("utf-8")
        written = written_values(text)
        loaded = loaded_values(kind, path)
        # A key may give way to a better one, if it is still heeded.
        for key in written.keys() - loaded.keys():
            path.write_text(re.sub(rf"(?m)^{key} = .*", "", text), "utf-8")
            assert loaded_values(kind, path) != loaded, f"{path.name}: {key} is ignored"
            del written[key]
        assert regressions(written, loaded, path.name) == []


@for_each_kind_of_file
def test_file_keys_keep_their_defaults_and_allow_all_that_they_did(commit, kind):
    today = files.allowed_keys(kind)
    for key, constraints in stored_facts(commit, "keys")[kind].items():
        for name, old in constraints.items():
            new = today.get(key, {}).get(name, old)
            if name.startswith("min"):
                assert new <= old, f"{key}: {name}"
            elif name.startswith("max"):
                assert new >= old, f"{key}: {name}"
            else:
                assert regressions(old, new, f"{key}: {name}") == []


@slow_for_older_releases
def test_every_public_name_still_exists(commit, folder):
    old = stored_facts(commit, "names")
    for flags in old["commands"].values():
        for traits in flags.values():
            traits.pop("required", None)  # it may become optional
    assert regressions(old, survey.public_names(folder)) == []


def test_no_command_requires_an_argument_that_it_did_not(commit):
    today = survey.command_parameters()
    for command, old_flags in stored_facts(commit, "names")["commands"].items():
        required = [flag for flag, traits in today[command].items() if "required" in traits]
        newly_required = [flag for flag in required if "required" not in old_flags.get(flag, {})]
        assert newly_required == [], command


@pytest.mark.parametrize("kind", ["site", "station", "wiring"])
def test_new_still_writes_each_kind_of_starter_file(tmp_path, kind):
    stdout_of("splaut", "new", kind, tmp_path / "mine.toml")
    assert tomllib.loads((tmp_path / "mine.toml").read_text("utf-8"))


@slow_for_older_releases
def test_stored_wirings_give_every_input_that_is_needed_today(commit, folder):
    for name, wirings in stored_facts(commit, "wirings").items():
        assert len(wirings) > 1, "the mock wiring alone proves little"
        loaded_logic = files.load_logic(folder, name)
        for wiring in wirings:
            files.load_wiring_for(loaded_logic, folder / f"wiring/{wiring}.toml")


def test_a_starter_wiring_for_a_bundled_site_fits_todays_site_of_that_name(commit):
    hw_config = Path(survey.bundled_files("wirings")["mock"]).parents[1]
    names = [name for name in stored_facts(commit, "wirings") if (hw_config / name).is_file()]
    assert names
    for name in names:
        loaded_logic = files.load_logic(hw_config, name)
        if not loaded_logic.station:
            starter = HERE / commit / f"wiring/new-{Path(name).stem}.toml"
            files.load_wiring_for(loaded_logic, starter)


def test_a_station_report_that_only_warns_exits_0():
    result = invoke("splaut", "station", HERE / "52c0ff0/stations/single-line.toml")
    assert "warning" in result.stdout.lower()
    assert result.exit_code == 0


@pytest.mark.parametrize(
    "group",
    [
        "reports",
        pytest.param("checks", marks=pytest.mark.slow),
        pytest.param("runs", marks=pytest.mark.slow),
    ],
)
def test_commands_exit_with_the_same_status_on_every_stored_file(commit, folder, group):
    expected = stored_statuses(commit)[group]
    assert expected
    for command_line in expected:
        if any(re.fullmatch(pattern, command_line) for pattern in NOW_FAILING.get(commit, [])):
            expected[command_line] = 1
    assert regressions(expected, exit_statuses(folder, list(expected))) == []
