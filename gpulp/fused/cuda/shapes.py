"""How LPs are laid over a GPU: which team takes one, and how many teams are resident."""

from collections.abc import Mapping
from typing import NamedTuple

from gpulp.fused.cuda.source import BLOCK, GLOBAL, MOST_THREADS, WARP, Variant

WARP_SIZE = 32
# A multiprocessor has registers for eight warps of these kernels. A team is the smallest with which
# shared memory allows most of them, since a larger one means fewer LPs and costlier barriers.
_WARPS_WANTED = 6
_SCHEDULERS = 4
# Hardware hands out registers (per thread) and shared memory (per block) in these units.
_REGISTER_UNIT, _SHARED_UNIT = 8, 128


class Limits(NamedTuple):
    """A GPU's resources, per multiprocessor where the name does not say otherwise."""

    multiprocessors: int
    threads: int
    blocks: int
    registers: int
    shared_bytes: int
    shared_bytes_per_block: int
    reserved_bytes_per_block: int

    @staticmethod
    def from_attributes(attributes: Mapping[str, int]) -> "Limits":
        return Limits(
            attributes["MultiProcessorCount"],
            attributes["MaxThreadsPerMultiProcessor"],
            attributes["MaxBlocksPerMultiprocessor"],
            attributes["MaxRegistersPerMultiprocessor"],
            attributes["MaxSharedMemoryPerMultiprocessor"],
            attributes["MaxSharedMemoryPerBlockOptin"],
            attributes["ReservedSharedMemoryPerBlock"],
        )

    def blocks_by_memory(self, shared_bytes: int) -> int:
        if shared_bytes > self.shared_bytes_per_block:
            return 0
        taken = round_up(shared_bytes + self.reserved_bytes_per_block, _SHARED_UNIT)
        return min(self.blocks, self.shared_bytes // max(taken, 1))

    def blocks_by_threads(self, threads: int, registers: int) -> int:
        per_warp = WARP_SIZE * round_up(registers, _REGISTER_UNIT)
        warps = _SCHEDULERS * (self.registers // _SCHEDULERS // per_warp)
        return min(warps * WARP_SIZE, self.threads) // threads


class Footprint(NamedTuple):
    """The bytes that one team needs, as kernels/cuda/measure.cu reports them."""

    fast: int
    spare: int
    block_scratch: int


class Team(NamedTuple):
    variant: Variant
    threads: int


class Shape(NamedTuple):
    """A launch, but for its number of blocks."""

    team: Team
    teams_per_block: int
    shared_bytes: int
    blocks_per_multiprocessor: int
    workspace_per_team: int

    @property
    def threads(self) -> int:
        return self.team.threads * self.teams_per_block


def choose_team(footprint: Footprint, limits: Limits) -> Team:
    if limits.blocks_by_memory(footprint.fast) >= _WARPS_WANTED:
        return Team(WARP, WARP_SIZE)
    resident = limits.blocks_by_memory(footprint.fast + footprint.block_scratch)
    if resident == 0:
        return Team(GLOBAL, MOST_THREADS)
    threads = 2 * WARP_SIZE
    while threads < MOST_THREADS and resident * threads < _WARPS_WANTED * WARP_SIZE:
        threads *= 2
    return Team(BLOCK, threads)


def choose_shape(team: Team, footprint: Footprint, limits: Limits, registers: int) -> Shape:
    """The block that keeps most teams resident, given the kernel's ``registers`` per thread."""
    in_shared = footprint.fast if team.variant.in_shared else 0
    workspace = footprint.spare + footprint.fast - in_shared

    def shape(teams: int) -> Shape:
        shared = teams * in_shared + (0 if team.variant is WARP else footprint.block_scratch)
        by_threads = limits.blocks_by_threads(teams * team.threads, registers)
        return Shape(
            team, teams, shared, min(limits.blocks_by_memory(shared), by_threads), workspace
        )

    shapes = map(shape, (4, 2, 1) if team.variant is WARP else (1,))
    return max(shapes, key=lambda s: s.teams_per_block * s.blocks_per_multiprocessor)


def round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple
