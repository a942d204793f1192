"""Reading time: beside highspy on one MPS file, and on generated files of two sizes.

The targets are at most 10 times highspy's time, and about 10 times the time for 10 times the size.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np

from gpulp import Problem
from gpulp.formats import read, write

NETLIB = Path(__file__).resolve().parents[2] / "shared" / "data" / "netlib"
ROWS, ENTRIES_PER_COLUMN = 100, 10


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


def generated(columns: int) -> Problem:
    rng = np.random.default_rng(0)
    present = rng.random((ROWS, columns)) < ENTRIES_PER_COLUMN / ROWS
    A = np.where(present, rng.normal(size=present.shape), 0.0)
    return Problem(rng.normal(size=columns), A, -1.0, 1.0, upper=rng.random(columns))


def beside_highs(source: Path, folder: Path, repeats: int) -> None:
    write(read(source), as_lp := folder / f"{source.name.split('.')[0]}.lp")
    print("| file | gpulp, s | highspy, s | ratio |\n|---|---|---|---|")
    for path in source, as_lp:
        ours, theirs = (best_seconds(reader, path, repeats) for reader in (read, read_with_highs))
        print(f"| {path.name} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.1f} |")


def at_two_sizes(columns: int, folder: Path, repeats: int) -> None:
    print(
        "| format | small, MB | s | large, MB | s | size ratio | time ratio |\n" + "|---" * 7 + "|"
    )
    for extension in "mps", "lp":
        sizes, times = [], []
        for count in columns, 10 * columns:
            write(generated(count), path := folder / f"generated.{extension}")
            sizes.append(path.stat().st_size / 1e6)
            times.append(best_seconds(read, path, repeats))
        print(
            f"| {extension} | {sizes[0]:.1f} | {times[0]:.3f} | {sizes[1]:.1f} | {times[1]:.3f} "
            f"| {sizes[1] / sizes[0]:.1f} | {times[1] / times[0]:.1f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="by default, the largest of Netlib")
    parser.add_argument("--columns", type=int, default=3000, help="of the small generated file")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    source = arguments.file or max(
        NETLIB.glob("*.mps.gz"), key=lambda path: path.stat().st_size, default=None
    )
    if source is None:
        parser.error(f"name an MPS file: there are none in {NETLIB}")
    with tempfile.TemporaryDirectory() as folder:
        beside_highs(source, Path(folder), arguments.repeats)
        print()
        at_two_sizes(arguments.columns, Path(folder), arguments.repeats)


if __name__ == "__main__":
    main()
