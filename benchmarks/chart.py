"""Microseconds per LP against size, on one thread, as a table and as a chart."""

from collections.abc import Iterator
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from benchmarks import race, workloads
from benchmarks.tables import print_table

PEERS = ["SciPy", "HiGHS", "DAQP", "GLPK", "Moreau"]
SIZES = (2, 4, 8, 16, 32, 64, 128, 256)
# A batch holds about this many matrix entries, in at most this many LPs.
_ENTRIES, _MOST_LPS = 3_000_000, 50_000


def draw(races: dict[int, race.Race], path: Path) -> None:
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    ours = [1e6 * result.ours.seconds for result in races.values()]
    axes.loglog(list(races), ours, "o-", color="black", linewidth=2.5, label="gpulp")
    for name, marker in zip(PEERS, "s^vDP", strict=True):
        entries = [result.theirs[name] for result in races.values()]
        if all(isinstance(entry, race.Entry) for entry in entries):
            times = [1e6 * entry.seconds for entry in entries]
            axes.loglog(list(races), times, marker=marker, markersize=5, linewidth=1.2, label=name)
    axes.set_xticks(list(races), [str(size) for size in races])
    axes.minorticks_off()
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.set(
        xlabel="rows and columns", ylabel="µs per LP", title="Batches of dense LPs, one thread"
    )
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gpulp"}):
        figure.savefig(path, metadata={"Date": None})


def main() -> None:
    parser = race.parser(__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, default=SIZES)
    default = Path(__file__).resolve().parents[1] / "docs" / "time-per-lp.svg"
    parser.add_argument("--output", type=Path, default=default)
    args = parser.parse_args()
    races: dict[int, race.Race] = {}

    def rows() -> Iterator[list[object]]:
        for size in args.sizes:
            count = max(2, round(args.scale * min(_MOST_LPS, _ENTRIES / size**2)))
            races[size] = result = race.race(workloads.general(count, size, size), PEERS, args)
            yield [f"{size} x {size}", result.ours, *result.theirs.values()]

    print(__doc__)
    print_table(["size", "gpulp", *PEERS], rows())
    draw(races, args.output)


if __name__ == "__main__":
    main()
