"""Read a file's bytes, and its text in the encodings that editors save."""

from pathlib import Path

from trussrel.errors import InputError

MAX_BYTES = 50_000_000
BOM = "\ufeff"
_UNICODE = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")  # the mark of UTF-32 starts with UTF-16's


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot be read ({cause.lower()}); check the path", file=str(path)) from error
    if len(content) > MAX_BYTES:
        raise InputError(f"is larger than {MAX_BYTES // 10**6} MB; model a part of the structure", file=str(path))
    return content


def unicode_encoding(content: bytes) -> str:
    """UTF-8, or UTF-16 or UTF-32 as the byte order mark or the zero bytes show. It keeps the mark as a character."""
    for name in _UNICODE:
        if content.startswith(BOM.encode(name)):
            return name
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    return "utf-8" if max(even, odd) * 8 <= len(content[:2000]) else "utf-16-le" if odd > even else "utf-16-be"


def decode_unicode(content: bytes) -> str:
    """Raises UnicodeDecodeError if it is no text in Unicode."""
    text = content.decode(unicode_encoding(content))
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip(BOM).rstrip("\x1a")
