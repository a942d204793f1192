import dataclasses
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array

from gpulp import Problem, Solution, Status, solve, verify
from gpulp.formats import FormatError, read, write
from gpulp.model import Info
from tests.formats.samples import INF, WORKSHOP, assert_same_bits, assert_same_problem

# Every release must open these. They are never written again: a new version gets new files.
VERSION_1 = Path(__file__).parent / "version_1"
VERSION_2 = Path(__file__).parent / "version_2"
BATCH = WORKSHOP.relaxed().replace(upper=[[400, INF, INF], [1, INF, INF]])
SPARSE_BATCH = BATCH.replace(
    A=csr_array(WORKSHOP.A.astype(np.float32)), c=np.broadcast_to(WORKSHOP.c, (2, 3))
)


def saved(members):
    np.savez(stream := io.BytesIO(), **{k: v for k, v in members.items() if v is not None})
    return stream.getvalue()


def members_of(name, folder=VERSION_1):
    with np.load(folder / f"{name}.npz", allow_pickle=False) as archive:
        return dict(archive)


def test_a_problem_of_version_1():
    upper = np.array([[400, INF, INF], [1, INF, INF]], dtype=np.float32)
    wanted = WORKSHOP.replace(upper=upper, c=np.broadcast_to(WORKSHOP.c, (2, 3)))
    assert_same_problem(read(VERSION_1 / "problem.npz"), wanted)


def test_a_problem_of_version_2():
    problem = read(VERSION_2 / "problem.npz")
    assert problem.sparse_A.nnz == 7 and problem._rounded == {"A"}
    assert_same_problem(problem, SPARSE_BATCH)


def test_only_a_sparse_problem_is_written_as_version_2(tmp_path):
    for value, version in (BATCH, 1), (solve(SPARSE_BATCH), 1), (SPARSE_BATCH, 2):
        write(value, tmp_path / "file.npz")
        assert members_of("file", tmp_path)["version"] == version
    assert members_of("file", tmp_path).keys() == members_of("problem", VERSION_2).keys()


def test_version_2_may_hold_a_dense_matrix(read_as):
    problem = read_as("npz", saved(members_of("problem") | {"version": 2}))
    assert problem.sparse_A is None
    assert_same_problem(problem, read(VERSION_1 / "problem.npz"))


@pytest.mark.parametrize("index_type", [np.int8, np.uint64, ">i4"])
@pytest.mark.parametrize("value_type", [np.int8, np.float16, ">f8"])
def test_sparse_members_of_any_type_and_order(read_as, index_type, value_type):
    change = {
        "A_data": np.array([100, 2, 100, 3], value_type),
        "A_indices": np.array([2, 0, 2, 1], index_type),
        "A_indptr": np.array([0, 3, 3, 3, 4], index_type),
    }
    problem = read_as("npz", saved(members_of("problem", VERSION_2) | change))
    assert problem.A.tolist() == [[2, 0, 200], [0, 0, 0], [0, 0, 0], [0, 3, 0]]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 1}, "'A' is missing"),
        ({"A_data": None}, "'A_data' is missing"),
        ({"A_shape": None}, "'A_shape' is missing"),
        ({"A_data": ["1"] * 7}, "'A_data' cannot be"),
        ({"A_data": [1, 1, np.nan, 1, 1, 1, 1]}, r"A\[1, 0\] is nan"),
        ({"A_indices": np.zeros(7)}, "'A_indices' cannot be float64"),
        ({"A_indices": [[0] * 7]}, "'A_indices' cannot be"),
        ({"A_indices": [0] * 6}, "A_indices must hold 7 numbers, like A_data, not 6"),
        ({"A_indices": [0, 1, 0, 0, 3, 1, 2]}, r"A_indices\[4\] is 3, but A has 3 columns"),
        ({"A_indices": [0, -1, 0, 0, 1, 1, 2]}, r"A_indices\[1\] is -1"),
        ({"A_indptr": [0, 2, 3, 7]}, "A_indptr must hold 5 numbers"),
        ({"A_indptr": [1, 2, 3, 5, 7]}, "must run from 0 to 7, .* not from 1 to 7"),
        ({"A_indptr": [0, 2, 3, 5, 6]}, "must run from 0 to 7, .* not from 0 to 6"),
        ({"A_indptr": np.uint32([0, 2, 99, 5, 7])}, r"A_indptr\[3\] is less than"),
        ({"A_shape": [2, 4, 3]}, "'A_shape' must hold two counts"),
        ({"A_shape": [4, -3]}, "'A_shape' must hold two counts"),
        ({"A_shape": [4, 10**15]}, "c must end in"),
    ],
)
def test_a_malformed_sparse_matrix_is_refused(read_as, change, cause):
    with pytest.raises(FormatError, match=rf"model\.npz: .*{cause}"):
        read_as("npz", saved(members_of("problem", VERSION_2) | change))


def test_a_solution_of_version_1():
    solution = read(VERSION_1 / "solution.npz")
    assert solution.status.tolist() == [Status.OPTIMAL, Status.INFEASIBLE]
    assert solution.objective.tolist() == pytest.approx([12724.5, -INF])
    assert solution.x[0].tolist() == pytest.approx([400, 100, -70])
    assert verify(BATCH, solution).ok.all()
    assert (solution.bound[0], solution.gap[0], solution.nodes[0]) == (12724.5, 0, 1)
    assert solution.info == Info("simplex", "fused", "cpu", 0.25)


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 3)])
@pytest.mark.parametrize("integer", [False, True])
def test_a_solution_keeps_every_field(tmp_path, shape, integer):
    solution = solve(WORKSHOP.relaxed().replace(offset=np.ones(shape)))
    if integer:
        extras = {"bound": solution.objective, "gap": np.zeros(shape)[()], "basis": None}
        solution = dataclasses.replace(solution, nodes=solution.iterations, **extras)
    write(solution, tmp_path / "s.NPZ")
    found = read(tmp_path / "s.NPZ")
    for field in dataclasses.fields(Solution):
        value, wanted = getattr(found, field.name), getattr(solution, field.name)
        assert type(value) is type(wanted)
        if wanted is None or field.name == "info":
            assert value == wanted
        else:
            assert_same_bits(value, wanted, field.name)
    with pytest.raises(ValueError, match=r"only as \.npz"):
        write(solution, tmp_path / "s.mps")


def test_a_batch_keeps_its_dtypes_and_its_shared_arrays_small(tmp_path):
    problem = Problem(
        np.arange(6, dtype=np.int16).reshape(2, 1, 3),
        np.broadcast_to(np.ones((4, 3), dtype=np.float32), (2, 5000, 4, 3)),
        upper=1e30,
        row_names=["", "two words", "größe", "=1\n"],
    )
    write(problem, tmp_path / "p.npz")
    assert_same_problem(read(tmp_path / "p.npz"), problem)
    assert (tmp_path / "p.npz").stat().st_size < 10_000


def test_unknown_members_are_skipped_and_optional_ones_may_be_absent(read_as):
    absent = dict.fromkeys(["basis", "bound", "gap", "nodes"])
    solution = read_as("npz", saved(members_of("solution") | absent | {"later": [1, 2]}))
    assert [getattr(solution, name) for name in absent] == [None] * 4
    absent = dict.fromkeys(["integer", "row_names", "column_names"])
    problem = read_as("npz", saved(members_of("problem") | absent | {"later": "text"}))
    assert [getattr(problem, name) for name in absent] == [None] * 3


def test_the_other_byte_order(read_as):
    swapped = {k: v.astype(v.dtype.newbyteorder()) for k, v in members_of("solution").items()}
    assert verify(BATCH, read_as("npz", saved(swapped))).ok.all()


def test_a_plain_archive_of_arguments(read_as):
    arguments = {"c": [[1, 2], [3, 4]], "A": [[1, 1]], "row_upper": [5], "maximize": True}
    assert_same_problem(read_as("npz", saved(arguments)), Problem(**arguments))
    with pytest.raises(FormatError, match="'b_ub' is not an argument of Problem"):
        read_as("npz", saved(arguments | {"b_ub": [1]}))


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("problem", {"version": 3}, "version is 3"),
        ("problem", {"format": "other"}, "the format is 'other'"),
        ("problem", {"lower": None}, "'lower' is missing"),
        ("problem", {"lower": [np.nan] * 3}, r"lower\[0\] is nan"),
        ("problem", {"lower": [0, 0]}, "lower must end in"),
        ("problem", {"maximize": "no"}, "'maximize' cannot be"),
        ("problem", {"row_names": np.array([{}] * 4)}, "pickled objects"),
        ("solution", {"ray": None}, "'ray' is missing"),
        ("solution", {"ray": np.zeros((2, 4))}, "'ray' cannot be"),
        ("solution", {"status": np.int8([0, -1])}, "a code that gpulp does not know"),
    ],
)
def test_a_wrong_member_is_named(read_as, name, change, cause):
    with pytest.raises(FormatError, match=rf"model\.npz: .*{cause}"):
        read_as("npz", saved(members_of(name) | change))


def test_sizes_are_checked_before_allocation(read_as):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive, archive.open("A.npy", "w") as A:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(A, header)
    with pytest.raises(FormatError, match="not the size that its header states"):
        read_as("npz", stream.getvalue())
    with pytest.raises(FormatError, match="limit of 100 bytes"):
        read(VERSION_1 / "problem.npz", max_bytes=100)
