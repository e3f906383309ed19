"""The collapse check: the loads exceed the plastic limit load."""

import numpy as np

from trussrel.checks.base import Finding
from trussrel.checks.structural.base import StructuralCheck, assemble
from trussrel.checks.structural.factory import limit_state
from trussrel.checks.structural.sampled import SampledStructure
from trussrel.checks.structural.stability import add_stability
from trussrel.probability.space import Correlations, Uses
from trussrel.reliability.run import Run


class Collapse(StructuralCheck):
    """Fails when the structure forms a plastic mechanism. The mechanisms are found from its geometry alone.

    To second order, or with bars that lose strength, it fails at the first load that it cannot carry.
    """

    kind = "collapse"

    @property
    def condition(self) -> str:
        if self.structure.needs_path:
            return "the structure cannot carry its loads as they grow"
        if self.structure.has_rotation_limits:
            return "the loads exceed the plastic limit load, or a hinge is spent"
        return "the loads exceed the plastic limit load"

    def prepare(self, correlations: Correlations) -> tuple[SampledStructure, Uses]:
        assembly = assemble(self, correlations, elastic=self.structure.needs_path)
        return limit_state(assembly), assembly.terms.uses

    def assess(self, state: SampledStructure, run: Run) -> Finding:
        finding, at_means = state.assess(run)
        finding.details = {
            "complete": state.is_complete,
            "mechanisms": len(state.listed_modes()),
            "explained": finding.outcome.explained,
            "collapse_factor": at_means.factor,
        } | finding.details
        if state.proof:
            finding.warnings.append(f"the structure cannot collapse: {state.proof}")
        elif finding.outcome.estimate.beta == np.inf:
            finding.warnings.append("the structure cannot collapse, whatever values its variables take")
        return add_stability(finding, state.assembly)
