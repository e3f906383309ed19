"""The units of force and length in which a model is given."""

import re
from typing import NamedTuple

from trussrel.structures.properties import MILLIMETRES

GRAVITY = 9.80665  # m/s^2
KILONEWTONS = {"N": 1e-3, "kN": 1.0, "MN": 1e3, "lb": 4.4482216152605e-3, "kip": 4.4482216152605}
KILONEWTONS |= {"kgf": GRAVITY / 1000, "tonf": GRAVITY}
_SPELLINGS = {name.lower(): name for name in (*KILONEWTONS, *MILLIMETRES)}
_SPELLINGS |= {"kips": "kip", "lbf": "lb", "tf": "tonf", "ton": "tonf"}


class Units(NamedTuple):
    force: str
    length: str

    def __str__(self) -> str:
        return f"{self.force}, {self.length}"

    @property
    def kilonewtons(self) -> float:
        return KILONEWTONS[self.force]

    @property
    def millimetres(self) -> float:
        return MILLIMETRES[self.length]

    @property
    def metres(self) -> float:
        return self.millimetres / 1000

    @property
    def megapascals(self) -> float:
        """Of its unit of stress."""
        return 1000 * self.kilonewtons / self.millimetres**2

    def size_of(self, label: str) -> float:
        """Of a unit such as SAP2000 heads a column with, in these. What is no force or length counts as 1.

        >>> Units("kN", "m").size_of("N/mm2"), Units("kip", "in").size_of("Kip-ft/rad")
        (1000.0, 12.0)
        """
        size = 1.0
        for place, side in enumerate(label.split("/")):
            for word, digit in re.findall(r"([A-Za-z]+)(\d?)", side):
                name, power = _SPELLINGS.get(word.lower(), ""), int(digit or 1) * (-1 if place else 1)
                size *= (KILONEWTONS.get(name, self.kilonewtons) / self.kilonewtons) ** power
                size *= (MILLIMETRES.get(name, self.millimetres) / self.millimetres) ** power
        return float(f"{size:.15g}")


KSI = Units("kip", "in").megapascals


def units_in(label: str) -> Units | None:
    """The first force and the first length that a label names.

    >>> units_in("Kip, in, F"), units_in("consistent")
    (Units(force='kip', length='in'), None)
    """
    names = [_SPELLINGS.get(word.lower(), "") for word in re.findall(r"[A-Za-z]+", label)]
    forces, lengths = ([name for name in names if name in kind] for kind in (KILONEWTONS, MILLIMETRES))
    return Units(forces[0], lengths[0]) if forces and lengths else None
