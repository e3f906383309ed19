"""The variables and correlations of a problem file."""

from __future__ import annotations

from typing import Any

from trussrel.errors import InputError, located, unknown
from trussrel.files.fields import Keys, Number, Scope, require_table, take_kind
from trussrel.probability.variables import FAMILIES, Variable


class _Variable(Keys):
    mean: Number | None = None
    std: Number | None = None
    cov: Number | None = None
    lower: Number | None = None
    upper: Number | None = None
    each: str | None = None
    rho: Number | None = None


def read_variable(name: str, table: Any, scope: Scope) -> Variable:
    with located(f"variables.{name}"):
        if name in scope.parameters:
            raise InputError("is also a parameter; rename one of them")
        family, rest = take_kind(table, FAMILIES, "dist")
        keys = _Variable.read(rest, scope)
    return family(name, **keys.given())


def read_correlations(tables: Any, scope: Scope) -> dict[tuple[Variable, Variable], float]:
    pairs = {}
    for first, table in require_table(tables, "correlations").items():
        if not isinstance(table, dict):
            raise InputError("needs two variables, written without quotes as R.S = 0.3", f"correlations.{first}")
        for second, value in table.items():
            with located(f"correlations.{first}.{second}"):
                for name in (first, second):
                    if name not in scope.variables:
                        raise InputError(unknown("variable", name, scope.variables))
                pairs[scope.variables[first], scope.variables[second]] = scope.number(value)
    return pairs
