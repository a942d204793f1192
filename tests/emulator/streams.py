"""The stand-in's ``cupy.cuda``: devices, streams, events and the memory pool."""

import threading

from tests.emulator.machine import CUDARuntimeError, Queue, machine

_INVALID_DEVICE, _INVALID_HANDLE = 101, 400


class Device:
    def __init__(self, device=None):
        self.id = machine.current.device if device is None else int(device)
        self._outer = []

    def __int__(self):
        return self.id

    def __eq__(self, other):
        return isinstance(other, Device) and self.id == other.id

    def __enter__(self):
        self._outer.append(machine.current.device)
        return self.use()

    def __exit__(self, *error):
        machine.current.device = self._outer.pop()

    def use(self):
        if not 0 <= self.id < machine.device_count:
            raise CUDARuntimeError(_INVALID_DEVICE)
        machine.current.device = self.id
        return self

    def synchronize(self):
        machine.synchronisations += 1
        for queue in list(machine.queues):
            queue.run()

    @property
    def attributes(self):
        return dict(machine.attributes)

    @property
    def compute_capability(self):
        return machine.compute_capability

    @property
    def mem_info(self):
        return machine.memory_bytes - machine.used_bytes(self.id), machine.memory_bytes


class Stream:
    """No stream waits for another unless told to: each behaves as a non-blocking one."""

    def __init__(self, null=False, non_blocking=False):
        self.device_id, self._queue, self._outer = machine.current.device, Queue(), []
        machine.queues.add(self._queue)

    def __enter__(self):
        if self.device_id != machine.current.device:
            raise RuntimeError(f"This stream was not created on device {machine.current.device}")
        self._outer.append(machine.current.streams.get(self.device_id))
        machine.current.streams[self.device_id] = self
        return self

    def __exit__(self, *error):
        machine.current.streams[self.device_id] = self._outer.pop()

    def synchronize(self):
        machine.synchronisations += 1
        self._queue.run()

    def record(self, event=None):
        event = event or Event()
        event.record(self)
        return event

    def wait_event(self, event):
        queue, position = event._queue, event._position
        if queue is not self._queue:
            self._queue.submit(lambda: queue.run_quietly(position))


class Event:
    def __init__(self, block=False, disable_timing=False):
        self._device, self._queue, self._position = machine.current.device, Queue(), 0
        self._worker = None

    def record(self, stream=None):
        stream = stream or get_current_stream()
        if stream.device_id != self._device:
            raise CUDARuntimeError(_INVALID_HANDLE)
        self._queue, self._position = stream._queue, stream._queue.submitted
        self._worker = None

    def synchronize(self):
        machine.synchronisations += 1
        self._queue.run(self._position)

    @property
    def done(self):
        """Asking sets the work going in the background, so that the host can act meanwhile."""
        queue, position = self._queue, self._position
        if queue.finished >= position:
            queue.run(position)
            return True
        if self._worker is None:
            self._worker = threading.Thread(target=queue.run_quietly, args=(position,))
            self._worker.start()
        return False


def get_current_stream():
    device = machine.current.device
    if device not in machine.null_streams:
        machine.null_streams[device] = Stream(null=True)
    return machine.current.streams.get(device) or machine.null_streams[device]


class MemoryPool:
    def free_bytes(self):
        return 0

    def used_bytes(self):
        return machine.used_bytes(machine.current.device)

    def get_limit(self):
        return machine.pool_limit

    def free_all_blocks(self):
        """Nothing is ever held back."""
