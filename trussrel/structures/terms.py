"""The distinct random terms of a structure. Every property and load is a constant plus multiples of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.probability.expression import Expression, Symbol
from trussrel.probability.parser import NAME
from trussrel.probability.space import Correlations, Space

Term = tuple[Expression, str | None]  # with the member whose copies it uses, if it uses any


class Terms:
    """Evaluates and differentiates all terms at once. Those that differ only in their member share one pass."""

    def __init__(self, terms: Sequence[Term], members: Sequence[str], correlations: Correlations) -> None:
        self.terms = list(terms)
        places: dict[Expression, list[int]] = {}
        for place, (expression, _) in enumerate(terms):
            places.setdefault(expression, []).append(place)
        users: dict[Any, set[str | None]] = {}
        for expression, group in places.items():
            for variable in expression.symbols:
                users.setdefault(variable, set()).update(terms[place][1] for place in group)
        self.constants = {variable.name: variable.mean for variable in users if variable.is_constant}
        uses = [
            (variable, [m for m in members if m in used] if variable.each else []) for variable, used in users.items()
        ]
        self.space = Space([use for use in uses if not use[0].is_constant], correlations)
        self.uses = uses
        column = {name: i for i, name in enumerate(self.space.names)}
        self._groups = [
            (
                expression,
                _compact(group),
                {
                    v.name: _compact(
                        [column[f"{v.name}[{terms[p][1]}]"] for p in group] if v.each else [column[v.name]]
                    )
                    for v in expression.symbols
                    if not v.is_constant
                },
            )
            for expression, group in places.items()
        ]

    def _arguments(self, x: Array) -> Iterator[tuple[Expression, Any, dict[str, Any], dict[str, Any]]]:
        for expression, places, columns in self._groups:
            yield expression, places, columns, self.constants | {name: x[:, at] for name, at in columns.items()}

    def evaluate(self, x: Array) -> Array:
        """The terms of each row of physical values."""
        values = np.empty((len(x), len(self.terms)))
        for expression, places, _, arguments in self._arguments(x):
            values[:, places] = (
                arguments[expression.name] if isinstance(expression, Symbol) else expression.evaluate(arguments)
            )
        return values

    def linear_form(self, u: Array, coefficients: Array) -> tuple[Array, Array]:
        """For each row of u, the sum of the terms times that row's coefficients, and its gradient by u."""
        x = self.space.physical(u)
        total, gradient = np.zeros(len(u)), np.zeros(u.shape)
        with np.errstate(all="ignore"):
            for expression, places, columns, arguments in self._arguments(x):
                value, partials = expression.differentiate(arguments)
                weights = coefficients[:, places]
                total += (weights * value).sum(axis=1)
                for name, at in columns.items():
                    part = weights * partials[name]
                    gradient[:, at] += part if self.space.copies[name] else part.sum(axis=1, keepdims=True)
        return total, self.space.to_normal_gradient(u, gradient)

    def label(self, place: int) -> str:
        """A term as it stands in a formula, such as `A*fy[m1]`."""
        expression, member = self.terms[place]
        copied = {variable.name for variable in expression.symbols if variable.each}
        return NAME.sub(lambda found: f"{found[0]}[{member}]" if found[0] in copied else found[0], str(expression))


def _compact(places: list[int]) -> Any:
    """An index for these places: a slice if they are consecutive, since that copies nothing."""
    consecutive = places == list(range(places[0], places[0] + len(places)))
    return slice(places[0], places[-1] + 1) if consecutive else np.array(places)
