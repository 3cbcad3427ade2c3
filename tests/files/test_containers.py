"""The .mat reader against SciPy's, on the files from many releases of MATLAB that SciPy ships for its own tests."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from slpc.formats.problems.mat import read_bytes, read_variables
from slpc.formats.problems.mat.values import Struct, Unreadable

SAMPLES = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
FROM_MATLAB = sorted(path for path in SAMPLES.glob("test*_[5-7].*.mat") if "hdf5" not in path.name)


def assert_agrees(ours, theirs):
    if isinstance(ours, Unreadable):
        assert type(theirs) is not np.ndarray or (theirs.dtype.kind == "U" and len(theirs) > 1)
    elif isinstance(ours, str):
        assert ours == "".join(theirs.ravel())
    elif isinstance(ours, Struct):
        assert tuple(ours.fields) == theirs.dtype.names
        for name, items in ours.fields.items():
            for item, other in zip(items, theirs[name].ravel("F"), strict=True):
                assert_agrees(item if items.dtype.kind != "f" else item.reshape(other.shape, order="F"), other)
    elif scipy.sparse.issparse(ours):
        np.testing.assert_array_equal(ours.toarray(), theirs.toarray())
    elif ours.dtype == object:
        assert ours.shape == theirs.shape
        for item, other in zip(ours.flat, theirs.flat, strict=True):
            assert_agrees(item, other)
    elif ours.size or theirs.size:
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.skipif(not FROM_MATLAB, reason="this SciPy was installed without its tests")
def test_files_from_matlab_agree_with_scipy():
    for path in FROM_MATLAB:
        theirs = {name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("__")}
        ours = read_variables(read_bytes(path), theirs)
        assert ours.keys() == theirs.keys(), path.name
        for name in ours:
            assert_agrees(ours[name], theirs[name])


@pytest.mark.skipif(not FROM_MATLAB, reason="this SciPy was installed without its tests")
@pytest.mark.usefixtures("hdf5_in_this_process")
def test_matlabs_own_hdf5_file():
    variables = read_variables(read_bytes(SAMPLES / "testhdf5_7.4_GLNX86.mat"), ["testdouble"])
    assert variables["testdouble"] == pytest.approx(np.linspace(0, 2 * np.pi, 9)[None])


@pytest.mark.parametrize("name", ["table4/data_20_10_5.mat", "mixed/HPLinDer-LP-1.mat", "sedumi/copo14.mat"])
def test_published_problems_agree_with_scipy(data_dir, name):
    theirs = scipy.io.loadmat(data_dir / name)
    ours = read_variables(read_bytes(data_dir / name), ["c", "b", "cons", "K"])
    assert len(ours) == 3
    for variable in ours:
        assert_agrees(ours[variable], theirs[variable])
