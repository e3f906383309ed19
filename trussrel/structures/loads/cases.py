"""Load cases, and their combinations."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from trussrel.errors import InputError, located, shorten, unknown
from trussrel.probability.expression import Expression, as_expression, number
from trussrel.structures.loads.base import Load
from trussrel.structures.names import Name, Value, as_list, as_name, require_shared

Cases: TypeAlias = Name | Sequence[Name] | Mapping[str, Value] | None  # as a user gives them
Combination: TypeAlias = Mapping[str, Expression] | None  # the factor of each case that acts; None for all at once


def case_names(loads: Iterable[Load]) -> list[str]:
    return list(dict.fromkeys(load.case for load in loads if load.case is not None))


def combination(cases: Cases) -> Combination:
    """An empty list leaves the loads that have no case."""
    if cases is None:
        return None
    with located("cases"):
        if isinstance(cases, Mapping):
            factors = {as_name(name): as_expression(factor, str(name)) for name, factor in cases.items()}
        else:
            names = [as_name(name) for name in as_list(cases)]
            if len(set(names)) < len(names):
                raise InputError(f"names a case twice in {shorten(names)}; give it a factor, as in {{ dead = 2 }}")
            factors = dict.fromkeys(names, as_expression(1))
        for name, factor in factors.items():
            require_shared(factor, name)
    return factors


def acting(loads: Sequence[Load], factors: Combination) -> list[tuple[Load, Expression]]:
    """The loads of a combination, each with its factor."""
    known, one = case_names(loads), as_expression(1)
    for name in factors or ():
        if name not in known:
            raise InputError(unknown("load case", name, known), "cases")
    pairs = [(load, one if factors is None or load.case is None else factors.get(load.case)) for load in loads]
    return [(load, factor) for load, factor in pairs if factor is not None and number(factor) != 0]


def describe(factors: Combination) -> str:
    """
    >>> describe(combination({"dead": 1, "snow": 0.5}))
    'dead + 0.5 x snow'
    """
    if factors is None:
        return "all loads"
    parts = [name if number(factor) == 1 else f"{_bracketed(factor)} x {name}" for name, factor in factors.items()]
    return " + ".join(parts) or "the loads without a case"


def _bracketed(factor: Expression) -> str:
    return f"({factor})" if " " in str(factor) else str(factor)


def added_up(loads: Sequence[Load], factors: Combination, remedy: str) -> list[str]:
    """The warning for cases that act together because nothing chooses among them."""
    names = case_names(loads)
    if factors is not None or len(names) < 2:
        return []
    return [f"the load cases {', '.join(names)} are all added together; {remedy}"]
