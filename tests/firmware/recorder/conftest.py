import sys

import pytest

from splaut.cli.main import main


@pytest.fixture
def splaut(capsys, monkeypatch):
    """The command, in this process. Gives its status and all that it printed."""

    def command(*args):
        monkeypatch.setattr(sys, "argv", ["splaut", *map(str, args)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return command
