"""A stream of a compound file, the container of an xls workbook ([MS-CFB])."""

import struct
from collections.abc import Collection, Sequence

SIGNATURE = b"\xd0\xcf\x11\xe0"
_LAST_SECTOR = 0xFFFFFFFA  # higher numbers are marks, such as the end of a chain
_ENTRY_SIZE, _SMALL_SECTOR, _SMALL_STREAM = 128, 64, 4096


def read_stream(content: bytes, names: Collection[str]) -> bytes:
    """The first stream that has one of the names."""
    size = 1 << struct.unpack_from("<H", content, 30)[0]
    sectors = content[size:]
    following = _allocation_table(content, size)
    directory = _chain(sectors, size, following, _number(content, 48))
    entries = [directory[start : start + _ENTRY_SIZE] for start in range(0, len(directory), _ENTRY_SIZE)]
    entry = next((entry for entry in entries if _name(entry) in names), None)
    if entry is None:
        raise ValueError("it holds no sheets that can be opened")
    first, length = _number(entry, 116), _number(entry, 120)
    if length < _SMALL_STREAM:  # small streams are packed into the root's stream, with a table of their own
        small_following = _numbers(_chain(sectors, size, following, _number(content, 60)))
        packed = _chain(sectors, size, following, _number(entries[0], 116))
        return _chain(packed, _SMALL_SECTOR, small_following, first)[:length]
    return _chain(sectors, size, following, first)[:length]


def _allocation_table(content: bytes, size: int) -> list[int]:
    """The sector that follows each sector. The header lists the table's first parts, and a chain lists the rest."""

    def sector(number: int) -> list[int]:
        return _numbers(content[(number + 1) * size : (number + 2) * size])

    needed = len(content) // size // (size // 4) + 1
    parts, more = _numbers(content[76:512]), _number(content, 68)
    while more <= _LAST_SECTOR and len(parts) < needed:
        *listed, more = sector(more)
        parts += listed
    return [number for part in parts[:needed] if part <= _LAST_SECTOR for number in sector(part)]


def _chain(sectors: bytes, size: int, following: Sequence[int], number: int) -> bytes:
    parts: list[bytes] = []
    while number <= _LAST_SECTOR:
        if len(parts) > len(sectors) // size:
            raise ValueError("its sectors form a loop")
        parts.append(sectors[number * size : (number + 1) * size])
        number = following[number]
    return b"".join(parts)


def _name(entry: bytes) -> str:
    return entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower()


def _number(data: bytes, offset: int) -> int:
    return int.from_bytes(data[offset : offset + 4], "little")


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))
