"""The one loop over batches of samples. It seeds them, shares them out, and counts the solves that fail in them."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from trussrel import nonconvergence
from trussrel.machine import cores
from trussrel.reliability.run import Run
from trussrel.reliability.workers.executors import spread

T = TypeVar("T")


@dataclass(eq=False)
class Batches(Generic[T]):
    """One stage of sampling. A sampler says what a batch does, and from the `results` so far how many it wants.

    `threads` says that the task spends its time in numpy, and may run on all cores.

    >>> batches, wanted = Batches(Run(), "uniform", lambda rng: rng.random(1000).mean()), 4
    >>> while batches.extend_to(wanted):
    ...     wanted = 12 if np.std(batches.results) > 1e-3 else 0
    >>> len(batches.results)
    12
    """

    run: Run
    stage: str
    task: Callable[[np.random.Generator], T]
    threads: bool = False
    results: list[T] = field(default_factory=list)

    def extend_to(self, count: int, goal: int = 0) -> list[T]:
        """Go on to `count` batches in all, and give the new results. `goal` is where the stage is expected to end."""
        done, unconverged = len(self.results), nonconvergence.Tally()
        seeds = [self.run.seeds(self.stage, batch) for batch in range(done, count)]
        task, executor = partial(_counted, self.task), self.run.executor
        with ExitStack() as stack:
            if self.threads and len(seeds) > 1:
                executor = ThreadPoolExecutor(cores())
                stack.callback(executor.shutdown, cancel_futures=True)
            for result, failed_solves in spread(executor, task, seeds) if executor and seeds else map(task, seeds):
                self.results.append(result)
                unconverged.count += failed_solves
                self.run.tell(self.stage, len(self.results) / max(goal, count))
        if unconverged.count and not nonconvergence.is_counting():
            logging.getLogger("trussrel").warning(
                f"The iteration did not converge in {unconverged}, counted as failed."
            )
        nonconvergence.add(unconverged.count)
        return self.results[done:]


def _counted(task: Callable[[np.random.Generator], T], seeds: np.random.SeedSequence) -> tuple[T, int]:
    """A batch's result travels with the number of its solves that failed."""
    with nonconvergence.counting() as tally:
        return task(np.random.default_rng(seeds)), tally.count
