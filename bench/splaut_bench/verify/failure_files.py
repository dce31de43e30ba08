"""Writes each failure of `verify` as a scenario file that fails under `simulate` too."""

import json
import re
from itertools import islice
from pathlib import Path
from typing import Any

from splaut.cli.output import write_output
from splaut.files.mistakes import InputError
from splaut_bench.scenarios.scenario import Scenario
from splaut_bench.verify.jobs import Results
from splaut_bench.verify.report import MAX_FAILURES_LISTED
from splaut_bench.verify.scenario_tools import replaced, scenario_keys
from splaut_bench.verify.trial import Failure


def write_failures(results: Results, folder: Path, site_name: str) -> None:
    """Save the scenario of each failure that the report lists, and its site if that was random."""
    for name, (failure, random_site) in islice(results.failures.items(), MAX_FAILURES_LISTED):
        if not isinstance(failure, Failure):
            continue  # it has no scenario
        stem = re.sub(r"\W+", "-", name)
        scenario = failure.scenario
        if random_site:
            site_file = f"sites/{stem}.toml"
            site_keys = random_site.model_dump(exclude_defaults=True)
            _save(folder / site_file, "The site", _keys_as_toml(site_keys))
            scenario = replaced(scenario, site=site_file)
        elif scenario.station is None:  # a station names its own site
            scenario = replaced(scenario, site=site_name)
        save_scenario(folder / f"{stem}.toml", f"{failure.check}: {failure.text}", scenario)


def save_scenario(path: Path, comment: str, scenario: Scenario) -> None:
    """Write a scenario file, with a comment at its top that says what was found."""
    _save(path, comment, scenario_as_toml(scenario))


def scenario_as_toml(scenario: Scenario) -> str:
    """Return a scenario as the text of a TOML file."""
    return _keys_as_toml(scenario_keys(scenario))


def _save(path: Path, comment: str, toml: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: {error.strerror}") from None
    one_line = " ".join(comment.split())
    write_output(path, f"# verify found this. {one_line}\n{toml}", replace=True)


def _keys_as_toml(keys: dict[str, Any]) -> str:
    """Return a dict as TOML text, with each table of a list on a line of its own."""
    lines = []
    for key, value in keys.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            lines.append(f"{key} = [")
            lines += [f"    {_value_as_toml(table)}," for table in value]
            lines.append("]")
        elif value != []:
            lines.append(f"{key} = {_value_as_toml(value)}")
    return "\n".join(lines) + "\n"


def _value_as_toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = [f"{key} = {_value_as_toml(item)}" for key, item in value.items() if item != []]
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value_as_toml, value))}]"
    if isinstance(value, float):
        text = repr(round(value, 9)).removesuffix(".0")
        return re.sub(r"\.\d{3}$", r"\g<0>0", text)  # or the loader asks if 1.234 means 1234
    return json.dumps(value, ensure_ascii=False)
