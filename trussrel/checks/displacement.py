"""The displacement check: an elastic-plastic displacement reaches its limit, or the structure collapses."""

from __future__ import annotations

from trussrel import background
from trussrel.checks.base import Finding
from trussrel.checks.structural.base import StructuralCheck, assemble
from trussrel.checks.structural.confirmation import MEANS, statuses
from trussrel.checks.structural.findings import summarise
from trussrel.checks.structural.incremental.findings import assess_incremental
from trussrel.checks.structural.incremental.state import IncrementalState
from trussrel.checks.structural.proportional import ProportionalState, common_factor
from trussrel.checks.structural.stability import add_stability
from trussrel.checks.structural.state import StructuralState
from trussrel.errors import keyword
from trussrel.mechanics.path.factors import allowable_factor
from trussrel.probability.expression import as_expression
from trussrel.probability.space import Correlations, Uses
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import assess
from trussrel.structures.loads.cases import Cases
from trussrel.structures.model import Structure
from trussrel.structures.names import Name, Value, require_positive_mean, require_shared

_State = StructuralState | ProportionalState | IncrementalState


class Displacement(StructuralCheck):
    """Fails when the magnitude of a node's displacement reaches `limit`, or when any part of the structure collapses.

    With `relative_to`, it is the displacement less that of a second node, such as a storey drift.
    """

    kind = "displacement"

    def __init__(
        self,
        structure: Structure,
        node: Name,
        direction: str,
        limit: Value,
        *,
        relative_to: Name | None = None,
        cases: Cases = None,
        name: str | None = None,
        target: float | str | None = None,
        system: bool = True,
    ) -> None:
        super().__init__(structure, cases, name, target, system)
        self.node = structure.node(node, "node")
        self.direction = keyword(direction, structure.directions, "direction", "direction")
        self.relative_to = None if relative_to is None else structure.node(relative_to, "relative_to")
        self.limit = as_expression(limit, "limit")
        require_shared(self.limit, "limit")
        require_positive_mean(self.limit, "limit")

    @property
    def condition(self) -> str:
        other = "" if self.relative_to is None else f" - {self.relative_to}.{self.direction}"
        return f"|{self.node}.{self.direction}{other}| reaches {self.limit}, or the structure collapses"

    def prepare(self, correlations: Correlations) -> tuple[_State, Uses]:
        assembly = assemble(self, correlations, limit=self.limit)
        monitored = assembly.monitored(self.node, self.direction, self.relative_to)
        if assembly.skeleton.needs_path:
            return IncrementalState(assembly, monitored), assembly.terms.uses
        if proportional := common_factor(assembly):
            return ProportionalState(assembly, monitored, *proportional, correlations), assembly.terms.uses
        return StructuralState(assembly, monitored), assembly.terms.uses

    def assess(self, state: _State, run: Run) -> Finding:
        if not isinstance(state, IncrementalState):
            return add_stability(self._by_programs(state, run), state.assembly)
        finding, at_means = assess_incremental(state, run)
        finding.details = {"allowable_load_factor": at_means.factor} | finding.details
        return add_stability(finding, state.assembly)

    def _by_programs(self, state: StructuralState | ProportionalState, run: Run) -> Finding:
        assembly = state.assembly
        limit = float(assembly.limits(assembly.mean_terms))
        at_means = background.submit(allowable_factor, assembly.nominal, state.monitored, limit, run.solver)
        if isinstance(state, ProportionalState):
            finding, pending = state.assess(run)
        else:
            finding, pending = summarise(state, assess(state, run), run)
        run.tell("solving the programs in cvxpy")
        finding.details = {
            "allowable_load_factor": at_means().factor,
            "programs": statuses({MEANS: at_means} | pending),
        }
        return finding
