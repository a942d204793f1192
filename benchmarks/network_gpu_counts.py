"""What the CUDA kernels for networks cost for each problem: NVRTC's PTX, counted by an interpreter.

No GPU is used and nothing is timed. It needs NVRTC and g++.
"""

import argparse
import dataclasses

from benchmarks.gpu.cards import CARDS, Card
from benchmarks.gpu.sampling import exit_without_tools, positive_number
from benchmarks.network_workloads import BATCHED, kind_of, leading
from benchmarks.tables import print_table
from gpulp import Status, network
from gpulp.backends.launching import WARP_SIZE, source
from tests.emulator import ptx
from tests.emulator.stand_in import installed
from tests.network.routes import counting_lps

_WORKLOADS = [name for name in BATCHED if kind_of(name) in ("transport", "assignment")]
_ENTRY = "solve_tables"
_FEWEST_CHECKS = ptx.Checks(shared_races=False, global_races=False, unwritten_shared=False)
_HEADER = (
    *("workload", "works in", "warp instructions", "active lanes", "registers"),
    *("shared KiB a warp", "resident warps", "global bytes", "requested bytes"),
    "bytes of data and answers",
)


def row_of(name: str, card: Card, count: int, checks: ptx.Checks) -> list[str]:
    """The first ``count`` problems on one multiprocessor, with data and answers on the device."""
    arrays = leading(BATCHED[name](), count)
    with installed("ptx") as machine, counting_lps() as as_lps:
        import cupy

        machine.compute_capability, machine.checks = str(card.capability), checks
        machine.attributes |= card.attributes | {"MultiProcessorCount": 1}
        result = getattr(network, kind_of(name))(**{n: cupy.asarray(a) for n, a in arrays.items()})
        if sum(as_lps) or (result.status.get() != Status.OPTIMAL).any():
            raise SystemExit(
                f"the kernel did not settle all of {name}, so its counts would mislead"
            )
        launches = [launch for launch in machine.launches if launch.name == _ENTRY]
        answers = [getattr(result, field.name) for field in dataclasses.fields(result)]
        least_bytes, count = sum(a.nbytes for a in (*arrays.values(), *answers)), len(result.status)
    counts, first = sum((launch.counts for launch in launches), ptx.Counts()), launches[0]
    registers = ptx.resources(first.source, _ENTRY, card.capability, source.OPTIONS).registers
    requested = ptx.counts.SECTOR_BYTES * counts.requested_sectors
    return [
        name,
        "shared" if first.shared_bytes else "global",
        f"{counts.instructions / count:,.0f}",
        f"{counts.active_lanes / counts.instructions:.1f}",
        str(registers),
        f"{first.shared_bytes * WARP_SIZE / first.threads / 1024:.1f}",
        str(card.resident_warps(first.threads, registers, first.shared_bytes)),
        *(f"{total / count:,.0f}" for total in (counts.traffic_bytes, requested, least_bytes)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workload", nargs="+", choices=_WORKLOADS, default=_WORKLOADS)
    parser.add_argument("--gpu", choices=CARDS, default="A100")
    parser.add_argument("--sample", type=positive_number, default=64, help="problems to run")
    parser.add_argument("--check", action="store_true", help="look for races too, more slowly")
    args = parser.parse_args()
    exit_without_tools()
    print(__doc__)
    checks = ptx.Checks() if args.check else _FEWEST_CHECKS
    print_table(_HEADER, (row_of(n, CARDS[args.gpu], args.sample, checks) for n in args.workload))


if __name__ == "__main__":
    main()
