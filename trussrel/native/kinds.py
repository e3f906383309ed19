"""The kinds of value that machine code knows. A value is held in one register for each of its kind's `parts`."""

from __future__ import annotations

from typing import NamedTuple


class Number(NamedTuple):
    name: str  # in LLVM

    @property
    def parts(self) -> tuple[str, ...]:
        return (self.name,)


class Block(NamedTuple):
    """An array: its address, and its shape."""

    entry: str  # LLVM's name for one entry in memory
    dimensions: int

    @property
    def parts(self) -> tuple[str, ...]:
        return ("ptr", *["i64"] * self.dimensions)


class Group(NamedTuple):
    """A plain tuple. None is an empty one."""

    kinds: tuple[Kind, ...]

    @property
    def parts(self) -> tuple[str, ...]:
        return tuple(part for kind in self.kinds for part in kind.parts)


class Record(NamedTuple):
    """A named tuple: the address of its fields' parts, each in a word of eight bytes."""

    names: tuple[str, ...]
    fields: Group

    @property
    def parts(self) -> tuple[str, ...]:
        return ("ptr",)


Kind = Number | Block | Group | Record
BOOL, INT, FLOAT = NUMBERS = Number("i1"), Number("i64"), Number("double")  # each converts to those after it
NONE = Group(())
ENTRIES = {"bool": "i8", "uint32": "i32", "int64": "i64", "float64": "double"}  # by numpy's names


class Value(NamedTuple):
    kind: Kind
    registers: tuple[str, ...]  # or literals

    def __str__(self) -> str:
        """As LLVM's instructions take it."""
        return ", ".join(f"{part} {register}" for part, register in zip(self.kind.parts, self.registers, strict=True))

    @property
    def own(self) -> str:
        """The register of a number."""
        return self.registers[0]

    def items(self) -> list[Value]:
        if not isinstance(self.kind, Group):
            raise Untranslatable("only a tuple can be unpacked")
        registers = iter(self.registers)
        return [Value(kind, tuple(next(registers) for _ in kind.parts)) for kind in self.kind.kinds]


def group(items: list[Value]) -> Value:
    return Value(Group(tuple(item.kind for item in items)), tuple(own for item in items for own in item.registers))


class Untranslatable(TypeError):
    """A fault in the package's own code, which no input can cause."""


def common(first: Kind, second: Kind) -> Kind:
    """The kind that holds values of both."""
    if isinstance(first, Number) and isinstance(second, Number):
        return max(first, second, key=NUMBERS.index)
    if isinstance(first, Group) and isinstance(second, Group) and len(first.kinds) == len(second.kinds):
        return Group(tuple(map(common, first.kinds, second.kinds)))
    if first != second:
        raise Untranslatable(f"{first} and {second} are of different kinds")
    return first
