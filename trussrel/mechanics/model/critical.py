"""Where a multiple of a sample's loads first fails, and how."""

from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.rotation import Hinges
from trussrel.mechanics.model.sensitivity import adjoint, demand_gradient
from trussrel.mechanics.model.solver import Failure
from trussrel.mechanics.model.yield_surface import MISFIT, Facets


@dataclass(frozen=True, eq=False)
class Critical(Failure):
    factor: float
    case: Case  # under the loads times the factor
    state: Solution
    virtual: Solution  # the mechanism, or the adjoint of the displacement or of the rotation
    is_collapse: bool  # whether it is a mechanism
    monitored: Array | None = None  # signed so that the demand is positive, if that is a displacement
    before_jump: Indices | None = None  # the facets that flowed before, if a part has moved at constant load
    spent: int | None = None

    @classmethod
    def by_rotation(cls, factor: float, case: Case, state: Solution, spent: int) -> "Critical":
        """`case` is under the loads at which that hinge is spent."""
        hinges, skeleton = Hinges(case, state.facets), case.skeleton
        nothing = np.zeros(skeleton.dof_count), np.zeros(skeleton.force_count)
        virtual = adjoint(case, state.facets, *nothing, by_multiplier=hinges.weights[hinges.of(spent)])
        return cls(factor, case, state, virtual, is_collapse=False, spent=spent)

    @property
    def is_by_displacement(self) -> bool:
        return not self.is_collapse and self.spent is None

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
        if self.spent is not None:
            hinges, facets = Hinges(self.case, self.state.facets), Facets(self.case, self.state.facets)
            own = hinges.of(self.spent)
            turns = np.zeros(facets.slopes.shape)
            turns[:, self.case.skeleton.bending_planes] = self.state.multipliers[:, None] * hinges.parts[own]
            gradient -= facets.by_capacities(turns / facets.capacities).total()
            gradient[hinges.places[own]] -= 1
        return gradient
