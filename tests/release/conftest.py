import shutil

import pytest

from tests.release.history import HERE, RELEASES


@pytest.fixture(params=RELEASES)
def commit(request):
    return request.param


@pytest.fixture
def folder(commit, tmp_path):
    """A copy of the release's folder, so that no fault of today's can spoil what is stored."""
    return shutil.copytree(HERE / commit, tmp_path / commit)
