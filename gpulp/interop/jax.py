"""Linear programs as JAX functions, for ``jit``, ``vmap`` and reverse-mode derivatives.

Arguments are those of ``gpulp.Problem``, and further keywords go to ``gpulp.solve``. Arrays reach
the solver through a callback on the host. A SciPy sparse ``A`` is a constant: it stays there, and
``None`` takes its place among the arrays that JAX sees. ``transport`` and ``assignment`` take the
arguments of their namesakes in ``gpulp.network``.
"""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gpulp.analysis.gradients import bound_gradients
from gpulp.interop.learning.layer import INPUTS, Optimum, Vertex, backward, forward
from gpulp.interop.learning.networks import (
    Forward,
    OptimalMatching,
    OptimalPlan,
    assignment_forward,
    network_gradient,
    transport_forward,
)
from gpulp.interop.learning.surrogates import (
    aligned,
    noise_shape,
    outline,
    perturbed_optimum,
    spo_plus_loss,
)
from gpulp.model import Problem
from gpulp.model.arrays import real_array
from gpulp.model.extras import require
from gpulp.model.problem import broadcast_batch_axes
from gpulp.model.sparse import is_sparse_matrix
from gpulp.model.status import is_optimal
from gpulp.model.tolerances import INFINITE_BOUND
from gpulp.network.arguments import matrices, vectors

if TYPE_CHECKING:
    jax: Any
    jnp: Any
else:
    jax, jnp = require("jax", "jax"), require("jax.numpy", "jax")

__all__ = [
    "OptimalMatching",
    "OptimalPlan",
    "Optimum",
    "assignment",
    "perturbed",
    "solve",
    "spo_plus",
    "transport",
]


def solve(
    c: Any,
    A: Any,
    row_lower: Any = -math.inf,
    row_upper: Any = math.inf,
    lower: Any = 0.0,
    upper: Any = math.inf,
    maximize: bool = False,
    **options: Any,
) -> Optimum:
    """Solve the LPs. ``objective`` and ``x`` have exact gradients by every array given.

    An LP that is not optimal has the values of ``gpulp.solve``, and a gradient of zero.
    """
    inputs = list(map(_as_array, (c, A, row_lower, row_upper, lower, upper), INPUTS))
    shapes, dtype = outline(inputs, maximize), _result_type(inputs)
    # This copies the matrix, which the caller may change before a compiled function runs.
    constant = Problem(0.0, A, maximize=maximize) if is_sparse_matrix(A) else None
    if constant is not None:
        inputs[1] = None
    inputs = aligned(jnp, inputs, shapes)

    def solve_on_host(*arrays: Any) -> tuple[Any, Vertex]:
        if constant is None:
            return forward(Problem(*arrays, maximize=maximize), options)
        vectors = {name: array for name, array in zip(INPUTS, arrays, strict=True) if name != "A"}
        return forward(constant.replace(**vectors), options)

    def price_on_host(A: Any, *arrays: Any) -> Any:
        matrix = A if constant is None else constant.sparse_A
        return bound_gradients(matrix, *arrays, threads=options.get("threads"))

    @jax.custom_vjp
    def layer(*inputs: Any) -> Optimum:
        return _solved(solve_on_host, inputs, shapes, dtype)[0]

    def layer_forward(*primals: Any) -> tuple[Optimum, Any]:
        values = [None if primal is None else primal.value for primal in primals]
        optimum, vertex = _solved(solve_on_host, values, shapes, dtype)
        varied = [p.value if p is not None and p.perturbed else None for p in primals]
        return optimum, (vertex, values[1], varied)

    def layer_backward(saved: Any, cotangents: Optimum) -> tuple[Any, ...]:
        return _gradients(price_on_host, *saved, cotangents=cotangents)

    layer.defvjp(layer_forward, layer_backward, symbolic_zeros=True)
    return layer(*inputs)


def perturbed(
    c: Any,
    A: Any,
    row_lower: Any = -math.inf,
    row_upper: Any = math.inf,
    lower: Any = 0.0,
    upper: Any = math.inf,
    maximize: bool = False,
    *,
    key: Any,
    sigma: float = 1.0,
    samples: int = 32,
    **options: Any,
) -> Optimum:
    """The mean optimum under Gaussian noise on ``c``, whose ``x`` has a useful gradient by ``c``.

    The samples are solved as one batch. If any of an LP's samples fails, so does that LP.
    """
    c, *constraints = map(_as_array, (c, A, row_lower, row_upper, lower, upper), INPUTS)
    shape = noise_shape((c, *constraints), sigma, samples)
    noise = jax.random.normal(key, shape, jnp.result_type(c, float))
    layer = _layer(constraints, maximize, options)
    return perturbed_optimum(jnp, layer, jax.lax.stop_gradient, c, noise, sigma)


def spo_plus(
    predicted: Any,
    true_c: Any,
    A: Any,
    row_lower: Any = -math.inf,
    row_upper: Any = math.inf,
    lower: Any = 0.0,
    upper: Any = math.inf,
    maximize: bool = False,
    *,
    true_x: Any = None,
    **options: Any,
) -> Any:
    """The SPO+ loss of each LP: a bound on the regret that is convex in the predicted costs.

    ``true_x``, the optimum under ``true_c``, saves a solve.
    """
    predicted, true_c = _as_array(predicted, "predicted"), _as_array(true_c, "true_c")
    true_x = None if true_x is None else _as_array(true_x, "true_x")
    layer = _layer((A, row_lower, row_upper, lower, upper), maximize, options)
    return spo_plus_loss(jnp, layer, predicted, true_c, true_x, maximize)


def transport(cost: Any, supply: Any, demand: Any, **options: Any) -> OptimalPlan:
    """``gpulp.network.transport``, whose ``objective`` has exact gradients.

    That by ``cost`` is the plan. Those by the masses are the duals, shifted so that each side
    accounts for half of the objective. An item that is not optimal has a gradient of zero.
    """
    cost, m, n = _cost_table(cost)
    supply = _masses(supply, "supply", m, "row of cost")
    demand = _masses(demand, "demand", n, "column of cost")
    batch, inputs = _on_common_axes(cost=(cost, 2), supply=(supply, 1), demand=(demand, 1))
    spec, dtype = jax.ShapeDtypeStruct, _result_type(inputs)
    result = OptimalPlan(spec(batch, dtype), spec((*batch, m, n), dtype), spec(batch, np.int8))
    slopes = [result.plan, spec((*batch, m), dtype), spec((*batch, n), dtype)]
    return _network_layer(transport_forward(options), result, slopes)(*inputs)


def assignment(
    cost: Any,
    maximize: bool = False,
    rows: Any = None,
    columns: Any = None,
    threshold: Any = None,
    **options: Any,
) -> OptimalMatching:
    """``gpulp.network.assignment``. The gradient of ``objective`` by ``cost`` is one at each pair.

    The counts and the threshold are constants. An item that is not optimal has a gradient of zero.
    """
    cost, m, n = _cost_table(cost)
    given = {"rows": rows, "columns": columns, "threshold": threshold}
    constants = {name: (None if v is None else _as_array(v, name), 0) for name, v in given.items()}
    batch, inputs = _on_common_axes(cost=(cost, 2), **constants)
    spec, index = jax.ShapeDtypeStruct, jnp.result_type(int)
    result = OptimalMatching(
        spec(batch, _result_type([cost])),
        spec((*batch, m), index),
        spec((*batch, n), index),
        spec(batch, np.int8),
    )
    slopes = [spec((*batch, m, n), bool), None, None, None]
    return _network_layer(assignment_forward(maximize, options), result, slopes)(*inputs)


def _cost_table(cost: Any) -> tuple[Any, int, int]:
    """With its numbers of rows and columns. Zeros stand in for it, as it may be a tracer."""
    cost = _as_array(cost, "cost")
    m, n = matrices(np.broadcast_to(0.0, cost.shape), "cost").shape[-2:]
    return cost, m, n


def _masses(value: Any, name: str, length: int, per: str) -> Any:
    masses = _as_array(value, name)
    return jnp.broadcast_to(
        masses, vectors(np.broadcast_to(0.0, masses.shape), name, length, per).shape
    )


def _on_common_axes(**inputs: tuple[Any, int]) -> tuple[tuple[int, ...], list[Any]]:
    """The batch shape, and the inputs with that many batch axes, so that ``vmap`` can add more.

    Each keyword is an array or ``None``, with how many of its trailing axes belong to one item.
    """
    batch: tuple[int, ...] = ()
    for name, (value, axes) in inputs.items():
        if value is not None:
            batch = broadcast_batch_axes(batch, value.shape[: value.ndim - axes], name)
    return batch, [
        None if value is None else value[(None,) * (len(batch) + axes - value.ndim)]
        for value, axes in inputs.values()
    ]


def _network_layer(solve: Forward, result: Any, slopes: Sequence[Any]) -> Any:
    """``result`` and ``slopes`` give shapes and types. A constant's slopes are ``None``."""

    def solved(values: Sequence[Any], wanted: Sequence[bool]) -> Any:
        specs = [spec if want else None for spec, want in zip(slopes, wanted, strict=True)]
        return _on_host(lambda *arrays: solve(arrays, wanted), (result, specs), *values)

    @jax.custom_vjp
    def layer(*inputs: Any) -> Any:
        return solved(inputs, [False] * len(inputs))[0]

    def layer_forward(*primals: Any) -> Any:
        values = [None if primal is None else primal.value for primal in primals]
        wanted = [s is not None and p.perturbed for s, p in zip(slopes, primals, strict=True)]
        optimum, found = solved(values, wanted)
        return optimum, (found, values)

    def layer_backward(saved: Any, cotangents: Any) -> tuple[Any, ...]:
        by_objective = cotangents.objective

        def gradient(found: Any, value: Any) -> Any:
            if found is None or isinstance(by_objective, jax.custom_derivatives.SymbolicZero):
                return None
            return network_gradient(jnp, found, by_objective, value.shape).astype(value.dtype)

        return tuple(map(gradient, *saved))

    layer.defvjp(layer_forward, layer_backward, symbolic_zeros=True)
    return layer


def _layer(constraints: Sequence[Any], maximize: bool, options: dict[str, Any]) -> Any:
    return lambda c: solve(c, *constraints, maximize=maximize, **options)  # type: ignore[misc]


def _as_array(value: Any, name: str) -> Any:
    if name == "A" and is_sparse_matrix(value):
        real_array(np.empty(0, value.dtype), name)
        return value
    if any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(value)):
        if hasattr(value, "todense"):
            raise TypeError(
                f"{name} is one of JAX's sparse arrays, which gpulp does not take: "
                f"pass {name}.todense(), or for a constant A one of SciPy's sparse arrays"
            )
        return jnp.asarray(value)
    array = real_array(value, name)
    if name.endswith(("lower", "upper")) and (abs(array) >= np.float64(INFINITE_BOUND)).any():
        # Such a bound may not fit in float32.
        array = np.where(abs(array) < np.float64(INFINITE_BOUND), array, np.copysign(np.inf, array))
    # Python's scalars stay weakly typed, and do not widen the result.
    return jnp.asarray(float(array) if type(value) in (float, int) else array)


def _result_type(inputs: Sequence[Any]) -> Any:
    return jnp.result_type(*(v.dtype if is_sparse_matrix(v) else v for v in inputs), float)


def _solved(
    solve_on_host: Callable[..., Any], inputs: Sequence[Any], shapes: Problem, dtype: Any
) -> tuple[Optimum, Vertex]:
    shape, n = shapes.batch_shape, shapes.num_columns
    variables = (*shape, n + shapes.num_rows)
    spec = jax.ShapeDtypeStruct
    vertex = Vertex(
        spec((*shape, n), dtype),
        spec(shape, np.int8),
        spec(variables, np.int8),
        spec(variables, dtype),
    )
    objective, vertex = _on_host(solve_on_host, (spec(shape, dtype), vertex), *inputs)
    return Optimum(objective, vertex.x, vertex.status), vertex


def _gradients(
    price_on_host: Callable[..., Any],
    vertex: Vertex,
    A: Any,
    varied: list[Any],
    *,
    cotangents: Optimum,
) -> tuple[Any, ...]:
    by_objective, by_x, _ = cotangents
    zero = jax.custom_derivatives.SymbolicZero
    through_x = 0.0
    if not isinstance(by_x, zero) and any(value is not None for value in varied[1:]):
        through_x = _on_host(
            price_on_host,
            jax.ShapeDtypeStruct(vertex.prices.shape, vertex.prices.dtype),
            *(A, vertex.basis, is_optimal(vertex.status), by_x),
        )
    if isinstance(by_objective, zero):
        by_objective = jnp.zeros(by_objective.shape, by_objective.dtype)
    shapes = [None if value is None else value.shape for value in varied]
    pairs = zip(backward(jnp, vertex, by_objective, through_x, shapes), varied, strict=True)
    return tuple(None if value is None else g.astype(value.dtype) for g, value in pairs)


def _numpy_array(value: Any) -> np.ndarray:
    array = np.asarray(value)
    # NumPy knows JAX's short floats only as opaque types.
    return array.astype(np.float32) if array.dtype.kind == "V" else array


def _on_host(function: Callable[..., Any], specs: Any, *arrays: Any) -> Any:
    """``function`` of NumPy arrays. Under ``vmap`` it is called once, with one more batch axis."""

    def on_numpy(*given: Any) -> Any:
        results = function(*jax.tree.map(_numpy_array, given))
        with np.errstate(over="ignore"):
            return jax.tree.map(lambda a, spec: np.asarray(a, spec.dtype), results, specs)

    if any(isinstance(array, jax.core.Tracer) for array in arrays):
        return jax.pure_callback(on_numpy, specs, *arrays, vmap_method="expand_dims")
    # Called directly, bad input raises gpulp's own exception and not a callback's.
    return jax.tree.map(jnp.asarray, on_numpy(*arrays))
