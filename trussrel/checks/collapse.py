"""The collapse check: the loads exceed the plastic limit load."""

from __future__ import annotations

import numpy as np

from trussrel import background
from trussrel.checks.base import Finding
from trussrel.checks.structural.base import StructuralCheck, assemble
from trussrel.checks.structural.confirmation import MEANS, claim_of, statuses
from trussrel.checks.structural.findings import summarise
from trussrel.checks.structural.hinge_patterns import try_hinge_patterns
from trussrel.checks.structural.incremental.findings import assess_incremental
from trussrel.checks.structural.incremental.state import IncrementalState
from trussrel.checks.structural.stability import add_stability
from trussrel.checks.structural.state import StructuralState
from trussrel.mechanics.model.yield_surface import has_interaction
from trussrel.mechanics.path.factors import settled
from trussrel.probability.space import Correlations, Uses
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import assess
from trussrel.structures.loads.cases import Cases
from trussrel.structures.model import Structure


class Collapse(StructuralCheck):
    """Fails when the structure forms a plastic mechanism. The mechanisms are found from its geometry alone.

    To second order, or with bars that lose strength, it fails at the first load that it cannot carry.
    """

    kind = "collapse"

    def __init__(
        self,
        structure: Structure,
        *,
        cases: Cases = None,
        name: str | None = None,
        target: float | str | None = None,
        system: bool = True,
    ) -> None:
        super().__init__(structure, cases, name, target, system)

    @property
    def condition(self) -> str:
        if self.structure.needs_path:
            return "the structure cannot carry its loads as they grow"
        return "the loads exceed the plastic limit load"

    def prepare(self, correlations: Correlations) -> tuple[StructuralState | IncrementalState, Uses]:
        if self.structure.needs_path:
            assembly = assemble(self, correlations)
            return IncrementalState(assembly), assembly.terms.uses
        assembly = assemble(self, correlations, elastic=False)
        return StructuralState(assembly), assembly.terms.uses

    def assess(self, state: StructuralState | IncrementalState, run: Run) -> Finding:
        if isinstance(state, StructuralState):
            return add_stability(self._by_mechanisms(state, run), state.assembly)
        finding, at_means = assess_incremental(state, run)
        finding.details = {
            "complete": False,
            "mechanisms": len(state.listed_modes()),
            "explained": finding.outcome.explained,
            "collapse_factor": at_means.factor,
        } | finding.details
        return add_stability(finding, state.assembly)

    def _by_mechanisms(self, state: StructuralState, run: Run) -> Finding:
        interacts = has_interaction(state.assembly.skeleton)
        patterns = {"patterns_complete": try_hinge_patterns(state.catalogue)} if interacts else {}
        finding, pending = summarise(state, assess(state, run), run)
        nominal = state.assembly.nominal
        [critical] = state.solver.criticals(nominal.values[None], np.array([[-np.inf, np.inf]]))
        at_means = background.submit(settled, claim_of(nominal, critical), run.solver)
        run.tell("solving the programs in cvxpy")
        finding.details = {
            "complete": state.is_complete,
            **patterns,
            "mechanisms": len(state.listed_modes()),
            "explained": finding.outcome.explained,
            "collapse_factor": at_means().factor,
            "programs": statuses({MEANS: at_means} | pending),
        }
        if state.proof:
            finding.warnings.append(f"the structure cannot collapse: {state.proof}")
        elif finding.outcome.estimate.beta == np.inf:
            finding.warnings.append("the structure cannot collapse, whatever values its variables take")
        return finding
