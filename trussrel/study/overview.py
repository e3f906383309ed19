"""What a problem holds, without analysing it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trussrel.mechanics.model.case import Case
from trussrel.probability.expression import as_expression
from trussrel.probability.variables import Variable
from trussrel.structures.assembly import Assembly, placed
from trussrel.structures.loads.base import Load
from trussrel.structures.loads.cases import case_names
from trussrel.structures.model import Structure
from trussrel.structures.names import value_at_means
from trussrel.structures.tilts import any_tilt
from trussrel.study.definition.preparation import prepare
from trussrel.study.definition.problem_definition import ProblemDefinition
from trussrel.study.definition.tilts import ANY_TILT
from trussrel.study.outputs import Output, head, plain


@dataclass(frozen=True, eq=False, repr=False)
class Overview(Output):
    """A problem that has passed every test of its input."""

    problem: ProblemDefinition
    variables: Sequence[Variable]
    size: int  # the number of random variables, with each copy counted
    structure: dict[str, Any] | None
    warnings: Sequence[str]

    def to_dict(self) -> dict[str, Any]:
        checks = {name: {"kind": check.kind} for name, check in self.problem.named_checks().items()}
        system = {key: own for key in ("fails", "given", "period") if (own := getattr(self.problem, key)) is not None}
        if renewals := {variable.name: variable.renewals for variable in self.variables if variable.renewals > 1}:
            system["renewals"] = renewals
        counts = {"parameters": self.problem.parameters, "variables": self.size, "structure": self.structure}
        own = {"warnings": self.warnings, **counts, "checks": checks} | ({"system": system} if system else {})
        return plain(head(self.problem.title) | own)


def _facts(structure: Structure) -> dict[str, Any]:
    skeleton, names = Assembly(any_tilt(structure), elastic=False).skeleton, case_names(structure.loads)
    return {
        "kind": structure.kind,
        **{key: len(getattr(structure, key)) for key in ("nodes", "members", "supports")},
        "loads": len({load.number for load in structure.loads}),
        "extent": np.ptp(skeleton.coordinates[skeleton.is_used], axis=0).tolist(),
        "redundancy": skeleton.redundancy,
        "can_yield": int(skeleton.limited.any(axis=1).sum()),
        "total_load": _total(structure, structure.loads),
        "cases": {name: _total(structure, [own for own in structure.loads if own.case == name]) for name in names},
    }


def _total(structure: Structure, loads: Sequence[Load]) -> dict[str, float]:
    """The sum of the mean forces."""
    placement = placed(structure, [(load, as_expression(1)) for load in loads])
    skeleton, places = placement.finish()
    sizes = np.array([value_at_means(value) for value, _ in placement.sources])
    forces = skeleton.translations(Case(skeleton, sizes @ places).nodal_loads)
    totals = np.where(np.abs(forces.sum(axis=0)) > 1e-12 * np.abs(forces).sum(), forces.sum(axis=0), 0.0)
    return dict(zip(skeleton.axes.translations, totals.tolist(), strict=True))


def overview(problem: ProblemDefinition) -> Overview:
    prepared = prepare(problem, ANY_TILT)
    facts = None if problem.structure is None else _facts(problem.structure)
    variables = problem.variables or list(prepared.space.variables.values())
    lacking = ["the structure has no loads"] if facts and not facts["loads"] and not problem.processes else []
    if facts and not facts["can_yield"] and any(check.kind == "collapse" for check in problem.checks):
        lacking.append("no member has a capacity, so the structure cannot collapse")
    return Overview(problem, variables, prepared.space.size, facts, [*prepared.warnings, *lacking])
