"""Each name and parameter that the stand-in offers exists in the installed CuPy."""

import ast
import importlib
import inspect
import re
from pathlib import Path

import pytest

from tests.emulator import arrays, functions, raw, stand_in, streams
from tests.emulator.build import lacks
from tests.emulator.machine import ATTRIBUTES

# Without cuBLAS these cannot be imported, so their source is read instead.
SOURCES = {
    "cupy.cublas": "cupy/cublas.py",
    "cupyx.lapack": "cupyx/lapack.py",
    "cupyx.scipy.linalg": "cupyx/scipy/linalg/_*.py",
}


@pytest.fixture(scope="module")
def real():
    try:
        return importlib.import_module("cupy")
    except ImportError:
        lacks("CuPy")


def from_definition(definition):
    """The positional parameters of a ``def``, and those that can be given by name."""
    ordered = [argument.arg for argument in definition.args.posonlyargs + definition.args.args]
    return ordered, {*ordered, *(argument.arg for argument in definition.args.kwonlyargs)}


def parameters_of(function):
    """From the signature, or from the docstring where Cython leaves it. None if there is none."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        written = re.match(r"\s*[\w.]+\((.*?)\)( ->.*)?$", function.__doc__ or "", re.MULTILINE)
        if written is None:
            return None
        untyped = re.sub(r"\b[A-Za-z_]\w* (?=[A-Za-z_])", "", written[1])
        return from_definition(ast.parse(f"def f({untyped}): pass").body[0])
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return [p.name for p in named if p.kind != p.KEYWORD_ONLY], {p.name for p in named}


def faults_of(name, offered, original, documentation=""):
    ordered, named = parameters_of(offered)
    if original is None:
        original = [], set()
    # What a function takes through *args or **kwargs must at least be in its documentation.
    documented = set(re.findall(r"\w+", documentation or ""))
    own, theirs = ([p for p in names if p != "self"] for names in (ordered, original[0]))
    if theirs and own != theirs[: len(own)]:
        yield f"{name} takes {own}, but CuPy's takes {theirs}"
    elif unknown := named - original[1] - documented - {"self"}:
        yield f"{name} has no parameter {unknown} in CuPy"


def compare(prefix, offered, original):
    for name, value in offered.items():
        if name.startswith("_") or inspect.ismodule(value):
            continue
        if not hasattr(original, name):
            yield f"{prefix}.{name} is not in CuPy"
        elif inspect.isfunction(value) and value is not (twin := getattr(original, name)):
            yield from faults_of(f"{prefix}.{name}", value, parameters_of(twin), twin.__doc__)


@pytest.mark.parametrize("name", sorted(stand_in.MODULES.keys() - SOURCES.keys()))
def test_modules(real, name):
    assert not list(compare(name, vars(stand_in.MODULES[name]), importlib.import_module(name)))


@pytest.mark.parametrize("name", SOURCES)
def test_modules_that_need_cublas(real, name):
    definitions = {
        node.name: from_definition(node)
        for path in Path(real.__file__).parents[1].glob(SOURCES[name])
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.FunctionDef)
    }
    for function, offered in vars(stand_in.MODULES[name]).items():
        if not function.startswith("_"):
            assert not list(faults_of(function, offered, definitions[function]))


def test_classes(real):
    twins = {
        arrays.ndarray: real.ndarray,
        functions.ufunc: real.ufunc,
        raw.RawModule: real.RawModule,
        raw.RawKernel: real.RawKernel,
        streams.Device: real.cuda.Device,
        streams.Event: real.cuda.Event,
        streams.Stream: real.cuda.Stream,
        streams.MemoryPool: real.cuda.MemoryPool,
    }
    faults = [f for own, twin in twins.items() for f in compare(own.__name__, vars(own), twin)]
    for own in (raw.RawModule, streams.Device, streams.Event, streams.Stream):
        faults += faults_of(own.__name__, own, None, twins[own].__doc__)
    generator = importlib.import_module("cupy.random._generator_api").Generator
    faults += compare("Generator", vars(stand_in.default_rng()), generator)
    assert not faults


def test_special_methods_and_ufuncs(real):
    special = {name for name, value in vars(arrays.ndarray).items() if callable(value)}
    assert special <= set(dir(real.ndarray))
    assert all(isinstance(getattr(real, name), real.ufunc) for name in functions.UFUNCS)


def test_device_attributes(real):
    assert all(hasattr(real.cuda.runtime, f"cudaDevAttr{name}") for name in ATTRIBUTES)


def test_the_comparison_can_fail(real):
    offered = functions.offer("max(a axis ; initial) sum(a out) vecdot(a b)", functions.np)
    assert len(list(compare("cupy", offered, real))) == 3
