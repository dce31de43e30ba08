"""An output file is written whole, or not at all."""

import errno
import os
import shutil
from pathlib import Path

import pytest

from splaut import InputError
from splaut.cli.output import output_file, write_output
from splaut.recorder.reading.recording import Recording
from tests.support.recordings import FORMAT_1


def contents_of_files_in(folder):
    return [file.read_text() for file in folder.iterdir()]


@pytest.mark.parametrize("old_contents", [[], ["old"]], ids=["no old file", "an old file"])
def test_a_failed_export_leaves_its_folder_unchanged(
    tmp_path, splaut_record, monkeypatch, old_contents
):
    def raise_disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Recording, "moments", raise_disk_full)
    recording = shutil.copy(FORMAT_1, tmp_path)
    folder = tmp_path / "out"
    folder.mkdir()
    for text in old_contents:
        (folder / "x.csv").write_text(text)
    result = splaut_record("export", recording, folder / "x.csv")
    assert result.returncode == 2
    assert "x.csv: No space left" in result.stderr
    assert contents_of_files_in(folder) == old_contents


def test_writing_through_a_link_keeps_the_link_and_its_targets_mode(tmp_path):
    target = tmp_path / ("x" * 255)
    link = tmp_path / "link"
    link.symlink_to(target)
    write_output(link, "first", replace=True)
    target.chmod(0o640)
    write_output(link, "second", replace=True)
    assert link.is_symlink()
    assert target.read_text() == "second"
    assert target.stat().st_mode == 0o100640


def test_standard_output_is_written_in_place(capfd):
    write_output(Path("/dev/stdout"), "Forlì", replace=True)
    assert capfd.readouterr().out == "Forlì"


def test_a_pipe_is_written_in_place_and_gets_nothing_from_an_interrupted_write(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        with pytest.raises(KeyboardInterrupt), output_file(pipe, replace=True) as file:
            file.write("half")
            raise KeyboardInterrupt
        write_output(pipe, "whole", replace=True)
        assert reader.read() == "whole"


def test_a_new_file_does_not_replace_one_that_appears_while_it_is_written(tmp_path):
    path = tmp_path / "site.toml"
    with pytest.raises(InputError, match="left alone"), output_file(path, replace=False):
        path.write_text("theirs")
    assert contents_of_files_in(tmp_path) == ["theirs"]


def test_writing_to_a_folder_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="Is a directory"):
        write_output(tmp_path, "", replace=True)


def test_writing_to_a_loop_of_links_is_an_input_error(tmp_path):
    loop = tmp_path / "loop"
    loop.symlink_to("loop")
    with pytest.raises(InputError, match="symbolic links"):
        write_output(loop, "", replace=True)
