"""What a structure's rules make of the walls of each listed profile, which its A, I and Wpl do not tell.

The class of a section jumps from one profile to the next. So between profiles the search assumes the stockiest walls
that are listed, and the choice of real ones allows for what each gains or loses.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from trussrel.structures.model import Structure
from trussrel.structures.names import value_at_means
from trussrel.structures.profiles import Profile
from trussrel.structures.resistances import resistance_with

_REDISTRIBUTION = 4 / 3  # what a fixed-ended beam gains if its hinges turn


class Grade(NamedTuple):
    rank: int = 0  # the lower, the stockier
    area: float = 1.0  # the part of A that works in compression
    modulus: float = 1.0  # the part of Wpl that works
    can_rotate: bool = True

    def gains_over(self, other: "Grade") -> tuple[float, float]:
        """As logarithms of A and Wpl. Where the effect depends on the structure it is hopeful, so that it is tried."""
        turning = _REDISTRIBUTION if self.can_rotate and not other.can_rotate else 1.0
        return max(math.log(self.area / other.area), 0.0), math.log(turning * self.modulus / other.modulus)


def grades(structure: Structure | None, section: str, shapes: Sequence[Profile]) -> list[Grade]:
    """All are alike without rules."""
    if structure is None or (found := resistance_with(structure, section, shapes)) is None:
        return [Grade()] * len(shapes)
    if not structure.element.bending_planes:
        return [Grade(own.effective_area < 1, own.effective_area) for own in found]
    moduli = [value_at_means(own.M_section / own.steel.fy) / own.steel.bending_size("Wpl") for own in found]
    return [
        Grade(own.section_class, own.effective_area, modulus, own.can_rotate)
        for own, modulus in zip(found, moduli, strict=True)
    ]
