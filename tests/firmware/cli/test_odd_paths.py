"""A path from the command line reaches the terminal with its control characters escaped."""

from splaut.runtime.non_blocking import NonBlockingWriter
from tests.support.commands import call
from tests.support.recordings import FORMAT_1

ODD_NAME = "a\x1b[31m\nb"
ESCAPED_NAME = "a\\u001b[31m\\nb"


def test_record_escapes_the_name_of_a_damaged_recording(tmp_path):
    (tmp_path / ODD_NAME).write_bytes(FORMAT_1.read_bytes()[:-4096])
    result = call("splaut", "record", "list", tmp_path / ODD_NAME)
    assert f"{ESCAPED_NAME}: damaged" in result.stderr


def test_check_escapes_the_name_of_a_port(tmp_path):
    result = call("splaut", "check", "--wiring", "mock", "--port", tmp_path / ODD_NAME)
    assert f"{ESCAPED_NAME}: absent" in result.stdout


def test_the_running_log_escapes_a_name(tmp_path):
    with (tmp_path / "log").open("w") as log, NonBlockingWriter(log.fileno()) as output:
        output.log(f"port {ODD_NAME} is down")
    assert f"port {ESCAPED_NAME} is down\n" in (tmp_path / "log").read_text()
