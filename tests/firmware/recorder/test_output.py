"""An output file is written whole, or not at all."""

import errno
import os
import shutil
from pathlib import Path

import pytest

from splaut import InputError
from splaut.cli.output import output_file, write_output
from splaut.recorder.reading.recording import Recording


@pytest.mark.parametrize("old", [[], ["old"]])
def test_a_failed_export_leaves_things_as_they_were(tmp_path, splaut, monkeypatch, old):
    def fill_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Recording, "moments", fill_disk)
    path = shutil.copy(Path(__file__).with_name("format-1.db"), tmp_path)
    (folder := tmp_path / "out").mkdir()
    for text in old:
        (folder / "x.csv").write_text(text)
    status, said = splaut("record", "export", path, folder / "x.csv")
    assert status == 2 and "x.csv: No space left" in said
    assert [each.read_text() for each in folder.iterdir()] == old


def test_a_link_stays_a_link_and_its_file_keeps_its_mode(tmp_path):
    (link := tmp_path / "link").symlink_to(file := tmp_path / ("x" * 255))
    write_output(link, "first", replace=True)
    file.chmod(0o640)
    write_output(link, "second", replace=True)
    assert link.is_symlink() and (file.read_text(), file.stat().st_mode) == ("second", 0o100640)


def test_standard_output_and_a_pipe_are_written_in_place(tmp_path, capfd):
    write_output(Path("/dev/stdout"), "Forlì", replace=True)
    assert capfd.readouterr().out == "Forlì"
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        with pytest.raises(KeyboardInterrupt), output_file(pipe, replace=True) as file:
            file.write("half")
            raise KeyboardInterrupt
        write_output(pipe, "whole", replace=True)
        assert reader.read() == "whole"


def test_a_new_file_replaces_nothing_not_even_one_that_appears_meanwhile(tmp_path):
    path = tmp_path / "site.toml"
    with pytest.raises(InputError, match="left alone"), output_file(path, replace=False):
        path.write_text("theirs")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["theirs"]


def test_a_folder_or_a_loop_of_links_is_named(tmp_path):
    (loop := tmp_path / "loop").symlink_to("loop")
    for path, words in ((tmp_path, "Is a directory"), (loop, "symbolic links")):
        with pytest.raises(InputError, match=words):
            write_output(path, "", replace=True)
