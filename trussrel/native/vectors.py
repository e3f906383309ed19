"""The machine code of `lanes`. Left to itself, LLVM would often bundle the wrong numbers."""

import ast
from collections.abc import Callable
from typing import Any

from trussrel.native import lanes, memory
from trussrel.native.arithmetic import operate
from trussrel.native.code import Code, literal
from trussrel.native.kinds import FLOAT, Block, Number, Untranslatable, Value

_LANES = Number("<4 x double>")


def _zeros(code: Code, is_checked: bool) -> Value:
    return Value(_LANES, ("zeroinitializer",))


def _loaded(code: Code, is_checked: bool, array: Value, index: Value) -> Value:
    if array.kind != Block("double", 1):
        raise Untranslatable("lanes are read from a vector of floats")
    memory.indexed(code, array, [operate(code, ast.Add, index, literal(3))], is_checked)
    place = memory.indexed(code, array, [index], is_checked)
    return code.number(_LANES, f"load {_LANES.name}, ptr {place.own}, align 8")


def _add_products(code: Code, is_checked: bool, sums: Value, first: Value, second: Value, index: Value) -> Value:
    first, second = (_loaded(code, is_checked, array, index) for array in (first, second))
    products = code.number(_LANES, f"fmul {first}, {second.own}")
    return code.number(_LANES, f"fadd {sums}, {products.own}")


def _total(code: Code, is_checked: bool, sums: Value) -> Value:
    a, b, c, d = (code.number(FLOAT, f"extractelement {sums}, i32 {lane}") for lane in range(4))
    return operate(code, ast.Add, operate(code, ast.Add, a, c), operate(code, ast.Add, b, d))


FUNCTIONS: dict[Any, Callable[..., Value]] = {
    lanes.zeros: _zeros,
    lanes.add_products: _add_products,
    lanes.total: _total,
}
