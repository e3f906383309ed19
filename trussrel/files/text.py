"""Read a file's bytes, and its text in the encodings that editors save."""

import codecs
from pathlib import Path

from trussrel.errors import InputError

MAX_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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


def decode_unicode(content: bytes) -> str:
    """Text in UTF-8, or in UTF-16 or UTF-32 as its mark or its zero bytes show. Raises UnicodeDecodeError otherwise."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None:
        even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
        encoding = "utf-8" if max(even, odd) * 8 <= len(content[:2000]) else "utf-16-le" if odd > even else "utf-16-be"
    return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
