"""Translate the expressions of one function."""

import ast
from collections.abc import Callable, Sequence
from functools import partial
from types import FunctionType
from typing import Any, Protocol

import numpy as np

from trussrel.native import arithmetic, memory, vectors
from trussrel.native.code import FALSE, TRUE, Code, literal
from trussrel.native.kinds import NONE, Group, Untranslatable, Value, group


class Surroundings(Protocol):
    """What the functions of one program share."""

    is_checked: bool

    def call(self, code: Code, function: FunctionType, arguments: list[Value]) -> Value: ...

    def table(self, array: np.ndarray[Any, Any]) -> Value: ...


class Expressions:
    def __init__(self, function: FunctionType, program: Surroundings) -> None:
        self.function, self.program, self.code = function, program, Code()
        self.variables: dict[str, Value] = {}

    def _is_constant(self, node: ast.expr | None) -> bool:
        """Whether it is made of literals and the module's names alone."""
        match node:
            case ast.Name(id=name):
                return name not in self.function.__code__.co_varnames
            case ast.Attribute(value=inner) | ast.UnaryOp(operand=inner):
                return self._is_constant(inner)
            case ast.BinOp(left=left, right=right):
                return self._is_constant(left) and self._is_constant(right)
            case ast.Slice(lower=lower, upper=upper, step=step):
                return all(part is None or self._is_constant(part) for part in (lower, upper, step))
        return isinstance(node, ast.Constant)

    def constant(self, node: ast.expr) -> Any:
        if not self._is_constant(node):
            raise Untranslatable(f"{ast.unparse(node)} must be a constant")
        if isinstance(node, ast.Slice):
            return slice(*(part and self.constant(part) for part in (node.lower, node.upper, node.step)))
        return eval(compile(ast.Expression(node), "<constant>", "eval"), self.function.__globals__)

    def value(self, node: ast.expr) -> Value:
        code = self.code
        if self._is_constant(node):
            known = self.constant(node)
            return self.program.table(known) if isinstance(known, np.ndarray) else literal(known)
        match node:
            case ast.Name(id=name) if name in self.variables:
                return code.read(self.variables[name])
            case ast.Attribute(value=owner, attr=name):
                return memory.attribute(code, self.value(owner), name)
            case ast.Subscript(value=owner, slice=index):
                return self._item(self.value(owner), index)
            case ast.Tuple(elts=items):
                return group([self.value(item) for item in items])
            case ast.BinOp(left=left, op=operator, right=right):
                return arithmetic.operate(code, type(operator), self.value(left), self.value(right))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return arithmetic.negated(code, self.value(operand))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return arithmetic.denied(code, self.truth(operand))
            case ast.BoolOp(op=operator, values=items):
                return self._chain(operator, items, self.value)
            case ast.Compare(left=left, ops=operators, comparators=others):
                return self._comparisons(self.value(left), operators, others)
            case ast.IfExp(test=test, body=first, orelse=second):
                return code.choose(self.truth(test), partial(self.value, first), partial(self.value, second))
            case ast.Call(func=function, args=arguments, keywords=[]):
                return self._call(self.constant(function), [self.value(argument) for argument in arguments])
        raise Untranslatable(f"{ast.unparse(node)} is outside the subset")

    def truth(self, node: ast.expr) -> Value:
        if isinstance(node, ast.BoolOp):
            return self._chain(node.op, node.values, self.truth)
        return arithmetic.truth(self.code, self.value(node))

    def _chain(self, operator: ast.boolop, items: Sequence[ast.expr], evaluate: Callable[[ast.expr], Value]) -> Value:
        """`and` or `or`, which end at the first item that decides."""
        first = evaluate(items[0])
        if len(items) == 1:
            return first
        arms: list[Callable[[], Value]] = [partial(self._chain, operator, items[1:], evaluate), lambda: first]
        return self.code.choose(
            arithmetic.truth(self.code, first), *arms[:: 1 if isinstance(operator, ast.And) else -1]
        )

    def _comparisons(self, left: Value, operators: Sequence[ast.cmpop], others: Sequence[ast.expr]) -> Value:
        right = self.value(others[0])
        holds = self._comparison(type(operators[0]), left, right)
        if len(operators) == 1:
            return holds
        return self.code.choose(holds, partial(self._comparisons, right, operators[1:], others[1:]), lambda: FALSE)

    def _comparison(self, operator: type, left: Value, right: Value) -> Value:
        code = self.code
        if operator in (ast.Is, ast.IsNot):
            if right.kind != NONE:
                raise Untranslatable("`is` takes only None")
            return literal((left.kind == NONE) == (operator is ast.Is))
        if operator in (ast.In, ast.NotIn):
            is_in = FALSE
            for item in right.items():
                is_in = code.select(arithmetic.compare(code, ast.Eq, left, item), TRUE, is_in)
            return is_in if operator is ast.In else arithmetic.denied(code, is_in)
        return arithmetic.compare(code, operator, left, right)

    def _item(self, owner: Value, index: ast.expr) -> Value:
        if not isinstance(owner.kind, Group):
            return memory.fetched(self.code, self.place(owner, index))
        chosen = owner.items()[self.constant(index)]
        return group(chosen) if isinstance(chosen, list) else chosen

    def place(self, array: Value, index: ast.expr) -> Value:
        """Of the indices, the last may be a slice."""
        *leading, last = index.elts if isinstance(index, ast.Tuple) else [index]
        is_checked = self.program.is_checked
        array = memory.indexed(self.code, array, [self.index(item) for item in leading], is_checked)
        if not isinstance(last, ast.Slice):
            return memory.indexed(self.code, array, [self.index(last)], is_checked)
        if last.step:
            raise Untranslatable("a slice takes no step")
        start, stop = (self.index(end) if end else None for end in (last.lower, last.upper))
        return memory.sliced(self.code, array, start, stop, is_checked)

    def index(self, node: ast.expr) -> Value:
        index = self.value(node)
        if index.own.startswith("-"):
            raise Untranslatable("an index must not be negative")
        return index

    def _call(self, function: Any, arguments: list[Value]) -> Value:
        if function is len:
            return memory.length(*arguments)
        if function in arithmetic.FUNCTIONS:
            return arithmetic.FUNCTIONS[function](self.code, *arguments)
        if function in vectors.FUNCTIONS:
            return vectors.FUNCTIONS[function](self.code, self.program.is_checked, *arguments)
        if not isinstance(function, FunctionType):
            raise Untranslatable(f"{function!r} cannot be called")
        return self.program.call(self.code, function, arguments)
