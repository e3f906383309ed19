"""The entries and slices of arrays, and the fields of named tuples."""

import ast
from collections.abc import Sequence

from trussrel.native.arithmetic import greatest, least, operate, truth
from trussrel.native.code import Code, literal
from trussrel.native.kinds import BOOL, ENTRIES, FLOAT, INT, Block, Kind, Record, Untranslatable, Value, group

# Arrays with different entries never overlap, and LLVM is told so. Its notes are numbered.
_TAGS = {entry: 2 * place + 3 for place, entry in enumerate(ENTRIES.values())}
DECLARATIONS = 'declare void @llvm.trap()\n!0 = !{}\n!1 = !{!"entries"}\n' + "".join(
    f'!{tag - 1} = !{{!"{entry}", !1}}\n!{tag} = !{{!{tag - 1}, !{tag - 1}, i64 0}}\n' for entry, tag in _TAGS.items()
)


def from_words(code: Code, address: str, first: int, kind: Kind) -> Value:
    """The value that starts at one of the words of a `Packed`. They never change, so LLVM may keep it in registers."""
    registers = []
    for place, part in enumerate(kind.parts, first):
        word = code.get(f"getelementptr inbounds i64, ptr {address}, i64 {place}")
        loaded = code.get(f"load {'i64' if part == 'i1' else part}, ptr {word}, align 8, !invariant.load !0")
        registers.append(code.get(f"trunc i64 {loaded} to i1") if part == "i1" else loaded)
    return Value(kind, tuple(registers))


def attribute(code: Code, value: Value, name: str) -> Value:
    if isinstance(value.kind, Block) and name == "shape":
        return group(_shape(value))
    if not isinstance(value.kind, Record) or name not in value.kind.names:
        raise Untranslatable(f"there is no field {name}")
    kinds, place = value.kind.fields.kinds, value.kind.names.index(name)
    return from_words(code, value.own, sum(len(kind.parts) for kind in kinds[:place]), kinds[place])


def _block(array: Value) -> Block:
    if not isinstance(array.kind, Block):
        raise Untranslatable(f"{array.kind} is no array")
    return array.kind


def _shape(array: Value) -> list[Value]:
    return [Value(INT, (size,)) for size in array.registers[1:]]


def length(array: Value) -> Value:
    if not _block(array).dimensions:
        raise Untranslatable("an array without axes has no length")
    return _shape(array)[0]


def _require_below(code: Code, index: Value, size: Value) -> None:
    within, beyond = code.new_block(), code.new_block()
    code.branch(code.number(BOOL, f"icmp uge {index}, {size.own}"), beyond, within)
    code.do("call void @llvm.trap()")
    code.leave("unreachable", within)


def _advanced(code: Code, array: Value, steps: Value) -> str:
    """The address so many steps along the first axis."""
    for size in _shape(array)[1:]:
        steps = operate(code, ast.Mult, steps, size)
    return code.get(f"getelementptr inbounds {_block(array).entry}, ptr {array.own}, {steps}")


def indexed(code: Code, array: Value, indices: Sequence[Value], is_checked: bool) -> Value:
    """What is left of the array. If that has no axes, it is the place of one entry."""
    for index in indices:
        index, size, kind = code.converted(index, INT), length(array), _block(array)
        if is_checked:
            _require_below(code, index, size)
        array = Value(Block(kind.entry, kind.dimensions - 1), (_advanced(code, array, index), *array.registers[2:]))
    return array


def sliced(code: Code, array: Value, start: Value | None, stop: Value | None, is_checked: bool) -> Value:
    """Along the first axis."""
    size = length(array) if stop is None else least(code, length(array), stop)
    if start is None:
        return Value(array.kind, (array.own, size.own, *array.registers[2:]))
    if is_checked:
        _require_below(code, start, operate(code, ast.Add, size, literal(1)))
    size = greatest(code, operate(code, ast.Sub, size, start), literal(0))
    return Value(array.kind, (_advanced(code, array, code.converted(start, INT)), size.own, *array.registers[2:]))


def fetched(code: Code, place: Value) -> Value:
    """The entry at a place; an array with axes as it is."""
    entry, dimensions = _block(place)
    if dimensions:
        return place
    register = code.get(f"load {entry}, ptr {place.own}, !tbaa !{_TAGS[entry]}")
    if entry in ("double", "i64"):
        return Value(FLOAT if entry == "double" else INT, (register,))
    whole = code.number(INT, f"zext {entry} {register} to i64")
    return truth(code, whole) if entry == "i8" else whole


def store(code: Code, place: Value, value: Value) -> None:
    entry, dimensions = _block(place)
    if dimensions:
        raise Untranslatable("only single entries can be assigned to")
    if entry == "i8":
        register = code.get(f"zext {code.converted(value, BOOL)} to i8")
    elif entry == "i32":
        register = code.get(f"trunc {code.converted(value, INT)} to i32")
    else:
        register = code.converted(value, FLOAT if entry == "double" else INT).own
    code.do(f"store {entry} {register}, ptr {place.own}, !tbaa !{_TAGS[entry]}")
