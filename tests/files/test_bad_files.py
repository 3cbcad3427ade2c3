"""Every faulty file gets a message that names the file, the block and the cause."""

import gzip
import pickle
import struct
import zlib

import h5py
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import slpc
from slpc.formats.problems import read_mat_polynomial
from slpc.formats.problems.mat import encoding
from slpc.formats.problems.reading import parse_problem
from slpc.limits import MAX_FILE_BYTES, MAX_PROBLEM_ROWS
from support.mat_files import cells, dds, node_struct, save_big_endian, save_compressed, save_hdf5, save_plain
from support.problems import DDS_PROBLEMS, LORENTZ_MATRIX, LORENTZ_PENCIL, SEDUMI_PROBLEM, column, lorentz

LP = DDS_PROBLEMS["LP"][0]
BOUND = ([[1]], [0], "LP", 1)


def refusal(path, kind=slpc.InputError):
    with pytest.raises(kind) as caught:
        slpc.read_problem(path)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def second(*block):
    return dds([1], BOUND, block)


FAULTS = {
    "block 2: unknown type 'SOS'": second([[1]], [0], "SOS", 1),
    "block 2: cons{2,1} must be text": second([[1]], [0], 3, 1),
    "block 2 (SOCP): cons{2,2} calls for 4 rows, but A{2} has 3": second(column(1, 0, 0), [0, 0, 0], "SOCP", 3),
    "block 2 (LP): c has 1 entries, but A{2} has 2 columns": second([[1, 1]], [0], "LP", 1),
    "block 2 (LP): b{2} must have 1 entries, but has 2": second([[1]], [0, 0], "LP", 1),
    "block 2 (LP): A{2}(2,1) is nan": second(scipy.sparse.csc_array(column(1, np.nan)), [0, 0], "LP", 2),
    "block 2 (EQ): b{2}(1,1) is inf": second([[1]], [np.inf], "EQ", 1),
    "block 2 (LP): A{2} has complex entries": second(np.array([[1 + 1j]]), [0], "LP", 1),
    "block 2 (LP): cons{2,2} must hold whole numbers from 0 up, not 0.5": second([[1]], [0], "LP", 0.5),
    "block 2 (SDP): cons{2,2} holds the size 1e+18": second([[1]], [0], "SDP", 1e18),
    "holds 2,000,000 sizes, and the limit": second([[1]], [0], "SDP", scipy.sparse.csc_array((2_000_000, 1))),
    "its matrices Q have 98,000,000 entries in all": second([[1]], [0], "QC", [7000, 7000]),
    "calls for 1600000000 rows": second([[1]], [0], "SDP", 40_000),
    "block 2 (SDP): constraint 1: the matrix must be symmetric": second(column(1, 1, 0, 1), [0] * 4, "SDP", 2),
    "block 2 (RE): its size must be 2l + 1": second(column(1, 1), [0, 0], "RE", 2),
    "block 2 (TD): the function types are 1 to 6, not 7": second(column(1, 1), [0, 0], "TD", cells([[7, 1], 1])),
    "types 4 and 5 need their exponents": second(column(1, 1), [0, 0], "TD", cells([[4, 1], 1])),
    "block 2 (GPC): weights must sum to 1": second(column(1, 1), [0, 0], "GPC", cells([[1, 1], 2])),
    "block 2 (QC): Q must be 1×1": second(column(1, 1), [0, 0], "QC", 1, np.eye(2)),
    "block 1 (HB): unknown form of polynomial 'horner'": lorentz(LORENTZ_MATRIX, "horner"),
    "block 1 (HB): the polynomial: node 4 refers to 5": lorentz([[1, 1, 5, 33]], "straight_line"),
    "node 7 refers to 5,": lorentz(node_struct([(7, "mul", (1, 5), 1)]), "straight_line"),
    "'div'": lorentz(node_struct([(4, "div", (1, 2), 1)]), "straight_line"),
    "each monomial needs 3 exponents and a coefficient": lorentz([[2, 0, 1]], "monomial"),
    "block 1 (HB): the polynomial is not homogeneous": lorentz([[2, 0, 0, 1], [0, 1, 0, 1]], "monomial"),
    "block 1 (HB): the polynomial is zero at the direction": lorentz([[0, 1, 1, 1]], "monomial"),
    "not hyperbolic": lorentz([[2, 0, 0, 1], [0, 2, 0, 1]], "monomial"),
    "a determinant in 3 variables needs 4 columns": lorentz(LORENTZ_PENCIL[:, 1:], "determinant"),
    "cons has 2 blocks, but A has 1": LP | {"cons": cells(["LP", 2], ["LP", 2])},
    "cons must be a cell array": LP | {"cons": "LP"},
    "c must be a row or a column, not a 2×2 matrix": LP | {"c": np.eye(2)},
    "the file has no b": {name: LP[name] for name in ("c", "A", "cons")},
    "the file holds no problem": {"C": np.eye(2)},
    "the cones of K have 3 entries in all, but A is a 7×12 matrix": SEDUMI_PROBLEM | {"K": {"l": 3}},
    "K.scomplex asks for complex entries": SEDUMI_PROBLEM | {"K": {"s": 2, "scomplex": 1}},
    "K must be a single struct": SEDUMI_PROBLEM | {"K": 3},
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_faulty_problem(tmp_path, message):
    assert message in refusal(save_plain(tmp_path / "bad.mat", FAULTS[message]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"MATLAB 5.0 MAT-file", "truncated"),
        (gzip.compress(b"MATLAB", mtime=0), "gzip"),
        (b"\n<!DOCTYPE html>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1", "Git LFS"),
        (b"# Created by Octave 8", "save -v7"),
        (pickle.dumps(LP["c"].tolist()), "not a MATLAB file"),
        ("c = [1 2];".encode("utf-16"), "not a MATLAB file"),
    ],
)
def test_a_file_of_another_kind(tmp_path, content, message):
    (tmp_path / "bad.mat").write_bytes(content)
    assert message in refusal(tmp_path / "bad.mat")


def test_a_path_that_is_no_file(tmp_path):
    for path in (tmp_path / "absent.mat", tmp_path, tmp_path / "nul\0.mat"):
        assert "cannot read the file" in refusal(path)
    with pytest.raises(slpc.InputError, match="path must be the name of a file"):
        slpc.read_problem(0)


def test_a_file_without_a_polynomial(tmp_path):
    with pytest.raises(slpc.InputError, match="holds no polynomial"):
        read_mat_polynomial(save_plain(tmp_path / "lp.mat", LP))


@pytest.mark.parametrize("save", [save_plain, save_compressed])
def test_a_file_cut_anywhere_is_refused(tmp_path, save):
    data = save(tmp_path / "whole.mat", LP).read_bytes()
    for length in range(128, len(data)):
        with pytest.raises(slpc.InputError, match=r"truncated|holds no problem"):
            parse_problem(data[:length])


def test_a_truncated_file_names_the_variable(tmp_path):
    path = save_compressed(tmp_path / "cut.mat", DDS_PROBLEMS["HB new nodes"][0])
    path.write_bytes(path.read_bytes()[:-10])
    assert refusal(path).endswith("in the middle of the variable 'cons'")


def test_a_truncated_hdf5_file(tmp_path):
    path = save_hdf5(tmp_path / "cut.mat", LP)
    path.write_bytes(path.read_bytes()[:3000])
    assert "truncated" in refusal(path)


def test_a_flipped_bit_fails_the_checksum(tmp_path):
    data = bytearray(save_compressed(tmp_path / "whole.mat", LP).read_bytes())
    data[-1] ^= 1
    with pytest.raises(slpc.InputError, match="damaged"):
        parse_problem(bytes(data))


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    with open(save_plain(tmp_path / "large.mat", LP), "r+b") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert "larger than the limit" in refusal(tmp_path / "large.mat", slpc.LimitError)


def test_a_variable_that_unpacks_past_the_limit_is_not_unpacked(tmp_path):
    array = encoding._named(encoding.numbers([1]), "c")
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + array[8:])
    path = save_plain(tmp_path / "large.mat", {})
    path.write_bytes(path.read_bytes() + struct.pack("<II", 15, len(packed)) + packed)
    assert "unpacks to more than the limit" in refusal(path, slpc.LimitError)


def test_a_sparse_matrix_with_too_many_rows(tmp_path):
    tall = scipy.sparse.csc_array((MAX_PROBLEM_ROWS + 1, 1))
    assert "the limit" in refusal(save_plain(tmp_path / "tall.mat", LP | {"c": tall}), slpc.LimitError)


def test_deep_nesting_does_not_recurse(tmp_path):
    nested = encoding.numbers([1])
    for _ in range(3000):
        nested = encoding.cells([nested])
    encoding.write_variables(tmp_path / "deep.mat", dict.fromkeys(["c", "A", "b", "cons"], nested))
    assert "c must be a matrix of numbers" in refusal(tmp_path / "deep.mat")


def test_a_function_handle_is_never_opened(tmp_path):
    data = bytearray(save_plain(tmp_path / "handle.mat", LP).read_bytes())
    data[144] = 16  # the class of the first variable
    with pytest.raises(slpc.InputError, match="c must be a matrix of numbers, not a function handle"):
        parse_problem(bytes(data))


@pytest.mark.usefixtures("hdf5_in_this_process")
@pytest.mark.parametrize("fault", ["link", "another file", "contains itself", "limit"])
def test_hdf5_stays_within_its_file(tmp_path, fault):
    other = save_hdf5(tmp_path / "other.mat", LP)
    with h5py.File(path := save_hdf5(tmp_path / "bad.mat", LP), "r+") as file:
        del file["c"]
        if fault == "link":
            file["c"] = h5py.ExternalLink(str(other), "c")
        elif fault == "contains itself":
            cell = file.create_dataset("c", (1, 1), h5py.ref_dtype)
            cell[0, 0], cell.attrs["MATLAB_class"] = cell.ref, np.bytes_("cell")
        else:
            layout = {"shape": (2**20, 2**20), "chunks": (8, 8)}
            if fault == "another file":
                layout = {"shape": (1, 2), "external": [(str(other), 0, 16)]}
            file.create_dataset("c", dtype=float, **layout).attrs["MATLAB_class"] = np.bytes_("double")
    assert fault in refusal(path)


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    path = tmp_path_factory.mktemp("sound") / "problem.mat"
    problems = [*(variables for variables, _ in DDS_PROBLEMS.values()), SEDUMI_PROBLEM]
    return [save(path, variables).read_bytes() for variables in problems for save in (save_plain, save_big_endian)]


@settings(max_examples=300)
@given(st.integers(0, 1000), st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 255)), min_size=1, max_size=4))
def test_changed_bytes_give_a_problem_or_an_input_error(sound_files, choice, changes):
    data = bytearray(sound_files[choice % len(sound_files)])
    for position, byte in changes:
        data[128 + position % (len(data) - 128)] = byte
    try:
        problem = parse_problem(bytes(data))
    except slpc.InputError:
        return
    assert all(np.isfinite(constraint.A.data).all() for constraint in problem.constraints)
