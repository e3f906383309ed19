"""Translate a function and all that it calls, each once for every combination of kinds that it is called with."""

import ast
import inspect
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from trussrel.native import arithmetic, memory, self_test
from trussrel.native.arguments import pack
from trussrel.native.code import Code, literal
from trussrel.native.kinds import BOOL, FLOAT, INT, NONE, Block, Group, Kind, Record, Untranslatable, Value
from trussrel.native.statements import Body, structure

_ANNOTATED: dict[Any, Kind] = {bool: BOOL, int: INT, float: FLOAT, type(None): NONE}


def translate(function: FunctionType, kinds: Kind, is_checked: bool) -> str:
    """A module whose functions `entry` and `self_test` each take the address of their packed arguments."""
    program = _Program(is_checked)
    program.export("entry", function, kinds)
    program.export("self_test", self_test.probe, pack(self_test.arguments()).kind)
    return "\n".join([arithmetic.DECLARATIONS, memory.DECLARATIONS, *program.definitions])


@cache
def _definitions(source: str) -> dict[str, ast.FunctionDef]:
    return {node.name: node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)}


def _result(annotation: Any) -> Kind:
    if get_origin(annotation) is tuple:
        return Group(tuple(map(_result, get_args(annotation))))
    if annotation not in _ANNOTATED:
        raise Untranslatable("a function must be annotated to return None, a number or a tuple of numbers")
    return _ANNOTATED[annotation]


def _parameters(values: list[Value]) -> str:
    """With what LLVM may take for granted about each address."""
    are_apart, parameters = not any(isinstance(value.kind, Record) for value in values), []
    for value in values:
        text = str(value)
        if isinstance(value.kind, Record):
            text = f"ptr noalias readonly align 8 dereferenceable({8 * len(value.kind.fields.parts)}) {value.own}"
        elif isinstance(value.kind, Block) and are_apart:
            text = text.replace("ptr", "ptr noalias")
        parameters.append(text)
    return ", ".join(filter(None, parameters))


class _Program:
    def __init__(self, is_checked: bool) -> None:
        self.is_checked = is_checked
        self.definitions: list[str] = []
        self._names: dict[tuple[FunctionType, tuple[Kind, ...]], str] = {}
        self._hints = cache(get_type_hints)

    def export(self, name: str, function: Any, kinds: Kind) -> None:
        code = Code()
        if self.call(code, function, memory.from_words(code, "%words", 0, kinds).items()).kind != NONE:
            raise Untranslatable("an entry point leaves its results in arrays, and returns None")
        code.do("ret void")
        self.definitions.append(f"define void @{name}(ptr %words) nounwind {{\n{code}\n}}")

    def table(self, array: np.ndarray[Any, Any]) -> Value:
        """A module's constant array of floats."""
        name, entries = f"@table{len(self.definitions)}", ", ".join(str(literal(float(x))) for x in array.flat)
        self.definitions.append(f"{name} = private unnamed_addr constant [{array.size} x double] [{entries}]")
        return Value(Block("double", array.ndim), (name, *map(str, array.shape)))

    def call(self, code: Code, function: FunctionType, arguments: list[Value]) -> Value:
        hints, names = self._hints(function), function.__code__.co_varnames[: function.__code__.co_argcount]
        arguments = [
            code.converted(argument, _ANNOTATED.get(hints.get(name), argument.kind))
            for name, argument in zip(names, arguments, strict=True)
        ]
        key, result = (function, tuple(argument.kind for argument in arguments)), _result(hints.get("return"))
        if key not in self._names:
            self._names[key] = f"@{function.__name__}.{len(self._names)}"
            self._define(self._names[key], function, dict(zip(names, key[1], strict=True)), result)
        shape, operands = structure(result), ", ".join(filter(None, map(str, arguments)))
        whole = code.get(f"call {shape} {self._names[key]}({operands})")
        return Value(result, tuple(code.get(f"extractvalue {shape} {whole}, {i}") for i in range(len(result.parts))))

    def _define(self, name: str, function: FunctionType, kinds: dict[str, Kind], result: Kind) -> None:
        body, values = Body(function, self, result), []
        for own, kind in kinds.items():
            values.append(Value(kind, tuple(f"%{own}.{place}" for place in range(len(kind.parts)))))
            body.bind(own, values[-1])
        body.run(_definitions(Path(inspect.getfile(function)).read_text(encoding="utf-8"))[function.__name__].body)
        body.code.do("ret {} zeroinitializer" if result == NONE else "unreachable")  # as mypy has made sure
        head = f"define internal {structure(result)} {name}({_parameters(values)}) nounwind"
        self.definitions.append(f"{head} {{\n{body.code}\n}}")
