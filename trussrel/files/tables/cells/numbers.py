"""Numbers as spreadsheets spell them. One that could be read two ways is never guessed in silence."""

import re
import unicodedata
from collections.abc import Iterable

from trussrel.errors import InputError

_SPELLED = re.compile(r"([+-]?)(\d[\d.,' ]*|[.,]\d+)(?:[eEdD]([+-]?\d+))?(%?)(-?)", re.ASCII)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# A spreadsheet or a program writes a point or a sign. "2E1" has neither, and may be a name on a grid.
_SCIENTIFIC = re.compile(r"\d[.,]\d{1,30}[eEdD][+-]?\d{1,3}|\d[.,]?[eE][+-]\d{2,3}", re.ASCII)
_LARGEST_NAME = 1e15  # up to here a float holds every whole number
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2010": "-", "\u2011": "-", "\u2019": "'", "\u25b2": "-", "\u25b3": "-"}
)


def clean(text: str) -> str:
    """Without spaces of any kind around it, or what spreadsheets wrap around a value to keep it as it was typed.

    >>> [clean(text) for text in ("\\u00a0A1\\u200b", '="007 "', "' 1.10")]
    ['A1', '007', '1.10']
    """
    if not text.isascii():
        text = _INVISIBLE.sub("", unicodedata.normalize("NFC", text))
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    if text.startswith("'"):
        return text[1:].removesuffix("'").strip()
    return text


def _match(text: str) -> re.Match[str] | None:
    text = unicodedata.normalize("NFKC", text.replace("\u00b2", "^2").replace("\u00b3", "^3")).translate(_PLAIN)
    if text.startswith("(") and text.endswith(")") and text[1:2].isdigit():  # an accountant's minus
        text = "-" + text[1:-1]
    return _SPELLED.fullmatch(re.sub(r"^([+-]) ", r"\1", text))


def _own_mark(found: re.Match[str]) -> str | None:
    """The decimal mark that a number shows by itself."""
    digits, marks = found[2], re.findall("[.,]", found[2])
    if not marks or (_AMBIGUOUS.fullmatch(digits) and found[3] is None):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ".,"[marks[-1] == "."]


def decimal_marks(texts: Iterable[str]) -> set[str]:
    return {mark for text in set(texts) if (found := _match(text)) and (mark := _own_mark(found))}


def is_ambiguous(text: str) -> bool:
    return bool((found := _match(text)) and _AMBIGUOUS.fullmatch(found[2]) and not _own_mark(found))


def read_number(text: str, mark: str | None) -> float | None:
    """The number that a text spells, or None if it spells none. `mark` settles one such as 1,250.

    >>> [read_number(text, ",") for text in ("1.250", "1,250", "1 250,5", "(3.5)", "2,1E+06", "2 * A")]
    [1250.0, 1.25, 1250.5, -3.5, 2100000.0, None]
    """
    found = _match(text)
    if found is None:
        return None
    if is_ambiguous(text) and mark is None:
        raise InputError(
            f'"{text}" is ambiguous: it may have a decimal mark or a thousands separator; write decimal = "," or '
            'decimal = "." in [tables]'
        )
    whole, _, fraction = found[2].strip().partition(_own_mark(found) or mark or ".")
    if (
        not re.fullmatch(r"\d*|\d{1,3}([.,' ])(\d{2,3}\1)*\d{3}", whole)
        or not re.fullmatch(r"\d*", fraction)
        or (found[1] and found[5])
    ):
        raise InputError(f'"{text}" is not a number; write it like 1250.5')
    value = float(f"{found[1] or found[5]}{re.sub('[^0-9]', '', whole) or 0}.{fraction}e{found[3] or 0}")
    return value / 100 if found[4] else value


def read_name(cell: str | float, mark: str | None) -> str:
    """A cell as a name, without what a number format has added to it.

    >>> [read_name(cell, ".") for cell in (4.0, "4.00", "1,204", "1.10", "1.20E+01", "2E1")]
    ['4', '4', '1204', '1.10', '12', '2E1']
    """
    if not isinstance(cell, str):
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    if _SCIENTIFIC.fullmatch(cell):
        number = float(cell.replace(",", ".").lower().replace("d", "e"))
        return str(int(number)) if number.is_integer() and number < _LARGEST_NAME else cell
    mark = mark or "."
    if found := re.fullmatch(r"(\d+)([.,])(0+)", cell):
        is_thousand = len(found[3]) == 3 and found[2] != mark
        return found[1] + found[3] if is_thousand else found[1]
    if re.fullmatch(r"[1-9]\d?[.,' \u00a0\u202f]\d{3}", cell) and cell[-4] != mark:
        return cell[:-4] + cell[-3:]
    return cell


def with_decimal_points(expression: str, mark: str | None) -> str:
    """An expression whose commas between digits are points, unless they may part arguments or thousands.

    >>> [with_decimal_points(text, None) for text in ("1,5 * A", "atan2(3,4)", "1,500 * A")]
    ['1.5 * A', 'atan2(3,4)', '1,500 * A']
    """
    has_arguments = re.search(r"\b(min|max|atan2)\b", expression, re.IGNORECASE)
    may_have_thousands = mark != "," and re.search(r"[1-9]\d{0,2},\d{3}(?!\d)", expression)
    return expression if has_arguments or may_have_thousands else re.sub(r"(?<=\d),(?=\d)", ".", expression)
