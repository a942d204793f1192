"""A sparse matrix stays sparse on its way into a file and out of it."""

import tracemalloc

import numpy as np
import pytest
from scipy.sparse import csr_array

from gpulp import Problem
from gpulp.formats import FormatError, read, source, write
from tests.formats.samples import (
    TEXTS,
    WORKSHOP,
    assert_same_bits,
    assert_same_problem,
    awkward_problem,
    scattered_problem,
)

FORMATS = ["mps", "lp", "npz"]


def with_stored(problem, is_stored):
    """The same LP with a sparse matrix, which stores the chosen entries even if they are zero."""
    A = csr_array((problem.A[is_stored], np.nonzero(is_stored)), shape=problem.A.shape)
    return problem.replace(A=A)


def sparse_twin(problem, rng):
    """It stores every negative zero, and some of the plain ones."""
    A = problem.A
    return with_stored(problem, (A != 0) | np.signbit(A) | (rng.random(A.shape) < 0.3))


def peak_bytes(function, *arguments):
    tracemalloc.start()
    try:
        function(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("extension", TEXTS)
def test_text_is_read_as_a_sparse_matrix(read_as, extension):
    problem = read_as(extension, TEXTS[extension])
    assert problem.sparse_A.nnz == 7 and "A" not in vars(problem)


def test_plain_zeros_are_not_stored(read_as):
    problem = read_as("lp", "min\nst\n0 x + y - y - 0 z + 2 w >= 1\nend")
    assert problem.sparse_A.indices.tolist() == [2, 3]
    assert_same_bits(problem.sparse_A.data, [-0.0, 2.0])


def test_repeats_are_added_in_the_order_of_the_file(read_as):
    problem = read_as("lp", "min x + x\nst\nx + 1e17 x + y - 1e17 x + 3 x >= 1\nend")
    assert (problem.c.tolist(), problem.A.tolist()) == ([2, 0], [[3, 1]])
    with pytest.raises(FormatError, match="line 4: the coefficients add up to infinity"):
        read_as("lp", "min\nst\nx + x >= 1\n1e308 y\n+ 1e308 y >= 1\nend")


@pytest.mark.parametrize(
    ("second", "rows"), [("x + 2 y", 1), ("2 y + x - 0 z", 1), ("x + 2 z", 2), ("x + 3 y", 2)]
)
def test_paired_rows_are_joined_only_if_their_nonzeros_agree(read_as, second, rows):
    text = f"min\nst\n\\ gpulp: one row: a b\na: x + 2 y >= 1\nb: {second} <= 2\nend"
    assert read_as("lp", text).num_rows == rows


@pytest.mark.parametrize("extension", TEXTS)
def test_the_text_is_that_of_the_dense_problem(tmp_path, extension):
    rng = np.random.default_rng(0)
    for _ in range(100):
        dense = awkward_problem(rng)
        write(dense, dense_path := tmp_path / f"dense.{extension}")
        write(sparse_twin(dense, rng), sparse_path := tmp_path / f"sparse.{extension}")
        assert sparse_path.read_bytes() == dense_path.read_bytes()


@pytest.mark.parametrize("extension", FORMATS)
def test_a_round_trip_keeps_every_bit_and_makes_no_dense_copy(tmp_path, extension):
    rng, path = np.random.default_rng(1), tmp_path / f"m.{extension}"
    for _ in range(100):
        dense = awkward_problem(rng)
        write(sparse := sparse_twin(dense, rng), path)
        found = read(path)
        assert "A" not in vars(sparse) and "A" not in vars(found)
        assert_same_problem(found, dense, names=False)


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize(("dtype", "rounded"), [(np.float32, {"A"}), (np.float64, set())])
def test_the_precision_of_the_matrix_is_kept(tmp_path, extension, dtype, rounded):
    problem = Problem([1, 2], csr_array(np.float32([[0.1, 0], [0, 0.7]]).astype(dtype)), 1)
    write(problem, path := tmp_path / f"m.{extension}")
    assert read(path)._rounded == rounded
    assert_same_problem(read(path), problem, names=False)


@pytest.mark.parametrize("extension", FORMATS)
def test_a_change_to_the_dense_copy_is_written(tmp_path, extension):
    problem = with_stored(WORKSHOP, WORKSHOP.A != 0)
    problem.A[0, 2] = 9
    write(problem, path := tmp_path / f"m.{extension}")
    assert read(path).A[0].tolist() == [1.5, 6, 9]


@pytest.mark.parametrize("extension", FORMATS)
def test_memory_follows_the_nonzeros(tmp_path, monkeypatch, extension):
    monkeypatch.setattr(source, "_BLOCK", 1 << 14)  # Or the buffers would outweigh these models.
    path, peaks = tmp_path / f"m.{extension}", []
    for size in 400, 4000:
        problem = scattered_problem(size)
        peaks.append(np.array([peak_bytes(write, problem, path), peak_bytes(read, path)]))
    small, large = peaks
    # A dense matrix would grow a hundredfold, and even a mask of it takes 800 bytes per nonzero.
    assert (large < 15 * small).all()
    assert (large < 500 * problem.sparse_A.nnz).all()
