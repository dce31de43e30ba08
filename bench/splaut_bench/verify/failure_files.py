"""A failure of `verify`, written as a scenario that fails under `simulate` too."""

import json
import re
from itertools import islice
from pathlib import Path
from typing import Any

from splaut.cli.output import write_output
from splaut.files.mistakes import InputError
from splaut_bench.verify.jobs import Results
from splaut_bench.verify.report import MOST_FAILURES


def write_failures(results: Results, folder: Path, site_name: str) -> None:
    for name, (failure, random_site) in islice(results.failures.items(), MOST_FAILURES):
        if failure.scenario.keys() == {"description"}:
            continue
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}") from None
        stem, site = re.sub(r"\W+", "-", name), site_name
        if random_site:
            site = f"sites/{stem}.toml"
            (folder / "sites").mkdir(exist_ok=True)
            site_keys = random_site.model_dump(exclude_defaults=True)
            write_output(folder / site, as_file(site_keys), replace=True)
        keys = (
            failure.scenario
            if "station" in failure.scenario
            else {"site": site, **failure.scenario}
        )
        found = f"# verify found this. {failure.check}: {' '.join(failure.text.split())}\n"
        write_output(folder / f"{stem}.toml", found + as_file(keys), replace=True)


def as_file(keys: dict[str, Any]) -> str:
    lines = []
    for key, value in keys.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            lines += [f"{key} = [", *(f"    {_value(table)}," for table in value), "]"]
        elif value != []:
            lines.append(f"{key} = {_value(value)}")
    return "\n".join(lines) + "\n"


def _value(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_value(each)}' for key, each in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):  # the loader would ask whether 1.234 is meant as 1234
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(round(value, 9)))
    return json.dumps(value, ensure_ascii=False)
