"""The stand-in's RawModule: it checks what CuPy would not, then runs the emulator."""

import re
from dataclasses import dataclass

import numpy as np

from tests.emulator import build, real_cupy
from tests.emulator.arrays import ndarray
from tests.emulator.machine import machine
from tests.emulator.streams import Stream, get_current_stream

# A 64-bit word in this range is taken for an address.
_ADDRESSES = range(1 << 40, 1 << 48)


@dataclass
class Launch:
    name: str
    device: int
    stream: Stream
    blocks: int
    threads: int
    shared_bytes: int
    report: build.Report | None = None
    """Set once the kernel has run."""


class RawModule:
    def __init__(self, code=None, *, options=()):
        if type(options) is not tuple:
            raise TypeError("options must be a tuple")
        self._code = code

    def get_function(self, name):
        if not re.search(rf'extern "C" __global__[^;{{]*\b{name}\(', self._code):
            raise ValueError(f"named symbol not found: {name}")
        return RawKernel(self._code, name)


class RawKernel:
    def __init__(self, code, name):
        self.code, self.name = code, name

    num_regs = property(lambda self: machine.registers)

    @property
    def max_dynamic_shared_size_bytes(self):
        default = machine.attributes["MaxSharedMemoryPerBlock"]
        return machine.shared_allowances.get((self, machine.current.device), default)

    @max_dynamic_shared_size_bytes.setter
    def max_dynamic_shared_size_bytes(self, size):
        if size > machine.attributes["MaxSharedMemoryPerBlockOptin"]:
            raise ValueError(f"a block cannot have {size} bytes of shared memory")
        machine.shared_allowances[self, machine.current.device] = size

    def __call__(self, grid, block, args, *, shared_mem=0):
        (blocks,), (threads,) = grid, block
        self._check_shape(blocks, threads, shared_mem)
        architecture = f"{machine.compute_capability}0"
        kernel = build.emulated_kernel(self.code, self.name, machine.build, architecture)
        kinds, values = zip(*map(_as_parameter, args), strict=True)
        self._check_parameters(kernel, kinds, values)
        device, order, stream = machine.current.device, machine.thread_order, get_current_stream()
        launch = Launch(self.name, device, stream, blocks, threads, shared_mem)
        machine.launches.append(launch)

        def run():
            _check_addresses(values, device)
            launch.report = kernel.run(values, blocks, threads, shared_mem, order)

        stream._queue.submit(run)

    def _check_shape(self, blocks, threads, shared_bytes):
        if any(type(number) is not int for number in (blocks, threads, shared_bytes)):
            raise TypeError("a launch's dimensions must be Python integers")
        most = min(1024, machine.attributes["MaxRegistersPerMultiprocessor"] // self.num_regs)
        if blocks < 1 or not 1 <= threads <= most:
            raise ValueError(f"cannot launch {blocks} blocks of {threads} threads")
        if shared_bytes > self.max_dynamic_shared_size_bytes:
            raise ValueError(f"{shared_bytes} bytes exceed max_dynamic_shared_size_bytes")

    def _check_parameters(self, kernel, kinds, values):
        given, wanted = [len(value) for value in values], kernel.parameter_sizes
        if machine.checks_ptx and (in_ptx := real_cupy.ptx_parameters(self.code, self.name)):
            given, wanted = list(zip(kinds, given, strict=True)), in_ptx
        if given != wanted:
            raise TypeError(f"{self.name} takes the parameters {wanted}, but was given {given}")


def _as_parameter(argument):
    """The kind of an argument, as ``real_cupy.ptx_parameters`` names it, and its bytes."""
    if type(argument) is ndarray:
        if not argument.flags.c_contiguous:
            raise ValueError("a kernel would ignore this array's strides")
        argument = np.uint64(argument.data.ptr)
    if isinstance(argument, np.ndarray) and argument.size == 1 and argument.dtype.names:
        return "struct", argument.tobytes()
    if isinstance(argument, np.generic):
        return "number", argument.tobytes()
    raise TypeError(f"pass a device array or a NumPy scalar, not {type(argument)}")


def _check_addresses(values, device):
    """When the kernel runs, each pointer must lead to live memory of this GPU, or pinned."""
    for value in values:
        for word in np.frombuffer(value, np.uint64, len(value) // 8).tolist():
            if word in _ADDRESSES and not machine.devices_at(word) & {device, None}:
                raise build.KernelError(f"illegal address {word:#x} on device {device}")
