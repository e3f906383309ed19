"""A solver that is defined here, outside the package, serves every check through the protocol alone."""

from dataclasses import dataclass

import numpy as np
from models import agrees
from pytest import approx
from scipy import stats

import trussrel as tr
from trussrel.mechanics.model.case import Solution
from trussrel.mechanics.model.solver import Failure, Fields, StructuralSolver
from trussrel.mechanics.model.yield_surface import MIDDLE, facet_number


@dataclass
class Fracture(Failure):
    factor: float
    is_collapse: bool
    state: Solution


class Glass(StructuralSolver):
    """For two bars: elastic until one reaches its capacity, and then all is over."""

    is_convex = False

    def _solved(self, samples, limits):
        """Displacements and forces; and the usage of each bar in tension, and last that of the limit."""
        loads = self.skeleton.restrict(samples[:, self.nominal.layout.loads : self.nominal.layout.diagrams].T)
        free, forces = self.nominal.system.respond(loads, np.zeros((2, len(samples))))
        moves = self.skeleton.expand(free).T
        return moves, forces.T, np.c_[abs(forces.T) / samples[:, 2:4], abs(moves @ self.monitored) / limits[:, 1]]

    def failures(self, samples, limits, after=None, tolerance=0):
        found = []
        for moves, forces, usage in zip(*self._solved(samples, limits), strict=True):
            weakest = facet_number(usage[:2].argmax(keepdims=True), MIDDLE, 0)
            state = Solution(moves / usage.max(), forces / usage.max(), weakest, np.ones(1))
            found.append(Fracture(1 / usage.max(), usage.argmax() < 2, state))
        return found

    def factors(self, samples, limits, tolerance=0):
        return 1 / self._solved(samples, limits)[2].max(axis=1)

    def verdicts(self, samples, limits):
        return self.factors(samples, limits) < 1, np.zeros(len(samples), bool)

    def fields(self, samples, bowed):
        moves, forces, usage = self._solved(samples, np.full((len(samples), 2), np.inf))
        return Fields(moves, forces, usage.max(axis=1) <= 1)

    def state(self, case):
        raise NotImplementedError("no check needs it")

    defined_state = defined_factor = classmethod(state)


def test_every_check_takes_it(monkeypatch):
    """Each of two like bars has half the load, and the weaker one breaks both."""
    monkeypatch.setattr("trussrel.checks.structural.factory.solver_for", lambda case, weights, *_: Glass(case, weights))
    truss = tr.Truss(order=2)
    for name, x in (("left", -1), ("middle", 0), ("right", 1)):
        truss.add_node(name, x, 0)
        truss.add_support(name, ["y"] if name == "middle" else "fixed")
    truss.add_member("weak", "left", "middle", E=1, A=100, Nt=tr.Normal("R", 50, 3))
    truss.add_member("strong", "middle", "right", E=1, A=100, Nt=500)
    truss.add_load("middle", fx=tr.Normal("P", 70, 8))
    checks = {
        "collapse": (tr.Collapse(truss), 3.0),
        "displacement": (tr.Displacement(truss, "middle", "x", 0.39), 1.0),
        "formula": (tr.Formula("39 - axial('weak')", structure=truss), 1.0),
    }
    for kind, (check, beta) in checks.items():
        result = tr.analyze(check, cov=0.1)
        assert result.modes[0].beta == approx(beta, abs=0.01), kind
        assert agrees(result, stats.norm.sf(beta), 0.002)
