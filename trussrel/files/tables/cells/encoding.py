"""The text of a table, whichever code page a spreadsheet saved it in."""

import re

from trussrel.errors import InputError, shorten
from trussrel.files.text import decode_unicode


def _looks_japanese(text: str) -> bool:
    """A Western letter and its neighbour often decode as a kanji, but as a rare one, alone inside a Latin word."""
    runs = re.findall(r"([A-Za-z]?)([^\x00-\x7f]+)", text)
    common = 0
    for letter, run in runs:
        leads = [character.encode("cp932", "replace")[0] for character in run]
        if len(run) > 1 or not letter:
            common += sum(0x81 <= lead <= 0x98 or (0xA6 <= lead <= 0xDF and len(run) > 2) for lead in leads)
    return common >= 0.75 * sum(len(run) for _, run in runs)


def decode_table(content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if that had to be guessed."""
    if encoding is not None:
        try:
            return content.decode(encoding).lstrip("\ufeff"), None
        except (LookupError, ValueError) as error:
            raise InputError(f"is not text in {shorten(encoding)} ({error}); correct encoding in [tables]") from None
    try:
        is_jis = b"\x1b$B" in content and content.isascii()
        return content.decode("iso2022_jp") if is_jis else decode_unicode(content), None
    except UnicodeDecodeError:
        pass
    for name in ("euc_jp", "cp932", "cp1252", "cp850"):
        try:
            text = content.decode(name)
        except UnicodeDecodeError:
            continue
        if name in ("cp1252", "cp850") or _looks_japanese(text):
            break
    return text, name
