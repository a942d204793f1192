"""The kernels' source, as one text for each variant."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

OPTIONS = ("--std=c++17",)
MOST_THREADS = 256

_PACKAGE = Path(__file__).resolve().parents[2]
_INCLUDE = re.compile(r'#include "(.+)"')


class Variant(NamedTuple):
    name: str
    members: str
    """The C++ type of the threads that share an LP: ``Warp`` or ``Block``."""
    in_shared: bool


WARP = Variant("warp", "Warp", in_shared=True)
BLOCK = Variant("block", "Block", in_shared=True)
GLOBAL = Variant("global", "Block", in_shared=False)
VARIANTS = (WARP, BLOCK, GLOBAL)


def kernels_folder() -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    inside = _PACKAGE / "kernels"
    return inside if (inside / "cuda").is_dir() else _PACKAGE.parent / "kernels"


@cache
def solving_source(variant: Variant) -> str:
    return (
        f"#define GPULP_MEMBERS {variant.members}\n"
        f"#define GPULP_IN_SHARED {str(variant.in_shared).lower()}\n"
        f"#define GPULP_MOST_THREADS {MOST_THREADS}\n"
    ) + _with_includes(kernels_folder() / "cuda" / "solve.cu", set())


@cache
def measuring_source() -> str:
    return _with_includes(kernels_folder() / "cuda" / "measure.cu", set())


def _with_includes(path: Path, seen: set[Path]) -> str:
    """CuPy's disk cache does not look at included files, and would outlive an upgrade of them."""
    if (path := path.resolve()) in seen:
        return ""
    seen.add(path)
    name = f"{path.parent.name}/{path.name}"
    lines = [f'#line 1 "{name}"']
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), start=1):
        if included := _INCLUDE.match(line):
            lines += [
                _with_includes(path.parent / included[1], seen),
                f'#line {number + 1} "{name}"',
            ]
        else:
            lines.append("" if line == "#pragma once" else line)
    return "\n".join(lines) + "\n"
