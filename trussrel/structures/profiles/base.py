"""What every shape gives: its properties, and how slender its walls are."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, TypeAlias

from trussrel.errors import positive

DENSITY = 7850.0  # of steel, in kg/m^3
_S235 = 235 / 210_000  # the yield strain at which epsilon is 1

Shape: TypeAlias = Literal["I", "welded I", "channel", "box", "tube", "angle", "double angle"]
Symmetry: TypeAlias = Literal["both", "major", "minor", "none"]

# The power of length in each property.
POWERS = {
    "A": 2,
    "I": 4,
    "I_min": 4,
    "Wpl": 3,
    "Wel": 3,
    "Wpl_min": 3,
    "Wel_min": 3,
    "I_max": 4,
    "J": 4,
    "Iw": 6,
    "Av": 2,
    "Av_min": 2,
    "shear_centre": 1,
}


@dataclass(frozen=True)
class Slenderness:
    """A wall's ratio of width to thickness, which EN 1993-1-1, table 5.2, limits to `factor * epsilon^power`."""

    label: str
    ratio: float
    factor: float
    power: int = 1


def epsilon_of(fy_over_E: float) -> float:
    """epsilon = sqrt(235 MPa / fy * E / 210 GPa), which needs no units."""
    return math.sqrt(_S235 / positive(fy_over_E, "fy_over_E"))


def _worst_excess(walls: Iterable[Slenderness], fy_over_E: float) -> str | None:
    epsilon = epsilon_of(fy_over_E)
    limits = {wall: wall.factor * epsilon**wall.power for wall in walls}
    wall = max(limits, key=lambda wall: wall.ratio / limits[wall])
    limit = limits[wall]
    if wall.ratio <= limit * (1 + 1e-9):  # a wall on its limit passes, whatever the units round to
        return None
    digits = next((n for n in range(1, 9) if round(wall.ratio, n) > round(limit, n)), 9)
    return f"{wall.label} = {wall.ratio:.{digits}f} > {limit:.{digits}f}"


@dataclass(frozen=True)
class Profile:
    """A steel cross-section, in mm.

    `I`, `Wpl` and `Wel` are about the major axis; for an angle, about the axis parallel to its shorter leg. `I_min`,
    `Wpl_min` and `Wel_min` are about the minor principal axis.
    """

    name: str
    family: str
    A: float
    I: float
    I_min: float
    Wpl: float
    _dimensions: Mapping[str, float] = field(repr=False, hash=False)
    _class_2_in_bending: tuple[Slenderness, ...] = field(repr=False)
    _class_3_in_compression: tuple[Slenderness, ...] = field(repr=False)
    _: KW_ONLY
    shape: Shape
    Wel: float  # at the farthest fibre
    Wpl_min: float
    Wel_min: float
    I_max: float  # the greater principal second moment, which is I except in an angle
    J: float  # St Venant's torsion constant
    Iw: float  # the warping constant
    Av: float  # the shear area of EN 1993-1-1, 6.2.6(3) with eta = 1, for the load that bends it about the axis of I
    Av_min: float  # the same, for a load across that one
    shear_centre: float = 0.0  # its distance from the centroid
    symmetry: Symmetry = "both"  # the principal axes that are axes of symmetry
    is_cold_formed: bool = False

    @property
    def dimensions(self) -> Mapping[str, float]:
        """The nominal dimensions. It is a copy, since all who name a profile share it."""
        return dict(self._dimensions)

    @property
    def mass(self) -> float:
        """In kg per metre."""
        return DENSITY * self.A * 1e-6

    def slender_in_bending(self, fy_over_E: float) -> str | None:
        """Why it is not of class 1 or 2, and so buckles locally before it reaches its plastic moment; or None.

        >>> from trussrel import profile
        >>> profile("HEA 300").slender_in_bending(355 / 210_000)
        'flange c/t = 8.5 > 8.1'
        """
        return _worst_excess(self._class_2_in_bending, fy_over_E)

    def slender_in_compression(self, fy_over_E: float) -> str | None:
        """Why it is of class 4, and so buckles locally before it reaches its squash load; or None."""
        return _worst_excess(self._class_3_in_compression, fy_over_E)

    def to_dict(self) -> dict[str, Any]:
        keys = ("name", "family", "shape", "symmetry", "is_cold_formed", *POWERS, "mass", "dimensions")
        return {key: getattr(self, key) for key in keys}
