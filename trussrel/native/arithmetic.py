"""Operators and built-in functions on numbers, with Python's meaning."""

import ast
import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from trussrel.native.code import FALSE, TRUE, Code, literal
from trussrel.native.kinds import BOOL, FLOAT, INT, Number, Untranslatable, Value, common

DECLARATIONS = """
declare double @llvm.fabs.f64(double)
declare double @llvm.sqrt.f64(double)
declare double @llvm.copysign.f64(double, double)
declare i64 @llvm.fptosi.sat.i64.f64(double)
"""
# For integers, and for floats.
_OPERATORS: dict[type, tuple[str, str]] = {
    ast.Add: ("add nsw", "fadd"),
    ast.Sub: ("sub nsw", "fsub"),
    ast.Mult: ("mul nsw", "fmul"),
    ast.Div: ("", "fdiv"),
    ast.BitAnd: ("and", ""),
    ast.RShift: ("ashr", ""),
}
_NARROWEST: dict[type, Number] = {ast.Div: FLOAT, ast.BitAnd: BOOL}
_COMPARISONS: dict[type, tuple[str, str]] = {
    ast.Eq: ("icmp eq", "fcmp oeq"),
    ast.NotEq: ("icmp ne", "fcmp une"),
    ast.Lt: ("icmp slt", "fcmp olt"),
    ast.LtE: ("icmp sle", "fcmp ole"),
    ast.Gt: ("icmp sgt", "fcmp ogt"),
    ast.GtE: ("icmp sge", "fcmp oge"),
}


def _alike(code: Code, left: Value, right: Value, least: Number) -> tuple[Number, str]:
    """The kind that both are brought to, and the two as operands."""
    kind = common(common(left.kind, right.kind), least)
    assert isinstance(kind, Number)
    return kind, f"{code.converted(left, kind)}, {code.converted(right, kind).own}"


def operate(code: Code, operator: type, left: Value, right: Value) -> Value:
    if operator in (ast.FloorDiv, ast.Mod):
        return _divided(code, code.converted(left, INT), code.converted(right, INT))[operator is ast.Mod]
    narrowest = _NARROWEST.get(operator, INT)
    kind, operands = _alike(code, left, right, narrowest)
    instruction = _OPERATORS.get(operator, ("", ""))[kind == FLOAT]
    if not instruction:
        raise Untranslatable(f"there is no {operator.__name__} for {kind}")
    return code.number(kind, f"{instruction} {operands}")


def _divided(code: Code, left: Value, right: Value) -> tuple[Value, Value]:
    """The quotient and the remainder. LLVM rounds towards zero, and Python down."""
    quotient, rest = (code.number(INT, f"{name} {left}, {right.own}") for name in ("sdiv", "srem"))
    signs_differ = compare(code, ast.Lt, code.number(INT, f"xor {rest}, {right.own}"), literal(0))
    is_above = operate(code, ast.BitAnd, signs_differ, truth(code, rest))
    return operate(code, ast.Sub, quotient, is_above), code.select(is_above, operate(code, ast.Add, rest, right), rest)


def compare(code: Code, operator: type, left: Value, right: Value) -> Value:
    kind, operands = _alike(code, left, right, INT)
    return code.number(BOOL, f"{_COMPARISONS[operator][kind == FLOAT]} {operands}")


def truth(code: Code, value: Value) -> Value:
    return value if value.kind == BOOL else compare(code, ast.NotEq, value, literal(0))


def denied(code: Code, test: Value) -> Value:
    return {TRUE: FALSE, FALSE: TRUE}.get(test) or code.number(BOOL, f"xor {test}, true")


def negated(code: Code, value: Value) -> Value:
    return code.number(FLOAT, f"fneg {value}") if value.kind == FLOAT else operate(code, ast.Sub, literal(0), value)


def _extreme(operator: type, code: Code, *values: Value) -> Value:
    """The first stays unless a later one beats it, which decides what becomes of NaN."""
    return reduce(lambda best, other: code.select(compare(code, operator, other, best), other, best), values)


least, greatest = partial(_extreme, ast.Lt), partial(_extreme, ast.Gt)


def _of_floats(name: str, code: Code, *values: Value) -> Value:
    operands = ", ".join(str(code.converted(value, FLOAT)) for value in values)
    return code.number(FLOAT, f"call double @llvm.{name}.f64({operands})")


def _magnitude(code: Code, value: Value) -> Value:
    return _of_floats("fabs", code, value) if value.kind == FLOAT else greatest(code, value, negated(code, value))


def _whole(code: Code, value: Value) -> Value:
    if value.kind == FLOAT:
        return code.number(INT, f"call i64 @llvm.fptosi.sat.i64.f64({value})")
    return code.converted(value, INT)


FUNCTIONS: dict[Any, Callable[..., Value]] = {
    abs: _magnitude,
    bool: truth,
    int: _whole,
    max: greatest,
    min: least,
    math.copysign: partial(_of_floats, "copysign"),
    math.isfinite: lambda code, value: compare(code, ast.Lt, _magnitude(code, value), literal(math.inf)),
    math.isnan: lambda code, value: compare(code, ast.NotEq, value, value),
    math.sqrt: partial(_of_floats, "sqrt"),
}
