"""The displacement check: an elastic-plastic displacement reaches its limit, or the structure collapses."""

from __future__ import annotations

from trussrel.checks.base import Check, Finding
from trussrel.checks.structural.findings import summarise
from trussrel.checks.structural.proportional import ProportionalState, common_factor
from trussrel.checks.structural.state import StructuralState
from trussrel.errors import keyword
from trussrel.mechanics.path import first_crossing
from trussrel.probability.expression import as_expression
from trussrel.probability.space import Correlations, Uses
from trussrel.reliability.run import Run
from trussrel.reliability.strategy import assess
from trussrel.structures.assembly import Assembly, require_positive_mean
from trussrel.structures.model import Name, Structure, Value, require_shared, require_structure


class Displacement(Check):
    """Fails when the magnitude of a node's displacement reaches `limit`, or when any part of the structure collapses.

    With `relative_to`, it is the displacement less that of a second node, such as a storey drift.
    """

    kind = "displacement"
    needs_structure = True
    structure: Structure

    def __init__(
        self,
        structure: Structure,
        node: Name,
        direction: str,
        limit: Value,
        *,
        relative_to: Name | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(name)
        self.structure = require_structure(structure)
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

    def prepare(self, correlations: Correlations) -> tuple[StructuralState | ProportionalState, Uses]:
        assembly = Assembly(self.structure, correlations, limit=self.limit)
        gauge = assembly.gauge(self.node, self.direction, self.relative_to)
        if proportional := common_factor(assembly):
            return ProportionalState(assembly, gauge, *proportional, correlations), assembly.terms.uses
        return StructuralState(assembly, gauge), assembly.terms.uses

    def assess(self, state: StructuralState | ProportionalState, run: Run) -> Finding:
        finding = (
            state.assess(run) if isinstance(state, ProportionalState) else summarise(state, assess(state, run), run)
        )
        assembly = state.assembly
        assert state.gauge is not None
        run.tell("following the load path")
        limit = float(assembly.limits(assembly.mean_terms))
        finding.details["allowable_load_factor"] = first_crossing(assembly.nominal, state.gauge, limit)[0]
        return finding
