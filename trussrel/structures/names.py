"""The names and values that a user gives to the parts of a structure."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError, shorten, unknown
from trussrel.probability.expression import Expression
from trussrel.probability.placeholders import Placeholder

Name: TypeAlias = str | int
Value: TypeAlias = Expression | float


def as_name(name: object, key: str = "") -> str:
    """Names are text; the integer 4 and "4" are the same name. A no-break space around one is no part of it."""
    if isinstance(name, bool) or not isinstance(name, str | Integral) or name == "":
        raise InputError(f"a name is text or a whole number, not {shorten(name)}", key)
    return str(name).strip("\u00a0\u202f\u2007\u200b\ufeff") or str(name)


def known_name(name: object, known: Mapping[str, object], kind: str, key: str) -> str:
    if (text := as_name(name, key)) not in known:
        raise InputError(unknown(kind, text, known), key)
    return text


def new_name(name: Name, taken: Mapping[str, object]) -> str:
    if (text := as_name(name)) in taken:
        raise InputError("is defined twice; rename or remove one")
    return text


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def flag(value: object, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {shorten(value)}", key)
    return value


def require_shared(value: Expression, key: str) -> None:
    """Refuse a per-member variable where there is no member to say which copy is meant."""
    for variable in value.symbols:
        if isinstance(variable, Placeholder):
            raise variable.misplaced(key)
        if variable.each:
            raise InputError(
                f'"{variable.name}" has a copy for each member, so it can only stand in member properties and '
                "member loads; define a separate variable without `each`",
                key,
            )


def value_at_means(expression: Expression) -> float:
    return float(expression.evaluate({variable.name: variable.mean for variable in expression.symbols}))


def values_of_members(expression: Expression, members: Sequence[str], values: Mapping[str, float]) -> Array:
    """For each member, with its own copies of the variables. Those that `values` lacks are at their means."""
    columns = {}
    for variable in expression.symbols:
        shared = values.get(variable.name, variable.mean)
        columns[variable.name] = np.array([values.get(f"{variable.name}[{name}]", shared) for name in members])
    return np.broadcast_to(expression.evaluate(columns), len(members))


def require_positive_mean(expression: Expression, key: str) -> None:
    if not 0 < (value := value_at_means(expression)) < float("inf"):
        raise InputError(f"must be above zero when the variables are at their means, but is {value:g}", key)
