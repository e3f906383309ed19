"""The ways in which people write the name of a profile, and the way in which it is shown."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

INCH = 25.4  # in mm

_ALIASES = {
    "UKB": "UB",
    "UKC": "UC",
    "UKPFC": "PFC",
    "UNP": "UPN",
    "U": "UPN",
    "WELDEDI": "I",
    **dict.fromkeys(("DOUBLEL", "DOUBLEANGLE", "DOUBLEANGLES"), "2L"),
}
_PAIR = re.compile(r"\s*2\s*[X\u00d7*]?\s*L", re.IGNORECASE)
_NUMBER = r"(?:(?:\d{1,3}\+)?\d{1,2}/\d{1,2}|\d{1,9}(?:\.\d{1,9})?|\.\d{1,9})"
_NAME = re.compile(rf"([A-Z]*)({_NUMBER}(?:X{_NUMBER})*)?([A-Z]*)", re.ASCII)
_INCHES = re.compile(r"[\"\u201d]|['\u2032]{2}|(?<=[\dLB])IN(?:CH(?:ES)?)?")
_BACKS = re.compile("[LS]LBB")


class Name(NamedTuple):
    letters: str  # of the family, which may stand on either side of the sizes
    sizes: tuple[float, ...]  # none if they are garbled
    is_inches: bool  # whether it says so, by a fraction or a unit
    backs: str  # "LLBB" or "SLBB", if it says that the long or the short legs are back to back


def split(name: str) -> Name:
    """The parts of a name.

    >>> split("he 200 a")[:2], split("457x191x67 UB")[:2], split("CHS 244,5 x 10")[:2], split("IPE 3?0")[:2]
    (('HEA', (200.0,)), ('UB', (457.0, 191.0, 67.0)), ('CHS', (244.5, 10.0)), ('IPE', ()))
    >>> split("2L5X3-1/2X1/2SLBB")
    Name(letters='2L', sizes=(5.0, 3.5, 0.5), is_inches=True, backs='SLBB')
    """
    text, units = _INCHES.subn("", _plain(name))
    backs = "".join(_BACKS.findall(text)[:1])
    text = text.replace(backs, "", 1)
    if found := _NAME.fullmatch(text):
        letters, sizes = found[1] + found[3], _numbers(found[2])
    else:
        letters, sizes = re.split("[^A-Z]", text)[0], ()
    return Name(_ALIASES.get(letters, letters), sizes, bool(units) or "/" in text, backs)


def is_family(name: str) -> bool:
    """Whether a name is meant as that of a family, since it has no size.

    >>> is_family("IPE"), is_family("2L"), is_family("2L 100x10")
    (True, True, False)
    """
    return not any(map(str.isdigit, _plain(name)))


def _plain(name: str) -> str:
    """In capitals and without spaces, with X between the sizes, and + between a whole number and its fraction."""
    text = re.sub(r"(?=[\u00bc-\u00be\u215b-\u215e])", " ", name[:200])  # a fraction in one sign must not join a digit
    text = unicodedata.normalize("NFKC", text).upper().replace(",", ".").replace("\u2044", "/")
    if pair := _PAIR.match(text):
        text = "DOUBLEL" + text[pair.end() :]
    text = re.sub(r"[\u00d7*]|GAP", "X", text)
    text = re.sub(r"[\u00d8\u2300]", "", text)  # the sign of a diameter
    text = re.sub(r"(?<=[A-WYZ])[-_]|[-_](?=[A-WYZ])", "", text)  # as in HE-200-A, but no minus sign after an x
    text = re.sub(r"(?<=\d)[-\s]+(?=\d+/)", "+", text)
    text = re.sub(r"(?<=\d)\s+(?=\d)", "?", text)  # L 50 50x5 lacks an x, and has no leg of 5050 mm
    return re.sub(r"\s", "", text)


def _numbers(text: str | None) -> tuple[float, ...]:
    """None if a fraction is not below 1: 31/2 is 3-1/2 without its hyphen."""
    numbers = []
    for size in text.split("X") if text else ():
        whole, _, last = size.rpartition("+")
        numerator, is_fraction, denominator = last.partition("/")
        if is_fraction and float(numerator) >= float(denominator):
            return ()
        numbers.append(float(whole or 0) + float(numerator) / float(denominator or 1))
    return tuple(numbers)


def in_mm(inches: float) -> float:
    """A decimal that is a rounded sixteenth stands for it, as 0.313 does for 5/16."""
    sixteenths = round(16 * inches) / 16
    return round(INCH * (sixteenths if abs(inches - sixteenths) < 0.00051 else round(inches, 6)), 7)


def designation(family: str, *sizes: float) -> str:
    """The name of a profile that is known by its sizes.

    >>> designation("CHS", 244.5, 10.0)
    'CHS 244.5x10'
    """
    return f"{family} " + "x".join(f"{size:.12g}" for size in sizes)


def designation_in_inches(family: str, *sizes: float) -> str:
    """From sizes in mm. It has the unit, unless a fraction says as much.

    >>> designation_in_inches("L", 88.9, 76.2, 6.35), designation_in_inches("L", 152.4, 152.4, 25.4)
    ('L 3-1/2x3x1/4', 'L 6x6x1 in')
    """
    text = "x".join(_inch_text(round(size / INCH, 6)) for size in sizes)
    return f"{family} {text}" if "/" in text else f"{family} {text} in"


def _inch_text(inches: float) -> str:
    whole, part = divmod(inches, 1)
    if not part or (64 * part) % 1:
        return f"{inches:.6f}".rstrip("0").rstrip(".")
    return f"{whole:.0f}-{Fraction(part)}" if whole else str(Fraction(part))
