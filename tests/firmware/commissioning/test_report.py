"""What `splaut check` prints, as text and as JSON."""

import json
import logging

import pytest
from typer.testing import CliRunner

from splaut import InputError
from splaut.cli import commission
from splaut.cli.main import app
from splaut.loading import load_wiring
from splaut.models import bundled
from tests.commands import run


def check(*args):
    return CliRunner().invoke(app, ["check", *map(str, args)], catch_exceptions=False)


@pytest.mark.parametrize(("port", "status"), [("socket://127.0.0.1:1", 0), ("no-such-tty", 1)])
def test_json_says_what_the_text_says(port, status):
    args = ("single-pedal", "--wiring", "mock", "--port", port)
    text, as_json = check(*args), check(*args, "--json")
    report = json.loads(as_json.stdout)
    assert (text.exit_code, as_json.exit_code, report["passed"]) == (status, status, not status)
    assert (len(report["errors"]), len(report["warnings"])) == (status, 1 - status)
    assert text.stdout.splitlines()[:-1] == [
        f"{level}: {words}"
        for level in ("note", "error", "warning")
        for words in report[f"{level}s"]
    ]


def test_a_files_warning_is_reported_and_counted_once(tmp_path):
    plain = (bundled.SITES / "single-pedal.toml").read_text()
    (site := tmp_path / "site.toml").write_text(f"{plain}signal_distance_m = 1.200\n")
    text = run("splaut", "check", site, "--wiring", "mock")
    [warning] = json.loads(check(site, "--wiring", "mock", "--json").stdout)["warnings"]
    assert "1200" in warning
    assert (text.stdout.count(f"warning: {warning}\n"), text.stderr) == (1, "")
    assert text.stdout.endswith("OK: errors 0, warnings 1\n")


def test_warnings_are_logged_if_bad_input_leaves_no_report(monkeypatch, caplog):
    def load_with_a_warning(*args):
        logging.getLogger("splaut.files").warning("a name may be garbled")
        return load_wiring(*args)

    monkeypatch.setattr(commission, "load_wiring", load_with_a_warning)
    monkeypatch.setattr(logging.getLogger("splaut"), "handlers", [caplog.handler])
    monkeypatch.setattr(logging.getLogger("splaut"), "propagate", False)
    with pytest.raises(InputError):
        check("--wiring", "no-such-wiring")
    logging.getLogger("splaut.files").warning("a later one")
    assert caplog.messages == ["a name may be garbled", "a later one"]
