"""Where a multiple of a sample's loads first fails, and how."""

from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.sensitivity import demand_gradient
from trussrel.mechanics.model.solver import Failure
from trussrel.mechanics.model.yield_surface import MISFIT


@dataclass(frozen=True, eq=False)
class Critical(Failure):
    factor: float
    case: Case  # under the loads times the factor
    state: Solution
    virtual: Solution  # the mechanism, or the adjoint of the displacement
    is_collapse: bool
    monitored: Array | None = None  # signed so that the demand is positive, if that is a displacement
    before_jump: Indices | None = None  # the facets that flowed before, if a part has moved at constant load

    @property
    def by_limit(self) -> float:
        """The derivative of the demand by the limit on the displacement."""
        return 0.0 if self.monitored is None else -1.0

    def is_balanced(self, gradient: Array) -> bool:
        """Whether the loads do the work that the mechanism dissipates, as they must."""
        parts = gradient[gradient != 0] * self.case.values[gradient != 0]
        return bool(abs(parts.sum()) <= 20 * MISFIT * np.abs(parts).sum())

    def gradient(self) -> Array:
        """The derivative of the demand by the entries of `case`."""
        gradient = demand_gradient(self.case, self.state, self.virtual)
        if self.monitored is not None:
            Case(self.case.skeleton, gradient).movements[:] += self.monitored
        return gradient
