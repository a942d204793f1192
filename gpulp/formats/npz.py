"""Batches of problems, and of solutions, as ``.npz`` files. docs/files.md has the layout.

Every later release must open these files, so the members are listed here and not taken from the
classes. A new member is optional, and readers skip the members that they do not know. ``VERSION``
rises only for a member that an older reader must not skip, and a file states the lowest version
that can hold it.
"""

from typing import IO, Any

import numpy as np

from gpulp.backends import HOST, move
from gpulp.formats.archive import Members, member, wrong_member
from gpulp.formats.errors import Fault, quoted
from gpulp.formats.npz_sparse import sparse_matrix, sparse_members
from gpulp.model import BasisCode, Info, Problem, Solution, Status
from gpulp.model.arrays import without_repeats

VERSION = 2
_DENSE_VERSION, _SPARSE_VERSION = 1, 2
_PROBLEM, _SOLUTION = "gpulp.Problem", "gpulp.Solution"
# Each array, and how many of its trailing axes belong to one LP.
_PROBLEM_ARRAYS = {
    **{"A": 2, "offset": 0},
    **dict.fromkeys(("c", "row_lower", "row_upper", "lower", "upper"), 1),
}
_NAMES = ("row_names", "column_names")
_PROBLEM_MEMBERS = (*_PROBLEM_ARRAYS, "maximize", "integer", *_NAMES)
# Each array's dtype, and the sizes that add up to its axis after the batch axes.
_SOLUTION_ARRAYS: dict[str, tuple[type, str]] = {
    "status": (np.int8, ""),
    "objective": (np.float64, ""),
    "x": (np.float64, "n"),
    "row_activity": (np.float64, "m"),
    "row_dual": (np.float64, "m"),
    "reduced_cost": (np.float64, "n"),
    "farkas": (np.float64, "m"),
    "ray": (np.float64, "n"),
    "iterations": (np.int64, ""),
    "basis": (np.int8, "nm"),
    "bound": (np.float64, ""),
    "gap": (np.float64, ""),
    "nodes": (np.int64, ""),
}
_OPTIONAL = ("basis", "bound", "gap", "nodes")
_CODES = {"status": Status, "basis": BasisCode}
_INFO = {"method": "U", "engine": "U", "device": "U", "seconds": "f"}


def write_npz(value: Problem | Solution, file: IO[bytes]) -> None:
    if isinstance(value, Problem):
        kind, members = _PROBLEM, _problem_members(value)
    else:
        kind, members = _SOLUTION, _solution_members(value)
    version = _SPARSE_VERSION if "A_data" in members else _DENSE_VERSION
    # The version goes last: a damaged zip directory can lose its tail without a word.
    np.savez(file, format=kind, **members, version=version)


def _problem_members(problem: Problem) -> dict[str, Any]:
    members: dict[str, Any] = {"maximize": problem.maximize}
    dense_arrays = dict(_PROBLEM_ARRAYS)
    if (sparse_A := problem.sparse_A) is not None:
        del dense_arrays["A"]
        members |= sparse_members(sparse_A)
        if "A" in problem._rounded:
            members["A_data"] = _as_float32_if_exact(members["A_data"])
    for name, core_axes in dense_arrays.items():
        array = getattr(problem, name)
        members[name] = move(without_repeats(array, array.ndim - core_axes), HOST)
        if name in problem._rounded:
            members[name] = _as_float32_if_exact(members[name])
        if members[name].shape != array.shape:
            members[f"{name}_shape"] = np.array(array.shape, dtype=np.int64)
    if problem.integer is not None:
        members["integer"] = problem.integer
    for name in _NAMES:
        if (names := getattr(problem, name)) is not None:
            members[name] = np.array(names, dtype=str)
    return members


def _as_float32_if_exact(array: np.ndarray) -> np.ndarray:
    """The dtype tells a reader how well the data are known. No digit may be lost for that."""
    with np.errstate(over="ignore"):
        single = array.astype(np.float32) if array.dtype == np.float64 else array
    return single if np.array_equal(single, array) else array


def _solution_members(solution: Solution) -> dict[str, Any]:
    members = {f"info_{name}": getattr(solution.info, name) for name in _INFO}
    for name, (dtype, _) in _SOLUTION_ARRAYS.items():
        if (array := getattr(solution, name)) is not None:
            members[name] = np.asarray(move(array, HOST), dtype=dtype)
    return members


def from_members(members: Members) -> Problem | Solution:
    if "format" not in members:
        # The work of numpy.savez. A stray member is more likely a misspelt bound than a remark.
        if strays := [name for name in members if name not in _PROBLEM_MEMBERS]:
            raise Fault(
                f"gpulp did not write this file, and its member {quoted(strays[0])} is not an "
                f"argument of Problem ({', '.join(_PROBLEM_MEMBERS)})"
            )
        return _problem(members, is_sparse=False)
    kind, version = _scalar(members, "format", "U"), _scalar(members, "version", "iu")
    if kind not in (_PROBLEM, _SOLUTION):
        raise Fault(f"the format is {quoted(kind)}, not {_PROBLEM} or {_SOLUTION}")
    if not 1 <= version <= VERSION:
        raise Fault(f"the format's version is {version}, past this gpulp's {VERSION}: upgrade it")
    if kind == _SOLUTION:
        return _solution(members)
    for name in (*_PROBLEM_ARRAYS, "maximize"):
        if name != "A":
            member(members, name)
    return _problem(members, is_sparse=version >= _SPARSE_VERSION and "A" not in members)


def _scalar(members: Members, name: str, kinds: str) -> Any:
    array = member(members, name)
    if array.ndim or array.dtype.kind not in kinds:
        raise wrong_member(name, array)
    return array.item()


def _problem(members: Members, *, is_sparse: bool) -> Problem:
    arguments: dict[str, Any] = {"c": member(members, "c")}
    arguments |= {name: members[name] for name in _PROBLEM_MEMBERS if name in members}
    if "maximize" in members:
        arguments["maximize"] = _scalar(members, "maximize", "b")
    for name in _NAMES:
        if name in members and (members[name].dtype.kind != "U" or members[name].ndim != 1):
            raise wrong_member(name, members[name])
    try:
        arguments["A"] = sparse_matrix(members) if is_sparse else member(members, "A")
        for name in _PROBLEM_ARRAYS:
            if name in members and (shape := members.get(f"{name}_shape")) is not None:
                arguments[name] = np.broadcast_to(arguments[name], shape.tolist())
        return Problem(**arguments)
    except (ValueError, TypeError, OverflowError) as error:
        raise Fault(str(error)) from None


def _solution(members: Members) -> Solution:
    batch_shape = member(members, "status").shape
    size = {
        "n": sum(member(members, "x").shape[-1:]),
        "m": sum(member(members, "row_activity").shape[-1:]),
    }
    fields: dict[str, Any] = {"basis": None}
    for name, (dtype, axis) in _SOLUTION_ARRAYS.items():
        if name in _OPTIONAL and name not in members:
            continue
        array = member(members, name)
        shape = (*batch_shape, sum(size[letter] for letter in axis)) if axis else batch_shape
        if array.shape != shape or array.dtype != dtype:
            raise wrong_member(name, array)
        if name in _CODES and array.size and array.view(np.uint8).max() > max(_CODES[name]):
            raise Fault(f"the member {name!r} holds a code that gpulp does not know")
        fields[name] = array[()]
    info = {name: _scalar(members, f"info_{name}", kinds) for name, kinds in _INFO.items()}
    return Solution(**fields, info=Info(**info))
