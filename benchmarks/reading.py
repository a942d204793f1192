"""Reading and writing: beside highspy on one MPS file, and on sparse LPs of two sizes.

The targets are at most 10 times highspy's time, and about 10 times the time and the memory for 10
times the nonzeros. Memory is the peak resident size of a fresh process, so it needs Linux.
"""

import argparse
import multiprocessing
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import highspy
import numpy as np
import scipy.sparse

from benchmarks.tables import figure, print_table, ratio
from gpulp import Problem
from gpulp.formats import read, write

NETLIB = Path(__file__).resolve().parents[2] / "shared" / "data" / "netlib"
ENTRIES_PER_COLUMN = 5


class Cost(NamedTuple):
    seconds: float
    added_megabytes: float
    peak_megabytes: float
    """Of the whole process, with Python and the libraries."""


def read_with_highs(path: Path) -> None:
    highs = highspy.Highs()
    highs.silent()
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS cannot read {path}")


def best_seconds(reader: Callable[[Path], object], path: Path, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        started = time.process_time()
        reader(path)
        times.append(time.process_time() - started)
    return min(times)


def generated(size: int) -> Problem:
    """An LP with ``size`` rows and as many columns."""
    rng = np.random.default_rng(0)
    columns = np.repeat(np.arange(size), ENTRIES_PER_COLUMN)
    places = rng.integers(size, size=len(columns)), columns
    A = scipy.sparse.coo_array((rng.normal(size=len(columns)), places), shape=(size, size))
    return Problem(rng.normal(size=size), A, row_upper=rng.random(size), upper=rng.random(size))


def resident_megabytes(field: str) -> float:
    """``getrusage`` will not do: its peak starts from that of the parent process."""
    kibibytes = re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return int(kibibytes) * 1024 / 1e6


def cost_of(call: Callable[[], object]) -> Cost:
    before, started = resident_megabytes("VmRSS"), time.process_time()
    call()
    seconds, peak = time.process_time() - started, resident_megabytes("VmHWM")
    return Cost(seconds, peak - before, peak)


def cost_of_writing(size: int, path: Path) -> Cost:
    """It counts the problem too, as reading does."""
    return cost_of(lambda: write(generated(size), path))


def cost_of_reading(path: Path) -> Cost:
    return cost_of(lambda: read(path))


def in_fresh_process(measure: Callable[..., Cost], *arguments: object) -> Cost:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, arguments)


def beside_highs(source: Path, folder: Path, repeats: int) -> None:
    write(read(source), as_lp := folder / f"{source.name.split('.')[0]}.lp")
    print("| file | gpulp, s | highspy, s | ratio |\n|---|---|---|---|")
    for path in source, as_lp:
        ours, theirs = (best_seconds(reader, path, repeats) for reader in (read, read_with_highs))
        print(f"| {path.name} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.1f} |")


def at_two_sizes(size: int, folder: Path) -> Iterator[list[str]]:
    """The costs at ``size``, and their ratios to those at a tenth of it."""
    for extension in "mps", "lp", "npz":
        path, writing, reading = folder / f"generated.{extension}", [], []
        for count in size // 10, size:
            writing.append(in_fresh_process(cost_of_writing, count, path))
            reading.append(in_fresh_process(cost_of_reading, path))
        for action, (small, large) in ("read", reading), ("write", writing):
            yield [
                f"{action} {extension}",
                *map(figure, (path.stat().st_size / 1e6, *large)),
                growth(small.seconds, large.seconds),
                growth(small.added_megabytes, large.added_megabytes),
            ]


def growth(small: float, large: float) -> str:
    return ratio(large / small) if small else "-"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="by default, the largest of Netlib")
    parser.add_argument(
        "--size", type=int, default=100_000, help="rows and columns of the large LP"
    )
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    source = arguments.file or max(
        NETLIB.glob("*.mps.gz"), key=lambda path: path.stat().st_size, default=None
    )
    if source is None:
        parser.error(f"name an MPS file: there are none in {NETLIB}")
    with tempfile.TemporaryDirectory() as folder:
        beside_highs(source, Path(folder), arguments.repeats)
        print_table(
            ["", "file, MB", "s", "added MB", "peak MB", "time ratio", "memory ratio"],
            at_two_sizes(arguments.size, Path(folder)),
        )


if __name__ == "__main__":
    main()
