"""Checks of the arguments that the network calls share."""

from typing import Any

import numpy as np

from gpulp.backends import HOST, Array, backend_of, move
from gpulp.model.arrays import check_values, element, real_array, without_repeats
from gpulp.model.tolerances import INFINITE_BOUND

# The kernels number nodes, and two arcs for each given one, in 32 bits.
MOST_NODES = MOST_ARCS = 2**30 - 2


def matrices(value: Any, name: str) -> Array:
    array = real_array(value, name)
    if array.ndim < 2:
        raise ValueError(f"{name} must end in (rows, columns), but its shape is {array.shape}")
    if max(array.shape[-2:]) > MOST_NODES // 2:
        raise ValueError(f"{name} may have at most {MOST_NODES // 2:,} rows and as many columns")
    return array


def vectors(value: Any, name: str, length: int, per: str) -> Array:
    """A scalar stands for a constant vector."""
    array = real_array(value, name)
    if array.ndim == 0:
        check_values(array, name, allow_infinite=True)
        return np.full(length, move(array, HOST))
    if array.shape[-1] != length:
        raise ValueError(
            f"{name} must end in ({length},), one entry per {per}, but its shape is {array.shape}"
        )
    return array


def whole_numbers(value: Any, name: str, greatest: int, meaning: str) -> Array:
    """From 0 to ``greatest``."""
    array = real_array(value, name)
    if array.dtype.kind == "b":
        raise TypeError(f"{name} must hold whole numbers, not True or False")
    with backend_of(array).activate(), np.errstate(invalid="ignore"):
        is_good = (array >= 0) & (array <= np.float64(greatest))
        if array.dtype.kind == "f":
            is_good &= array % 1 == 0
        refuse_any(~is_good, array, name, f"must be {meaning}")
    return array


def arc_ends(tails: Any, heads: Any, nodes: int | None) -> tuple[np.ndarray, np.ndarray]:
    """As the kernels read them. ``nodes`` is their number, if that is known."""
    greatest = MOST_NODES if nodes is None else nodes - 1
    meaning = "a node's number" + ("" if nodes is None else f", and supply has {nodes} nodes")
    ends = []
    for value, name in ((tails, "tails"), (heads, "heads")):
        array = move(real_array(value, name), HOST)
        if array.ndim != 1 or len(array) > MOST_ARCS:
            raise ValueError(
                f"{name} must have one entry per arc, which the whole batch shares, "
                f"but its shape is {array.shape}"
            )
        ends.append(whole_numbers(array, name, greatest, meaning).astype(np.int32))
    if len(ends[0]) != len(ends[1]):
        raise ValueError(f"tails has {len(ends[0])} arcs, but heads has {len(ends[1])}")
    return ends[0], ends[1]


def refuse_any(is_bad: Array, array: Array, name: str, rule: str) -> None:
    """Name the first entry of ``array`` that is bad in any item. ``is_bad`` may be broadcast."""
    if not is_bad.any():
        return
    xp = backend_of(array).xp
    first = np.unravel_index(int(xp.argmax(is_bad)), is_bad.shape)[is_bad.ndim - array.ndim :]
    index = tuple(int(i) % length for i, length in zip(first, array.shape, strict=True))
    raise ValueError(f"{element(name, index)} is {array[index].item()}, but {name} {rule}")


def check_amounts(array: Array, name: str, *, may_be_negative: bool) -> None:
    check_values(array, name)
    array = without_repeats(array, array.ndim)
    with backend_of(array).activate():
        if not may_be_negative:
            refuse_any(array < 0, array, name, "must not be negative")
        is_huge = abs(array.astype(np.float64)) >= INFINITE_BOUND
        refuse_any(is_huge, array, name, "must be below 1e20, which counts as infinite")
