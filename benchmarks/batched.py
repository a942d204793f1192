"""Microseconds per LP on the batched workloads, on one thread, beside other solvers."""

import statistics
from collections.abc import Iterator

from benchmarks import race
from benchmarks.peers import PEERS
from benchmarks.tables import figure, print_table, ratio
from benchmarks.workloads import BATCHED


def main() -> None:
    parser = race.parser(__doc__)
    parser.add_argument("--workload", nargs="+", choices=BATCHED, default=list(BATCHED))
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--device", help="where gpulp runs; transfers count towards its time")
    args = parser.parse_args()
    races: dict[str, race.Race] = {}

    def times() -> Iterator[list[object]]:
        for name in args.workload:
            arrays = race.workload(name, args.scale)
            races[name] = result = race.race(arrays, args.peers, args, device=args.device)
            pivots = figure(result.solution.iterations.mean())
            yield [name, f"{result.ours.count:,}", pivots, result.ours, *result.theirs.values()]

    print(__doc__)
    print_table(["workload", "LPs", "pivots per LP", "gpulp", *args.peers], times())
    ran = {f"{r.solution.info.engine} engine on {r.solution.info.device}" for r in races.values()}
    print(
        f"\ngpulp used its {' and its '.join(sorted(ran))}. '-' marks a peer that does not apply."
    )
    if all(result.fastest_peer() for result in races.values()):
        print("\nHow many times as fast gpulp is:")
        header = ["workload", *args.peers, "fastest peer", "which, and on how many LPs"]
        print_table(header, _leads(races, args.peers))


def _leads(races: dict[str, race.Race], peers: list[str]) -> Iterator[list[object]]:
    table = []
    for name, result in races.items():
        fastest = result.fastest_peer()
        table.append([result.lead_over(peer) for peer in (*peers, fastest)])
        entry = result.theirs[fastest]
        yield [name, *map(ratio, table[-1]), f"{fastest} ({entry.variant}), {entry.count:,}"]
    means = (statistics.geometric_mean(column) for column in zip(*table, strict=True))
    yield ["geometric mean", *map(ratio, means), ""]
