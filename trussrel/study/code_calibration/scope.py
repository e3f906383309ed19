"""What a code calibration is asked: its target, the factors that are free, and the design situations."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from trussrel.errors import InputError, finite, keyword, located, positive, require_keys, shorten, unknown, whole
from trussrel.study.definition.specification import bounds_of, target_index

_MOST_SITUATIONS = 10_000


@dataclass(frozen=True)
class Situation:
    name: str  # of its row in each group
    weight: float  # all add up to 1
    parameters: Mapping[str, float]
    check: str | None  # or else the system

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {value:g}" for name, value in self.parameters.items())
        return f'"{self.name}" with {shorten(values, 200)}' if values else f'"{self.name}"'


@dataclass(frozen=True)
class _Row:
    key: str
    name: str
    weight: float
    values: Mapping[str, Sequence[float]]
    check: str | None


@dataclass(frozen=True)
class CodeScope:
    """A situation takes one row of each group, and one value from each of their lists."""

    beta: float
    factors: Mapping[str, tuple[float, float]]
    groups: Sequence[Sequence[_Row]]
    ratio: str | None
    using: str

    @classmethod
    def of(cls, beta: Any, factors: Any, situations: Any, ratio: str | None = None, using: str = "form") -> CodeScope:
        free = _table(factors, "factors", "{ gamma_Q = [1, 3] }")
        groups = [
            [_row(f"situations.{group}.{name}", name, row) for name, row in _table(rows, f"situations.{group}").items()]
            for group, rows in _table(situations, "situations").items()
        ]
        bounds = {name: bounds_of(given, f"factors.{name}") for name, given in free.items()}
        scope = cls(
            target_index(beta, "beta"), bounds, groups, ratio, keyword(using, ("form", "sampling"), "index", "using")
        )
        scope._require_distinct()
        return scope

    def _require_distinct(self) -> None:
        taken = dict.fromkeys(self.factors, "factors")
        for rows in self.groups:
            own = {name: row.key for row in rows for name in (*row.values, *["check"] * (row.check is not None))}
            for name in own.keys() & taken.keys():
                raise InputError(f"is set by {taken[name]} too; keep one", f"{own[name]}.{name}")
            taken |= own
        count = math.prod(sum(math.prod(map(len, row.values.values())) for row in rows) for rows in self.groups)
        if count > _MOST_SITUATIONS:
            raise InputError(f"come to {count:,}; keep them to {_MOST_SITUATIONS:,}", "situations")
        varied = sorted({name for rows in self.groups for row in rows for name in row.values})
        if self.ratio is not None and self.ratio not in varied:
            raise InputError(unknown("parameter of the situations", self.ratio, varied), "ratio")

    def require_fit(self, parameters: Collection[str], checks: Collection[str]) -> None:
        keys = {f"factors.{name}": name for name in self.factors}
        for row in (row for rows in self.groups for row in rows):
            keys |= {f"{row.key}.{name}": name for name in row.values}
            if row.check is not None and row.check not in checks:
                raise InputError(unknown("check", row.check, checks), f"{row.key}.check")
        for key, name in keys.items():
            if name not in parameters:
                raise InputError(unknown("parameter", name, parameters), key)

    def situations(self) -> list[Situation]:
        """The weights of the rows multiply, and the values of their lists share the product equally."""
        total, found = math.prod(sum(row.weight for row in rows) for rows in self.groups), []
        for rows in product(*self.groups):
            lists = {name: values for row in rows for name, values in row.values.items()}
            points = [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]
            weight = math.prod(row.weight for row in rows) / total / len(points)
            check = next((row.check for row in rows if row.check is not None), None)
            found += [Situation(", ".join(row.name for row in rows), weight, point, check) for point in points]
        return found


def _table(
    given: Any, key: str, example: str = "{ load = { snow = { weight = 1, a = [0.2, 0.5] } } }"
) -> Mapping[str, Any]:
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"must be a table, as in {key.partition('.')[0]} = {example}, not {shorten(given)}", key)
    return given


def _row(key: str, name: str, given: Any) -> _Row:
    rest = dict(_table(given, key))
    with located(key):
        weight, check = positive(rest.pop("weight", 1), "weight"), rest.pop("check", None)
        values = {parameter: _values(own, parameter) for parameter, own in rest.items()}
    return _Row(key, str(name), weight, values, None if check is None else str(check))


def _values(given: Any, key: str) -> list[float]:
    with located(key):
        if isinstance(given, Mapping):
            require_keys(given, ("from", "to", "count"))
            if (count := whole(given["count"], "count", 2)) > _MOST_SITUATIONS:
                raise InputError(f"must be at most {_MOST_SITUATIONS:,}", "count")
            return np.linspace(finite(given["from"], "from"), finite(given["to"], "to"), count).tolist()
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        if not (values := [finite(value, "") for value in (given if is_list else [given])]):
            raise InputError("is empty; give it a value or more")
        return values
