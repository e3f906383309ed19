"""The first-yield check: what a member-by-member check protects."""

from trussrel.checks.base import Finding
from trussrel.checks.structural.base import StructuralCheck, assemble
from trussrel.checks.structural.factory import limit_state
from trussrel.checks.structural.sampled import SampledStructure
from trussrel.checks.structural.stability import add_stability
from trussrel.mechanics.model.solver import FIRST_YIELD
from trussrel.probability.space import Correlations, Uses
from trussrel.reliability.run import Run


class FirstYield(StructuralCheck):
    """Fails when any section first reaches its capacity: a bar yields or buckles, or a hinge forms."""

    kind = "first-yield"

    @property
    def condition(self) -> str:
        return "any member reaches its capacity"

    def prepare(self, correlations: Correlations) -> tuple[SampledStructure, Uses]:
        assembly = assemble(self, correlations)
        return limit_state(assembly, event=FIRST_YIELD), assembly.terms.uses

    def assess(self, state: SampledStructure, run: Run) -> Finding:
        finding, at_means = state.assess(run)
        finding.details = {"first_yield_factor": at_means.factor, "first_member": at_means.member}
        finding.warnings += [f"the structure cannot yield: {state.proof}"] if state.proof else []
        return add_stability(finding, state.assembly, may_yield=False)
