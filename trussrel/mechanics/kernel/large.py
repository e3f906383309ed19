"""Limit loads where a mechanism takes in so many members that a linear program is faster than the kernel."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial

import numpy as np

from trussrel.machine import cores
from trussrel.mechanics.kernel.data import LARGE, Model
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import MIDDLE, all_facets
from trussrel.mechanics.programs.interior import InteriorPoint
from trussrel.mechanics.programs.limit import solve_limit
from trussrel.mechanics.programs.optimum import Limit

# The kernel's effort that takes as long as a program: for each generalised force, and for a factorisation's products.
_BY_HIGHS, _BY_INTERIOR, _BY_PRODUCT = 600_000, 150_000, 5
_AT_LEAST, _BY_FACET = 50_000_000, 8_000  # the same for the interior point in a space frame
_FASTER = 3  # than its nominal speed, the kernel works on so many facets
_BY_FACETS = 9  # its effort for a mechanism is at least this many times the cube of the facets


class LargeLimits:
    def __init__(self, skeleton: Skeleton, model: Model) -> None:
        self.skeleton, self._is_truss = skeleton, skeleton.width == 1
        self._is_in_space = len(skeleton.bending_planes) > 1
        forces = max(skeleton.force_count, 1000 if self._is_truss else 500)
        products = int(np.sum(np.diff(model.pointers) ** 2))
        self.effort = _BY_HIGHS * forces  # beyond which the kernel should hand over
        if self._is_truss:
            self.effort = min(self.effort, _BY_INTERIOR * forces + _BY_PRODUCT * products)
        self.own_effort = self.effort / _FASTER if self._is_truss else self.effort
        if self._is_in_space:
            facets = len(all_facets(skeleton, MIDDLE))
            self.own_effort = self.effort = _AT_LEAST + _BY_FACET * facets + _BY_PRODUCT * products

    def is_surely_faster(self, case: Case) -> bool:
        """From the size of one mechanism, where that is known sooner than by a trial of the kernel."""
        limit = self._interior.solve(case) if self._is_truss and self.skeleton.redundancy > LARGE else None
        return bool(limit and limit.mechanism and _BY_FACETS * len(limit.mechanism.facets) ** 3 > self.effort)

    @cached_property
    def _interior(self) -> InteriorPoint:
        return InteriorPoint(self.skeleton)

    def solve(self, cases: Sequence[Case], tolerance: float = 0.0) -> list[Limit]:
        """HiGHS takes the plane frames, and any case whose solution the interior point cannot prove."""
        found: list[Limit | None] = [None] * len(cases)
        if (self._is_truss or self._is_in_space) and cases:
            pool = ThreadPoolExecutor(cores())
            try:
                found = list(pool.map(partial(self._interior.solve, tolerance=tolerance), cases))
            finally:
                pool.shutdown(cancel_futures=True)
        return [limit or solve_limit(case) for limit, case in zip(found, cases, strict=True)]
