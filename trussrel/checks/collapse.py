"""The collapse check: the loads exceed the plastic limit load."""

from __future__ import annotations

import numpy as np

from trussrel.checks.base import Check, Finding
from trussrel.checks.structural.findings import summarise
from trussrel.checks.structural.state import StructuralState
from trussrel.probability.space import Correlations, Uses
from trussrel.reliability.run import Run
from trussrel.reliability.strategy import assess
from trussrel.structures.assembly import Assembly
from trussrel.structures.model import Structure, require_structure


class Collapse(Check):
    """Fails when the structure forms a plastic mechanism. The mechanisms are found from its geometry alone."""

    kind = "collapse"
    needs_structure = True
    structure: Structure

    def __init__(self, structure: Structure, *, name: str | None = None) -> None:
        super().__init__(name)
        self.structure = require_structure(structure)

    @property
    def condition(self) -> str:
        return "the loads exceed the plastic limit load"

    def prepare(self, correlations: Correlations) -> tuple[StructuralState, Uses]:
        assembly = Assembly(self.structure, correlations, elastic=False)
        return StructuralState(assembly), assembly.terms.uses

    def assess(self, state: StructuralState, run: Run) -> Finding:
        finding = summarise(state, assess(state, run), run)
        factor = state.solver.factors(state.assembly.nominal.values[None], np.array([[-np.inf, np.inf]]))[0]
        finding.details = {
            "complete": state.is_complete,
            "mechanisms": len(state.listed_modes()),
            "explained": finding.outcome.explained,
            "collapse_factor": float(factor),
        }
        if finding.outcome.estimate.beta == np.inf:
            reason = finding.outcome.estimate.method.removeprefix("exact (").removesuffix(")")
            finding.warnings.append(f"the structure cannot collapse: {reason}")
        return finding
