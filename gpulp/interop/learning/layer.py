"""The forward and backward passes that the PyTorch and JAX layers share.

``xp`` is the library of the arrays at hand: ``torch``, ``jax.numpy``, NumPy or CuPy.
"""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import Any, NamedTuple

from gpulp.backends import Array
from gpulp.model import BasisCode, Problem
from gpulp.model.problem import CORE_AXES
from gpulp.model.status import is_optimal
from gpulp.solving import solve

INPUTS = ("c", "A", "row_lower", "row_upper", "lower", "upper")
INPUT_AXES = tuple(CORE_AXES[name] for name in INPUTS)


class Optimum(NamedTuple):
    """The fields of a ``gpulp.Solution`` that a layer returns. ``status`` has no gradient."""

    objective: Any
    x: Any
    status: Any


class Vertex(NamedTuple):
    """What the backward pass needs. Vectors of length ``n + m`` hold columns, then rows."""

    x: Any
    status: Any
    basis: Any
    prices: Any


def forward(problem: Problem, options: dict[str, Any]) -> tuple[Array, Vertex]:
    """The objective and the vertex, as NumPy or CuPy arrays."""
    solution = solve(problem, **{"progress": False, **options, "crossover": True})
    backend, basis = problem._backend, solution.basis
    assert basis is not None
    with backend.activate():
        xp = backend.xp
        prices = xp.concatenate([solution.reduced_cost, solution.row_dual], axis=-1)
        # Where two bounds are equal, the one that holds is the one that the price presses on.
        n, signed_prices = problem.num_columns, -prices if problem.maximize else prices
        for part, lower, upper in (
            (slice(n), problem.lower, problem.upper),
            (slice(n, None), problem.row_lower, problem.row_upper),
        ):
            codes = basis[..., part]
            held = (
                (lower == upper) & (codes != int(BasisCode.BASIC)) & (signed_prices[..., part] != 0)
            )
            side = (signed_prices[..., part] < 0).astype(codes.dtype) * int(BasisCode.AT_UPPER)
            codes += held * (side - codes)
        status = xp.asarray(solution.status)
        return xp.asarray(solution.objective), Vertex(solution.x, status, basis, prices)


def backward(
    xp: Any,
    vertex: Vertex,
    by_objective: Any,
    through_x: Any,
    shapes: Sequence[tuple[int, ...] | None],
) -> list[Any]:
    """The gradient of each input whose shape is given. A failed LP adds nothing to any.

    ``by_objective`` is the loss's derivative by the objective, and ``through_x`` is the result of
    ``bound_gradients`` for its derivative by ``x``, or zero.
    """
    n = vertex.x.shape[-1]
    optimal = is_optimal(vertex.status)[..., None]
    x = xp.where(optimal, vertex.x, 0.0)
    weight = xp.where(optimal, by_objective[..., None], 0.0)
    by_value = weight * xp.where(optimal, vertex.prices, 0.0) + through_x

    def gradient(name: str, shape: tuple[int, ...]) -> Any:
        if name == "c":
            return summed(weight * x, shape)
        if name == "A":  # Raising A[i, j] is lowering row i's bounds by x[j].
            return _summed_outer(xp, -by_value[..., n:], x, shape)
        part = slice(n, None) if name.startswith("row") else slice(n)
        side = BasisCode.AT_LOWER if name.endswith("lower") else BasisCode.AT_UPPER
        holds = vertex.basis[..., part] == int(side)
        return summed(xp.where(holds, by_value[..., part], 0.0), shape)

    return [
        None if shape is None else gradient(name, tuple(shape))
        for name, shape in zip(INPUTS, shapes, strict=True)
    ]


def _broadcast_axes(full: Sequence[int], own: tuple[int, ...]) -> tuple[int, ...]:
    padded = (1,) * (len(full) - len(own)) + own
    return tuple(axis for axis, length in enumerate(full) if length != padded[axis])


def summed(values: Any, shape: tuple[int, ...]) -> Any:
    """Over the axes along which an input of this shape was broadcast."""
    axes = _broadcast_axes(values.shape, shape)
    return (values.sum(axes) if axes else values).reshape(shape)


def _summed_outer(xp: Any, left: Any, right: Any, shape: tuple[int, ...]) -> Any:
    """A shared matrix's gradient is summed as it is formed, never held for each LP."""
    axes = _broadcast_axes(left.shape[:-1], shape[:-2])
    if not axes:
        return (left[..., :, None] * right[..., None, :]).reshape(shape)
    batch = ascii_uppercase[: left.ndim - 1]
    kept = "".join(letter for axis, letter in enumerate(batch) if axis not in axes)
    return xp.einsum(f"{batch}i,{batch}j->{kept}ij", left, right).reshape(shape)
