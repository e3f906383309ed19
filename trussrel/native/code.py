"""The text of one function in LLVM's language, written block by block."""

import struct
from collections.abc import Callable
from itertools import count

from trussrel.native.kinds import BOOL, FLOAT, INT, Group, Kind, Number, Untranslatable, Value, common, group

TRUE, FALSE = Value(BOOL, ("true",)), Value(BOOL, ("false",))
_WIDENING = {(BOOL, INT): "zext", (BOOL, FLOAT): "uitofp", (INT, FLOAT): "sitofp"}


def literal(value: object) -> Value:
    if isinstance(value, bool):
        return TRUE if value else FALSE
    if isinstance(value, int):
        return Value(INT, (str(value),))
    if isinstance(value, float):
        return Value(FLOAT, ("0x" + struct.pack(">d", value).hex(),))
    if isinstance(value, tuple) or value is None:
        return group([literal(item) for item in value or ()])
    raise Untranslatable(f"{value!r} is no number")


class Code:
    def __init__(self) -> None:
        self._numbers = count()
        self._slots: list[str] = []
        self._blocks: dict[str, list[str]] = {}
        self.block = self.new_block()

    def __str__(self) -> str:
        blocks = (f"{label}:\n" + "\n".join(lines) for label, lines in self._blocks.items())
        return "\n".join([*self._slots, "br label %b0", *blocks])

    def new_block(self) -> str:
        self._blocks[label := f"b{next(self._numbers)}"] = []
        return label

    def do(self, instruction: str) -> None:
        self._blocks[self.block].append(instruction)

    def get(self, instruction: str) -> str:
        """The register with the instruction's result."""
        register = f"%r{next(self._numbers)}"
        self.do(f"{register} = {instruction}")
        return register

    def number(self, kind: Number, instruction: str) -> Value:
        return Value(kind, (self.get(instruction),))

    def leave(self, instruction: str, then: str | None = None) -> None:
        """End the block, and go on in another; by default in one that nothing leads to."""
        self.do(instruction)
        self.block = then or self.new_block()

    def jump(self, target: str, then: str | None = None) -> None:
        self.leave(f"br label %{target}", then)

    def branch(self, test: Value, if_true: str, if_false: str) -> None:
        """Goes on in the first."""
        self.leave(f"br {test}, label %{if_true}, label %{if_false}", if_true)

    def variable(self, kind: Kind) -> Value:
        """Its registers hold the addresses of its parts."""
        addresses = tuple(f"%v{next(self._numbers)}" for _ in kind.parts)
        self._slots += [f"{address} = alloca {part}" for address, part in zip(addresses, kind.parts, strict=True)]
        return Value(kind, addresses)

    def read(self, variable: Value) -> Value:
        places = zip(variable.kind.parts, variable.registers, strict=True)
        return Value(variable.kind, tuple(self.get(f"load {part}, ptr {address}") for part, address in places))

    def write(self, variable: Value, value: Value) -> None:
        value = self.converted(value, variable.kind)
        for part, register, address in zip(value.kind.parts, value.registers, variable.registers, strict=True):
            self.do(f"store {part} {register}, ptr {address}")

    def converted(self, value: Value, kind: Kind) -> Value:
        """Only where nothing is lost."""
        if value.kind == kind:
            return value
        if common(value.kind, kind) != kind:
            raise Untranslatable(f"{value.kind} does not fit into {kind}")
        if isinstance(kind, Group):
            return group([self.converted(item, own) for item, own in zip(value.items(), kind.kinds, strict=True)])
        assert isinstance(kind, Number) and isinstance(value.kind, Number)
        return self.number(kind, f"{_WIDENING[value.kind, kind]} {value} to {kind.name}")

    def select(self, test: Value, first: Value, second: Value) -> Value:
        kind = common(first.kind, second.kind)
        rows = zip(
            kind.parts, self.converted(first, kind).registers, self.converted(second, kind).registers, strict=True
        )
        return Value(kind, tuple(self.get(f"select {test}, {part} {a}, {part} {b}") for part, a, b in rows))

    def choose(self, test: Value, first: Callable[[], Value], second: Callable[[], Value]) -> Value:
        """Like `select`, but only the chosen one is evaluated. Where the test is known, only that is translated."""
        if test in (TRUE, FALSE):
            return first() if test == TRUE else second()
        starts, end, arms = (self.new_block(), self.new_block()), self.new_block(), []
        self.branch(test, *starts)
        for self.block, evaluate in zip(starts, (first, second), strict=True):
            arms.append((evaluate(), self.block))
        chosen = self.variable(common(arms[0][0].kind, arms[1][0].kind))
        for value, self.block in arms:
            self.write(chosen, value)
            self.jump(end, end)
        return self.read(chosen)
