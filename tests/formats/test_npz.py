import dataclasses
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

from gpulp import Problem, Solution, Status, solve, verify
from gpulp.formats import FormatError, read, write
from gpulp.model import Info
from tests.formats.samples import INF, WORKSHOP, assert_same_bits, assert_same_problem

# Every release must open these. They are never written again: a new version gets new files.
VERSION_1 = Path(__file__).parent / "version_1"
BATCH = WORKSHOP.relaxed().replace(upper=[[400, INF, INF], [1, INF, INF]])


def saved(members):
    np.savez(stream := io.BytesIO(), **{k: v for k, v in members.items() if v is not None})
    return stream.getvalue()


def members_of(name):
    with np.load(VERSION_1 / f"{name}.npz", allow_pickle=False) as archive:
        return dict(archive)


def test_a_problem_of_version_1():
    upper = np.array([[400, INF, INF], [1, INF, INF]], dtype=np.float32)
    wanted = WORKSHOP.replace(upper=upper, c=np.broadcast_to(WORKSHOP.c, (2, 3)))
    assert_same_problem(read(VERSION_1 / "problem.npz"), wanted)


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
        ("problem", {"version": 2}, "version is 2"),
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
