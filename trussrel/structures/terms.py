"""The distinct random terms of a structure. Every property and load is a constant plus multiples of them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.probability.expression import Expression
from trussrel.probability.parser import NAME
from trussrel.probability.space import Correlations, Space
from trussrel.probability.stacks import form_of, stacked

Term = tuple[Expression, str | None]  # with the member whose copies it uses, if it uses any


class Terms:
    """Evaluates and differentiates them all. Those that differ only in member or numbers share one pass."""

    def __init__(self, terms: Sequence[Term], members: Sequence[str], correlations: Correlations) -> None:
        self.terms = list(terms)
        members = list(dict.fromkeys([*members, *(m for _, m in terms if m)]))  # a lost member's loads may stay
        forms, repeats = cache(form_of), Counter[Any]()
        places: dict[Any, list[int]] = {}
        users: dict[Any, set[str | None]] = {}
        for place, (expression, member) in enumerate(terms):
            repeats[own := (forms(expression), member)] += member is not None  # no group has a member's copy twice
            places.setdefault((own[0], repeats[own]), []).append(place)
        for group in places.values():
            for variable in terms[group[0]][0].symbols:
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
                stacked([terms[place][0] for place in group]),
                _compact(group),
                {
                    v.name: _compact(
                        [column[f"{v.name}[{terms[p][1]}]"] for p in group] if v.each else [column[v.name]]
                    )
                    for v in terms[group[0]][0].symbols
                    if not v.is_constant
                },
            )
            for group in places.values()
        ]

    def _arguments(self, x: Array) -> Iterator[tuple[Expression, Any, dict[str, Any], dict[str, Any]]]:
        for expression, places, columns in self._groups:
            yield expression, places, columns, self.constants | {name: x[:, at] for name, at in columns.items()}

    def evaluate(self, x: Array) -> Array:
        """The terms of each row of physical values."""
        values = np.empty((len(x), len(self.terms)))
        for expression, places, _, arguments in self._arguments(x):
            values[:, places] = expression.evaluate(arguments)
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
        text = re.sub(r"\d+\.\d{6,}", lambda found: f"{float(found[0]):.6g}", str(expression))
        return NAME.sub(lambda found: f"{found[0]}[{member}]" if found[0] in copied else found[0], text)


def _compact(places: list[int]) -> Any:
    """An index for these places: a slice if they are consecutive, since that copies nothing."""
    consecutive = places == list(range(places[0], places[0] + len(places)))
    return slice(places[0], places[-1] + 1) if consecutive else np.array(places)
