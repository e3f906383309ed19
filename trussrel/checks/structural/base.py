"""What the checks of a structure share."""

from collections.abc import Sequence

from trussrel.checks.base import Check
from trussrel.mechanics.path.slack import require_taut
from trussrel.probability.expression import Expression
from trussrel.probability.space import Correlations
from trussrel.structures.assembly import Assembly
from trussrel.structures.loads.cases import Cases, combination
from trussrel.structures.model import Structure, require_structure


class StructuralCheck(Check):
    needs_structure = has_surface = True
    structure: Structure

    def __init__(
        self,
        structure: Structure,
        *,
        cases: Cases = None,
        name: str | None = None,
        target: float | str | None = None,
        system: bool = True,
    ) -> None:
        super().__init__(name, target, system)
        self.structure, self.cases = require_structure(structure), combination(cases)


def assemble(
    check: Check,
    correlations: Correlations,
    *,
    elastic: bool = True,
    limit: Expression | None = None,
    others: Sequence[Expression] = (),
) -> Assembly:
    """The check's structure under its cases."""
    assert check.structure is not None
    assembly = Assembly(check.structure, correlations, elastic=elastic, limit=limit, cases=check.cases, others=others)
    require_taut(assembly.nominal)
    return assembly
