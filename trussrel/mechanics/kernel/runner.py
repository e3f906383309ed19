"""Run an entry point on a batch of samples, compiled or not, on all cores."""

import threading
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, ClassVar

import numpy as np

from trussrel.machine import cores, is_on
from trussrel.native.arguments import pack
from trussrel.native.entry import EntryPoint

_SMALL = 30  # generalised forces; up to here an entry point starts out uncompiled
# Samples times forces that it solves so: before it loads its machine code, and before it would rather compile that.
_LOADING, _COMPILING = 1_000, 4_000

Memory = tuple[Any, ...]  # one thread's first arguments


class Runner:
    """`allocate` makes the memory of one thread. `compiled` forces or forbids machine code."""

    # Of all runners in this process, so that a long study of a small model comes to compile too.
    _efforts: ClassVar[Counter[EntryPoint]] = Counter()

    def __init__(self, entry: EntryPoint, allocate: Callable[[], Memory], forces: int, compiled: bool | None) -> None:
        self.entry, self.allocate, self.forces, self.compiled = entry, allocate, forces, compiled
        self._idle: list[tuple[Memory, Memory]] = []  # each as it is, and packed for machine code
        self._lock = threading.Lock()

    def _should_compile(self, more: int) -> bool:
        self._efforts[self.entry] += more
        if is_on("UNCOMPILED"):
            return False
        if self.compiled is not None:
            return self.compiled
        effort = self._efforts[self.entry]
        return self.forces > _SMALL or effort > _COMPILING or (effort > _LOADING and self.entry.is_cached())

    def _new_memory(self) -> tuple[Memory, Memory]:
        memory = self.allocate()
        return memory, tuple(map(pack, memory))

    def run(self, arguments: tuple[Any, ...], samples: int, weight: int, prepare: Callable[..., None]) -> None:
        """Call `function(*memory, *arguments, start, stop)` for all samples, each thread after `prepare(*memory)`.

        `weight` is the work for one sample, against that of a single state.
        """
        compiled = self._should_compile(samples * self.forces * weight)
        threads = min(cores(), samples) if compiled and samples * self.forces * max(weight // 5, 1) > 2000 else 1
        step = max(1, min(samples // (8 * threads), 2_000_000_000 // self.forces**2))  # short enough for Ctrl-C
        starts = iter(range(0, samples, step))  # the threads share it
        function = self.entry if compiled else self.entry.function
        arguments = tuple(map(pack, arguments)) if compiled else arguments

        def work_through() -> None:
            with self._lock:
                memory, packed = self._idle.pop() if self._idle else self._new_memory()
            prepare(*memory)
            try:
                for start in starts:
                    with np.errstate(all="ignore"):
                        function(*(packed if compiled else memory), *arguments, start, min(start + step, samples))
            finally:
                deque(starts, maxlen=0)  # so that the others stop too
            self._idle.append((memory, packed))

        with ThreadPoolExecutor(max(threads - 1, 1)) as pool:
            helpers = [pool.submit(work_through) for _ in range(threads - 1)]
            work_through()
            for helper in helpers:
                helper.result()
