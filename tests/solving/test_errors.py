"""Calls that ``solve`` refuses. Malformed data are refused earlier, by ``Problem``."""

import numpy as np
import pytest

import gpulp

LP = gpulp.Problem(np.ones((3, 2)), [[1, 2]], row_lower=1)


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("method", "barrier", ValueError),
        ("method", None, ValueError),
        ("engine", "gpu", ValueError),
        ("device", "tpu", ValueError),
        ("device", "cuda:x", ValueError),
        ("device", 0, ValueError),
        ("pricing", "devex", ValueError),
        ("threads", 0, ValueError),
        ("threads", 1.5, TypeError),
        ("threads", True, TypeError),
        ("tolerance", 0, ValueError),
        ("tolerance", np.nan, ValueError),
        ("tolerance", "1e-7", TypeError),
        ("max_iterations", -1, ValueError),
        ("max_iterations", 2.5, TypeError),
        ("time_limit", -1, ValueError),
        ("time_limit", np.nan, ValueError),
        ("crossover", "yes", ValueError),
        ("progress", "bar", ValueError),
        ("warm_start", [0, 1], ValueError),
        ("warm_start", np.zeros((2, 3)), ValueError),
        ("warm_start", np.zeros((1, 3, 3)), ValueError),
        ("warm_start", "basis", TypeError),
    ],
)
def test_a_bad_option_is_named(name, value, error):
    with pytest.raises(error, match=name):
        gpulp.solve(LP, **{name: value})


@pytest.mark.parametrize("code", [4, -1, 257, 0.5, np.nan])
def test_a_bad_basis_code_is_located(code):
    with pytest.raises(ValueError, match=r"warm_start\[2\]"):
        gpulp.solve(LP, warm_start=[0, 1, code])


def test_a_solution_without_a_basis_cannot_start_a_solve():
    with pytest.raises(ValueError, match="crossover=True"):
        gpulp.solve(LP, warm_start=gpulp.solve(LP, method="interior-point"))


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "fused", "method": "interior-point"},
        {"engine": "fused", "pricing": "bland"},
        {"method": "dual-simplex", "pricing": "dantzig"},
        {"method": "interior-point", "pricing": "dantzig"},
    ],
    ids=str,
)
def test_options_that_cannot_be_honoured_together(options):
    with pytest.raises(ValueError, match="|".join(options)):
        gpulp.solve(LP, **options)


def test_the_problem_must_be_a_problem():
    with pytest.raises(TypeError, match="problem"):
        gpulp.solve({"c": [1], "A": [[1]]})


def test_a_result_too_large_for_memory_is_refused_with_its_size():
    c = np.broadcast_to(np.ones(50), (10**6, 10**5, 50))
    with pytest.raises(MemoryError, match=r"[\d,.]+ GB"):
        gpulp.solve(gpulp.Problem(c, np.ones((50, 50))))
