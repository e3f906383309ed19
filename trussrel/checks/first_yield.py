"""The first-yield check: what a member-by-member check protects."""

from __future__ import annotations

import numpy as np

from trussrel.checks.base import Finding
from trussrel.checks.structural.base import StructuralCheck, assemble
from trussrel.checks.structural.findings import add_members
from trussrel.checks.structural.incremental.findings import assess_incremental
from trussrel.checks.structural.incremental.state import IncrementalState
from trussrel.checks.structural.stability import add_stability
from trussrel.checks.structural.yielding import YieldState
from trussrel.mechanics.incremental.data import FIRST_YIELD
from trussrel.mechanics.model.yield_surface import owners
from trussrel.probability.space import Correlations, Uses
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import assess
from trussrel.structures.loads.cases import Cases
from trussrel.structures.model import Structure


class FirstYield(StructuralCheck):
    """Fails when any section first reaches its capacity: a bar yields or buckles, or a hinge forms."""

    kind = "first-yield"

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
        return "any member reaches its capacity"

    def prepare(self, correlations: Correlations) -> tuple[YieldState | IncrementalState, Uses]:
        assembly = assemble(self, correlations)
        state = IncrementalState(assembly, task=FIRST_YIELD) if self.structure.order == 2 else YieldState(assembly)
        return state, assembly.terms.uses

    def assess(self, state: YieldState | IncrementalState, run: Run) -> Finding:
        if isinstance(state, IncrementalState):
            finding, at_means = assess_incremental(state, run)
            factor, facet = at_means.factor, at_means.cause
        else:
            finding = add_members(Finding(state, assess(state, run), yielded=state.yielded), state, run)
            [factor], [facet] = state.solver.first_yields(state.assembly.nominal.values[None])
            if state.proof:
                finding.warnings.append(f"the structure cannot yield: {state.proof}")
        skeleton = state.assembly.skeleton
        first = skeleton.members[owners(skeleton, np.array(facet))] if facet >= 0 else None
        finding.details = {"first_yield_factor": float(factor), "first_member": first}
        return add_stability(finding, state.assembly, may_yield=False)
