"""The keys of each kind of check in a problem file."""

from __future__ import annotations

import pkgutil
from typing import Any

from trussrel.checks.base import Check
from trussrel.errors import located
from trussrel.files.fields import HistoryKeys, Keys, Name, Number, ResponseKeys, Scope, Value, take_kind


class _Formula(Keys):
    g: Value


class _Displacement(Keys):
    node: Name
    direction: str
    limit: Value
    relative_to: Name | None = None


class _Collapse(Keys):
    pass


class _FirstPassage(ResponseKeys):
    strength: Value = None


class _LoadSequence(HistoryKeys):
    load: Value
    events: Number


class _TestSeries(Keys):
    margins: list[Number] | None = None
    count: Number | None = None
    mean: Number | None = None
    std: Number | None = None
    ddof: Number | None = None


# The keys of each kind, and its class in `trussrel.checks`, which is imported only once the keys have been accepted.
_KINDS: dict[str, tuple[type[Keys], str]] = {
    "formula": (_Formula, "formula:Formula"),
    "displacement": (_Displacement, "displacement:Displacement"),
    "collapse": (_Collapse, "collapse:Collapse"),
    "first-passage": (_FirstPassage, "first_passage:FirstPassage"),
    "load-sequence": (_LoadSequence, "load_sequence:LoadSequence"),
    "test-series": (_TestSeries, "few_tests:TestSeries"),
}


def read_check(name: str, table: Any, scope: Scope) -> Check:
    with located(f"checks.{name}"):
        (keys, source), rest = take_kind(table, _KINDS)
        arguments = keys.read(rest, scope).given()
        check: type[Check] = pkgutil.resolve_name(f"trussrel.checks.{source}")
        if check.needs_structure:
            arguments["structure"] = scope.require_structure()
        return check(name=name, **arguments)
