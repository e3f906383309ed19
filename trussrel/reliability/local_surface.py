"""A mode's failure surface near its design point, as far as a second-order estimate needs it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from trussrel.arrays import Array


class NoSorm(StrEnum):
    """Why a mode lacks a second-order estimate."""

    CURVATURE = "curvature"  # the surface bends towards the origin too sharply for the formula
    CORNER = "corner"  # it is not smooth there, or lies behind another mode
    GRADIENTS = "gradients"  # the check has none that are exact enough to differentiate
    COST = "cost"
    JOINT = "joint"  # it is a design point of a rule, or of a period in which loads renew


@dataclass(frozen=True)
class LocalSurface:
    gradients: Callable[[Array], Array]  # for each row of u, any positive multiple of the margin's gradient
    cost: float  # nominal microseconds for each row
    overhead: float = 0.0  # and for each call
