"""The `[design]` table of a problem file."""

from __future__ import annotations

from typing import Any

from trussrel.errors import located
from trussrel.files.fields import Index, Keys, Scope, require_table
from trussrel.study.definition.specification import Specification


class _Design(Keys):
    minimize: str = "volume"
    beta: Index = None
    vary: Any = None
    choose: Any = None
    constraints: Any = None


def read_specification(table: Any, scope: Scope) -> Specification:
    with located("design"):
        given = _Design.read(table, scope).given()
        vary = {}
        for name, bounds in require_table(given.get("vary", {}), "vary").items():
            with located(f"vary.{name}"):
                vary[name] = [scope.number(bound) for bound in bounds] if isinstance(bounds, list) else bounds
        specification = Specification.of(**given | {"vary": vary})
        specification.require_fit(scope.parameters, scope.structure)
    for text in (specification.minimize, *(constraint.text for constraint in specification.constraints)):
        scope.note(text)
    return specification
