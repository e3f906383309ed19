"""The settings of one analysis: how precise, which random numbers, where to compute and whom to tell."""

import zlib
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np

from trussrel.reliability.estimate import Estimate

Progress: TypeAlias = Callable[[str, float | None], None]  # what is being done, and how much of it if that is known

_BUDGET = 6e7  # nominal microseconds of judging samples, per check


@dataclass(frozen=True)
class Run:
    cov: float = 0.02
    seed: int = 0
    max_evaluations: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None
    solver: str | None = None  # of the programs; by default each has its own
    label: str = ""
    pilot_rounds: int = 8  # at most
    lists_patterns: bool = False  # whether the modes are for a result, which lists the hinge patterns
    enough: Callable[[Estimate], float] | None = None  # a looser c.o.v. that will do for a check of about this pf

    def named(self, label: str) -> Self:
        """The same settings with random numbers of their own."""
        return replace(self, label=label)

    def here(self) -> Self:
        """For small batches that stay in this thread, and are not worth telling of."""
        return replace(self, executor=None, progress=None)

    def seeds(self, stage: str, batch: int = 0) -> np.random.SeedSequence:
        """Every batch has its own seed, so that it does not matter who computes it, or when."""
        return np.random.SeedSequence([self.seed, zlib.crc32(f"{self.label}/{stage}".encode(errors="replace")), batch])

    def rng(self, stage: str, batch: int = 0) -> np.random.Generator:
        return np.random.default_rng(self.seeds(stage, batch))

    def budget(self, cost: float) -> int:
        """How many samples of this nominal cost may be judged. It never depends on a clock, so results repeat."""
        return self.max_evaluations or int(np.clip(_BUDGET / cost, min(2e4, 10 * _BUDGET / cost), 1e8))

    def tell(self, activity: str, fraction: float | None = None) -> None:
        if self.progress:
            self.progress(f"{self.label}: {activity}" if self.label else activity, fraction)
