"""A member as a code sees it, and what the code says of it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from trussrel.probability.expression import Expression, number
from trussrel.structures.buckling import Mode
from trussrel.structures.names import value_at_means
from trussrel.structures.profiles import Profile
from trussrel.structures.profiles.base import POWERS


@dataclass(frozen=True)
class Steel:
    """Its profile is in mm, and all else in the model's units. Pairs are for the major and the minor axis."""

    shape: Profile
    millimetres: float  # in the model's unit of length
    E: Expression
    fy: Expression
    A: Expression
    second_moments: tuple[Expression, Expression]
    lengths: tuple[Expression, Expression]  # of flexural buckling
    curves: tuple[str, str] | None  # its own, which go before the code's
    ltb_length: Expression
    C1: Expression
    is_bent_about_minor: bool

    @cached_property
    def strain(self) -> float:
        """fy / E at the means."""
        return value_at_means(self.fy) / value_at_means(self.E)

    @property
    def is_angle(self) -> bool:
        return self.shape.shape in ("angle", "double angle")

    @property
    def may_tip(self) -> bool:
        """Whether it is bent about its stronger axis, and not held sideways throughout."""
        has_weak_axis = self.shape.I_min < 0.999 * self.shape.I_max
        return has_weak_axis and not self.is_bent_about_minor and number(self.ltb_length) != 0

    def size(self, key: str) -> float:
        """A property or a dimension of the profile, in the model's units."""
        if key in POWERS:
            return getattr(self.shape, key) / self.millimetres ** POWERS[key]
        return self.shape.dimensions[key] / self.millimetres

    def bending_size(self, key: str) -> float:
        """Wpl, Wel or Av, for the axis that it is bent about."""
        return self.size(f"{key}_min" if self.is_bent_about_minor else key)


class Thrust(NamedTuple):
    """What a member's compression does to its bending."""

    section_class: int = 1  # the least that it has
    amplification: float = 1.0  # of its moment, which divides Mp


class Buckling(NamedTuple):
    """One way in which a strut buckles."""

    mode: str
    curve: str
    capacity: Expression
    slenderness: float  # relative, at the means

    @classmethod
    def of(cls, mode: Mode, squash: Expression, modulus: Expression) -> "Buckling":
        slenderness = math.sqrt(value_at_means(mode.square(squash, modulus)))
        return cls(mode.name, mode.curve, mode.capacity(squash, modulus), slenderness)


class Capacities(NamedTuple):
    Nt: float
    Nc: float
    Nc_major: float
    Nc_minor: float
    M_section: float
    Mp: float
    Vp: float


@dataclass(frozen=True)
class Resistance:
    """What a code gives a member, whatever capacities of its own it has."""

    code: str
    steel: Steel  # with its lengths
    section_class: int  # in bending, with its thrust. AISC's compact is 1, noncompact 3 and slender 4.
    class_name: str  # as the code says it
    effective_area: float  # the part of A that works in compression
    major: Buckling
    minor: Buckling
    torsional: Buckling | None  # where the shear centre is off the centroid. A single angle's is no part of Nc.
    Nc: Expression
    M_section: Expression  # as far as its walls allow
    M_lateral: Expression  # the same, or less by lateral-torsional buckling
    lateral_slenderness: float  # sqrt(M_section / Mcr) at the means; 0 if it cannot buckle that way
    Vp: Expression
    can_rotate: bool  # whether a hinge keeps its moment as it turns
    interaction: str = "bilinear"
    amplification: float = 1.0  # of its thrust
    is_within_scope: bool = True  # false for a tube too thin for the code

    @cached_property
    def Mp(self) -> Expression:
        return self.M_lateral / self.amplification

    @cached_property
    def at_means(self) -> Capacities:
        steel = self.steel
        own = (steel.A * steel.fy, self.Nc, self.major.capacity, self.minor.capacity, self.M_section, self.Mp, self.Vp)
        return Capacities(*map(value_at_means, own))

    @property
    def governs_compression(self) -> str:
        """At the means, such as "buckling about the minor axis"."""
        capacity = self.at_means.Nc
        if capacity > 0.9999 * self.effective_area * self.at_means.Nt:
            return "yield" if self.effective_area == 1 else "local buckling"
        modes = [mode for mode in (self.minor, self.major, self.torsional) if mode]
        return min(modes, key=lambda mode: abs(value_at_means(mode.capacity) - capacity)).mode

    @property
    def governs_bending(self) -> str:
        """At the means."""
        if value_at_means(self.M_lateral) < 0.9999 * self.at_means.M_section:
            return "lateral-torsional buckling"
        return "yield" if self.section_class <= 2 else "local buckling"


class Code(ABC):
    name: ClassVar[str]
    source: ClassVar[str]
    heeds_thrust: ClassVar[bool] = False

    @abstractmethod
    def resistance(self, steel: Steel, thrust: Thrust) -> Resistance: ...

    def thrust(self, steel: Steel, compression: float, moment: float, order: int, beside: float = 0.0) -> Thrust:
        """Under forces that grow in this proportion until the member is exhausted.

        `beside` is the part of its capacity that the moment about the other axis uses.
        """
        return Thrust()
