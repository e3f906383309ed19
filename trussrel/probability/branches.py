"""Split `min`, `max` and `abs` into smooth branches, so that each design point gets a search of its own."""

from itertools import product
from math import prod

from trussrel.probability.expression import Expression, Operation, combine, linear_parts

_MOST_SPLITS = 200
_MOST_PRODUCTS = 64


def cut_sets(margin: Expression) -> list[tuple[Expression, ...]]:
    """Sets of margins such that `margin < 0` exactly when all margins of one set are negative.

    Kinks that would multiply the sets beyond reason, and kinks inside products and functions, stay in place.
    """
    return list(dict.fromkeys(_split(margin, [_MOST_SPLITS])))


def _split(margin: Expression, splits_left: list[int]) -> list[tuple[Expression, ...]]:
    kinks = [
        (term, coefficient)
        for term, coefficient in linear_parts(margin)[1].items()
        if isinstance(term, Operation) and term.operator in ("min", "max", "abs")
    ]
    if not kinks or splits_left[0] <= 0 or prod(max(len(term.arguments), 2) for term, _ in kinks[1:]) > _MOST_PRODUCTS:
        return [(margin,)]
    splits_left[0] -= 1
    term, coefficient = kinks[0]
    options = (term.arguments[0], -term.arguments[0]) if term.operator == "abs" else term.arguments
    rest = combine([(1.0, margin), (-coefficient, term)])
    branches = [_split(combine([(1.0, rest), (coefficient, option)]), splits_left) for option in options]
    if (term.operator == "min") == (coefficient > 0):
        return [cut_set for branch in branches for cut_set in branch]
    if prod(map(len, branches)) > _MOST_PRODUCTS:
        return [(margin,)]
    return [tuple(dict.fromkeys(g for cut_set in choice for g in cut_set)) for choice in product(*branches)]
