"""Hand Python's values to machine code."""

import struct
from typing import Any, NamedTuple

import numpy as np

from trussrel.native.kinds import BOOL, ENTRIES, FLOAT, INT, Block, Group, Kind, Record, Untranslatable

_ENTRIES = {np.dtype(name): entry for name, entry in ENTRIES.items()}


class Packed(NamedTuple):
    """A value as words of eight bytes. Packing one ahead saves the time to do so at every call."""

    kind: Kind
    words: bytes
    value: Any  # as Python has it
    held: Any  # what else the addresses point into, and so has to stay alive


def pack(value: Any) -> Packed:
    if isinstance(value, Packed):
        return value
    if isinstance(value, np.ndarray):
        if value.dtype not in _ENTRIES or not (value.flags.c_contiguous and value.flags.aligned):
            raise Untranslatable(f"an array must be C-contiguous, and of one of {', '.join(ENTRIES)}")
        words = struct.pack(f"{1 + value.ndim}Q", value.ctypes.data, *value.shape)
        return Packed(Block(_ENTRIES[value.dtype], value.ndim), words, value, None)
    if isinstance(value, tuple):
        items = [pack(item) for item in value]
        kinds, words = Group(tuple(item.kind for item in items)), b"".join(item.words for item in items)
        if not hasattr(value, "_fields"):
            return Packed(kinds, words, value, items)
        fields = np.frombuffer(words, np.int64).copy()
        return Packed(Record(value._fields, kinds), struct.pack("Q", fields.ctypes.data), value, (fields, items))
    if isinstance(value, float):
        return Packed(FLOAT, struct.pack("d", value), value, None)
    return Packed(BOOL if isinstance(value, bool | np.bool_) else INT, struct.pack("q", int(value)), value, None)
