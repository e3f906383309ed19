"""What the holonomic and the limit program share: equilibrium and the yield facets, with the case as parameters."""

import threading
from typing import Any

import numpy as np
import scipy

from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import flowing_components, owners
from trussrel.mechanics.programs.scaling import Scaled, Scaling


class Statics(Scaling):
    """A program of one skeleton. Hold `lock` from setting its parameters until its solution has been read."""

    def __init__(self, skeleton: Skeleton) -> None:
        import cvxpy as cp

        super().__init__(skeleton)
        self.lock = threading.Lock()
        identity = scipy.sparse.eye_array(skeleton.force_count, format="csr")[:, self.carried]
        first_forces = owners(skeleton, self.numbers) * skeleton.width
        self._pickers = {mode: identity[first_forces + mode] for mode in flowing_components(skeleton)}

        self.q = cp.Variable(len(self.carried), name="q")
        self.F = cp.Parameter(skeleton.free_count, name="F") if skeleton.free_count else None
        self.N = {mode: cp.Parameter(len(self.numbers), name=f"N{mode}") for mode in self._pickers}
        self.B = cp.Parameter(max(len(self.numbers), 1), name="B")  # the utilisation by span loads
        self.R = cp.Parameter(max(len(self.numbers), 1), name="R")

    def balance(self, factor: Any) -> list[Any]:
        """C' q = factor * F"""
        return [] if self.F is None else [self.equilibrium @ self.q == factor * self.F]

    def utilisation(self, factor: Any) -> Any:
        """N' q + factor * B"""
        import cvxpy as cp

        return (
            sum(cp.multiply(self.N[mode], picker @ self.q) for mode, picker in self._pickers.items()) + factor * self.B
        )

    def pose(self, case: Case, unit: float, beyond: float = np.inf) -> Scaled:
        """Set the parameters."""
        scaled = self.scaled(case, unit, beyond)
        for mode, parameter in self.N.items():
            parameter.value = scaled.own_normals[:, mode]
        self.B.value, self.R.value = (scaled.offsets, scaled.limits) if len(self.numbers) else (np.zeros(1), np.ones(1))
        if self.F is not None:
            self.F.value = scaled.loads
        return scaled


def elastic_units(case: Case) -> tuple[float, float]:
    """A force and a length that are typical of the elastic response."""
    arms, forces = case.skeleton.force_arms, case.elastic_response[1]
    if np.abs(forces / arms).max() <= 1e-12 * np.abs(case.system.moderate * case.strains / arms).max():
        forces = arms * case.skeleton.carried  # no member carries anything at its ends, though a span may still
    squares = (forces / arms) ** 2
    force = float(np.sqrt(squares.mean()))
    return force, force * float(case.flexibility @ forces**2 / squares.sum())
