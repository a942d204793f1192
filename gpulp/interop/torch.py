"""Linear programs as PyTorch layers.

Arguments are those of ``gpulp.Problem``: tensors, or anything else that it takes. Further keywords
go to ``gpulp.solve``. CUDA tensors pass to CuPy and back through DLPack, without a copy.
A sparse ``A``, SciPy's or a tensor on the CPU, stays sparse. ``transport`` and ``assignment`` take
the arguments of their namesakes in ``gpulp.network``.
"""

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gpulp.analysis.gradients import bound_gradients
from gpulp.backends import Array, adopt_device_array
from gpulp.interop.learning.layer import Optimum, Vertex, backward, forward
from gpulp.interop.learning.networks import (
    Forward,
    OptimalMatching,
    OptimalPlan,
    assignment_forward,
    network_gradient,
    transport_forward,
)
from gpulp.interop.learning.surrogates import noise_shape, perturbed_optimum, spo_plus_loss
from gpulp.model import Problem
from gpulp.model.arrays import real_array
from gpulp.model.extras import require
from gpulp.model.status import is_optimal

if TYPE_CHECKING:
    torch: Any
else:
    torch = require("torch", "torch")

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
    """Solve the LPs. ``objective`` and ``x`` have exact gradients by every tensor given.

    An LP that is not optimal has the values of ``gpulp.solve``, and a gradient of zero.
    """
    return Optimum(*_Solve.apply(maximize, options, c, A, row_lower, row_upper, lower, upper))


def perturbed(
    c: Any,
    A: Any,
    row_lower: Any = -math.inf,
    row_upper: Any = math.inf,
    lower: Any = 0.0,
    upper: Any = math.inf,
    maximize: bool = False,
    *,
    sigma: float = 1.0,
    samples: int = 32,
    generator: Any = None,
    **options: Any,
) -> Optimum:
    """The mean optimum under Gaussian noise on ``c``, whose ``x`` has a useful gradient by ``c``.

    The samples are solved as one batch. If any of an LP's samples fails, so does that LP.
    """
    constraints = A, row_lower, row_upper, lower, upper
    c = _as_tensor(c, "c", constraints)
    shape = noise_shape((c, *constraints), sigma, samples)
    device = c.device if generator is None else generator.device
    noise = torch.randn(shape, generator=generator, dtype=c.dtype, device=device).to(c.device)
    layer = _layer(constraints, maximize, options)
    return perturbed_optimum(torch, layer, torch.Tensor.detach, c, noise, sigma)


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
    constraints = A, row_lower, row_upper, lower, upper
    predicted = _as_tensor(predicted, "predicted", (true_c, *constraints))
    true_c = _as_tensor(true_c, "true_c", (predicted,))
    true_x = None if true_x is None else _as_tensor(true_x, "true_x", (predicted,))
    layer = _layer(constraints, maximize, options)
    return spo_plus_loss(torch, layer, predicted, true_c, true_x, maximize)


def transport(cost: Any, supply: Any, demand: Any, **options: Any) -> OptimalPlan:
    """``gpulp.network.transport``, whose ``objective`` has exact gradients.

    That by ``cost`` is the plan. Those by the masses are the duals, shifted so that each side
    accounts for half of the objective. An item that is not optimal has a gradient of zero.
    """
    solved = _SolveNetwork.apply(transport_forward(options), (), cost, supply, demand)
    return OptimalPlan(*solved)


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
    constants = rows, columns, threshold
    solved = _SolveNetwork.apply(assignment_forward(maximize, options), constants, cost)
    return OptimalMatching(*solved)


def _layer(constraints: Sequence[Any], maximize: bool, options: dict[str, Any]) -> Any:
    return lambda c: Optimum(*_Solve.apply(maximize, options, c, *constraints))


class _Solve(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, maximize: bool, options: dict[str, Any], *inputs: Any) -> Any:
        c, A, *bounds = inputs
        problem = Problem(_view(c), _matrix(A), *map(_view, bounds), maximize=maximize)
        objective, arrays = forward(problem, options)
        vertex = Vertex(*map(_tensor, arrays))
        # Saving a tensor A lets autograd notice if it is changed in place.
        ctx.save_for_backward(*vertex, A if torch.is_tensor(A) else None)
        ctx.A, ctx.threads = problem._matrix, options.get("threads")
        ctx.layouts = [(v.shape, v.device, v.dtype) if torch.is_tensor(v) else None for v in inputs]
        ctx.set_materialize_grads(False)
        dtype = _result_type(inputs)
        # The copies keep the caller's changes in place from reaching the backward pass.
        x, status = vertex.x.to(dtype, copy=True), vertex.status.clone()
        ctx.mark_non_differentiable(status)
        return _tensor(objective).to(dtype), x, status

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx: Any, by_objective: Any, by_x: Any, _: Any) -> Any:
        vertex, needed = Vertex(*ctx.saved_tensors[:-1]), ctx.needs_input_grad[2:]
        through_x = 0.0
        if by_x is not None and any(needed[1:]):
            arrays = map(_view, (vertex.basis, is_optimal(vertex.status), by_x))
            through_x = _tensor(bound_gradients(ctx.A, *arrays, threads=ctx.threads))
        if by_objective is None:
            by_objective = vertex.x.new_zeros(vertex.status.shape)
        shapes = [lay[0] if need else None for lay, need in zip(ctx.layouts, needed, strict=True)]
        gradients = backward(torch, vertex, by_objective.double(), through_x, shapes)
        pairs = zip(gradients, ctx.layouts, strict=True)
        return None, None, *(None if g is None else g.to(*layout[1:]) for g, layout in pairs)


class _SolveNetwork(torch.autograd.Function):
    """The ``constants`` follow the inputs. They come in a tuple, which autograd leaves alone."""

    @staticmethod
    def forward(ctx: Any, solve: Forward, constants: tuple[Any, ...], *inputs: Any) -> Any:
        wanted = *ctx.needs_input_grad[2:], *(False for _ in constants)
        result, slopes = solve([_view(value) for value in (*inputs, *constants)], wanted)
        ctx.save_for_backward(*(None if s is None else _tensor(s) for s in slopes[: len(inputs)]))
        ctx.layouts = [(v.shape, v.device, v.dtype) if torch.is_tensor(v) else None for v in inputs]
        ctx.set_materialize_grads(False)
        dtype = _result_type(inputs)
        fields = [f.to(dtype) if f.is_floating_point() else f for f in map(_tensor, result)]
        ctx.mark_non_differentiable(*fields[1:])
        return tuple(fields)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx: Any, by_objective: Any, *_: Any) -> Any:
        def gradient(slopes: Any, layout: Any) -> Any:
            if slopes is None or by_objective is None:
                return None
            shape, device, dtype = layout
            return network_gradient(torch, slopes, by_objective.double(), shape).to(device, dtype)

        return None, None, *map(gradient, ctx.saved_tensors, ctx.layouts)


def _view(value: Any) -> Any:
    """A NumPy or CuPy array on a tensor's memory. Anything else is left to ``Problem``."""
    if not torch.is_tensor(value):
        return value
    tensor = value.detach().to_dense().resolve_neg()
    if tensor.dtype == torch.bfloat16:  # NumPy has no such type.
        tensor = tensor.float()
    return adopt_device_array(tensor) if tensor.is_cuda else tensor.numpy()


def _matrix(A: Any) -> Any:
    """``_view``, but a single sparse matrix on the CPU stays sparse, as one of SciPy's."""
    is_sparse = torch.is_tensor(A) and A.layout != torch.strided
    if not is_sparse or A.is_cuda or A.ndim != 2 or A.dense_dim():
        return _view(A)
    from scipy import sparse

    entries = A.detach().to_sparse_coo().coalesce()
    values = _view(entries.values())
    if values.dtype == np.float16:  # SciPy has no such type.
        values = values.astype(np.float32)
    return sparse.coo_array((values, tuple(entries.indices().numpy())), shape=tuple(A.shape))


def _tensor(array: Array) -> Any:
    return torch.from_numpy(array) if isinstance(array, np.ndarray) else torch.from_dlpack(array)


def _result_type(inputs: Sequence[Any]) -> Any:
    types = [v.dtype for v in inputs if torch.is_tensor(v) and v.is_floating_point()]
    return functools.reduce(torch.promote_types, types) if types else torch.float64


def _as_tensor(value: Any, name: str, others: Sequence[Any]) -> Any:
    """A floating-point tensor. A constant takes the type and the device of ``others``."""
    if torch.is_tensor(value) and value.is_floating_point():
        return value
    if not torch.is_tensor(value):
        value = _tensor(real_array(value, name).astype(np.float64))
    device = next((v.device for v in others if torch.is_tensor(v)), value.device)
    return value.to(device, _result_type(others))
