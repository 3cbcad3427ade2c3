import pytest

from slpc.formats.problems import mat
from slpc.formats.problems.mat.version73 import read_hdf5


@pytest.fixture
def hdf5_in_this_process(monkeypatch):
    """Starting a process for each of many sound files would take most of the tests' time."""
    monkeypatch.setattr(mat, "read_version73", read_hdf5)
