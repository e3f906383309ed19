"""The variables and correlations of a problem file."""

import pkgutil
from collections.abc import Container, Mapping
from typing import Any

from trussrel.errors import InputError, located, unknown
from trussrel.files.fields import HistoryKeys, Keys, Number, ResponseKeys, Scope, keys_of, require_table, take_kind
from trussrel.probability.parser import NAME
from trussrel.probability.presets import preset
from trussrel.probability.variables import FAMILIES, Normal, Variable


class _Peak(ResponseKeys):
    fractile: Number | None = None
    lower: Number | None = None
    upper: Number | None = None


class _Residual(HistoryKeys):
    fractile: Number | None = None
    each: str | None = None
    rho: Number | None = None


_Variable = keys_of(Normal, {})  # all families take the same
_DISTRIBUTIONS: dict[str, tuple[type[Keys], str]] = {
    name: (_Variable, f"probability.variables:{family.__name__}") for name, family in FAMILIES.items()
} | {"peak": (_Peak, "vibration.peaks:Peak"), "residual": (_Residual, "reliability.ageing.residual:Residual")}
_PRESET = keys_of(preset, {}), "probability.presets:preset"
_CENTRES = {"mean", "value", "median"}


def read_variables(tables: Mapping[str, Any], scope: Scope, waiting: Container[str]) -> None:
    """Read each variable that is not read yet, unless it builds on one of the processes that are `waiting`."""

    def is_ready(table: Any) -> bool:
        texts = {key.lower(): str(value) for key, value in table.items()} if isinstance(table, dict) else {}
        needed = NAME.findall(texts.get("strength", "") + " " + texts.get("load", ""))
        return texts.get("process") not in waiting and all(n in scope.variables or n not in tables for n in needed)

    while ready := [name for name, table in tables.items() if name not in scope.variables and is_ready(table)]:
        for name in ready:
            scope.variables[name] = _read_variable(name, tables[name], scope)
    for name in [] if waiting else [name for name in tables if name not in scope.variables]:
        _read_variable(name, tables[name], scope)  # it goes in a circle, and this says so


def _read_variable(name: str, table: Any, scope: Scope) -> Variable:
    with located(f"variables.{name}"):
        if name in scope.parameters:
            raise InputError("is also a parameter; rename one of them")
        is_preset = any(key.lower() == "preset" for key in require_table(table))
        (keys, source), rest = (_PRESET, table) if is_preset else take_kind(table, _DISTRIBUTIONS, "dist")
        arguments = keys.read(rest, scope)
    if (cov := arguments.get("cov", 0)) >= 3:
        scope.warnings.append(f"variables.{name}.cov: is a ratio, so {cov:g} means {cov:.0%}")
    if keys is _Variable:
        arguments = _if_vanished(table, arguments, scope)
    variable = pkgutil.resolve_name(f"trussrel.{source}")(name, **arguments)
    if arguments.get("value", 0) < 0 and variable.fractile > 0.5:
        scope.warnings.append(
            f"variables.{name}.value: is negative, so {variable.fractile:.0%} of the values are larger in magnitude; "
            "for a load, give its magnitude here and put the sign where it acts"
        )
    return variable


def _if_vanished(table: Mapping[str, Any], arguments: dict[str, Any], scope: Scope) -> dict[str, Any]:
    """The keys of the constant 0 where parameters scale a variable down to that, as a load ratio of 0 does.

    A 0 that is typed as such beside a c.o.v. is a slip, and stays refused.
    """
    typed = {key.lower(): str(value) for key, value in table.items()}
    zeros = {key for key, value in arguments.items() if value == 0}
    scaled = {key for key in zeros if scope.parameters.keys() & set(NAME.findall(typed[key]))}
    has_own_cov = typed["dist"].strip().lower() == "exponential" and "std" not in arguments
    if scaled & _CENTRES and ("cov" in arguments or has_own_cov):
        return arguments | {"cov": min(arguments.get("cov", 0.0), 0.0)}  # a negative one stays refused too
    if "scale" in scaled and not arguments.get("loc") and not arguments.keys() & {*_CENTRES, "std", "cov"}:
        others = {key: value for key, value in arguments.items() if key not in ("loc", "scale", "shape")}
        return others | {"mean": 0.0, "std": 0.0}
    return arguments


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
