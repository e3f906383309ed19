"""The model of another program, in its own units and with z up.

A member's axis 1 runs from its start to its end, its axis 2 is the one in which a section stands upright, and axis 3
completes them by the right-hand rule. So I33 and Z33 are for bending in the plane of axes 1 and 2.
"""

from __future__ import annotations

import math
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from trussrel.errors import InputError
from trussrel.files.exchange.findings import Findings
from trussrel.files.exchange.units import Units
from trussrel.structures.model import MAX_MEMBERS

Vector = tuple[float, ...]
DIRECTIONS = ("x", "y", "z", "rx", "ry", "rz")
GLOBAL: tuple[Vector, ...] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
FREE, RIGID = 0.0, math.inf  # as stiffnesses
JOINED = (RIGID,) * 6
Action = Literal["dead", "imposed", "snow", "wind", "temperature", "other", "accidental"]
Behaviour = Literal["beam", "bar", "tension", "compression"]


class Material(NamedTuple):
    name: str
    E: float
    G: float | None
    weight: float  # per volume
    expansion: float | None
    fy: float | None  # only steel has one


class Constants(NamedTuple):
    """Of a cross-section; None where nothing is known. Z is the plastic modulus."""

    A: float | None = None
    I33: float | None = None
    I22: float | None = None
    J: float | None = None
    Z33: float | None = None
    Z22: float | None = None
    I23: float | None = None

    def turned(self) -> Constants:
        """By a quarter turn."""
        return self._replace(I33=self.I22, I22=self.I33, Z33=self.Z22, Z22=self.Z33)

    def over(self, others: Constants) -> Constants:
        return Constants(*(other if own is None else own for own, other in zip(self, others, strict=True)))


class Shape(NamedTuple):
    kind: str  # one of `shapes.SIZES`, or "polygon"
    sizes: tuple[float, ...] = ()
    loops: tuple[tuple[Vector, ...], ...] = ()  # of a polygon: points across and up, clockwise around a hole
    is_sharp: bool = False  # whether its program leaves out the radii that a profile of these sizes has


class Modifiers(NamedTuple):
    """Factors on the stiffness and the weight, which leave the strength as it is."""

    A: float = 1.0
    I33: float = 1.0
    I22: float = 1.0
    J: float = 1.0
    weight: float = 1.0


class CrossSection(NamedTuple):
    name: str
    material: Material
    stated: Constants
    profile: str = ""  # as the program spells it
    shape: Shape | None = None
    is_lying: bool = False  # whether the depth of its profile or shape lies along axis 3
    modifiers: Modifiers = Modifiers()


@dataclass(eq=False)
class Beam:
    """Any member of the other program."""

    name: str
    nodes: list[str]  # from its start through its inner nodes to its end
    section: CrossSection
    reference: Vector | None = None  # towards axis 2. Without one, that points up, or in a column towards x.
    refers_to_axis_3: bool = False
    angle: float = 0.0  # degrees, by which axes 2 and 3 are then turned about axis 1
    ends: tuple[Vector, Vector] = (JOINED, JOINED)  # the stiffness of each along and about the three axes
    behaviour: Behaviour = "beam"
    limits: dict[str, float] = field(default_factory=dict)  # its own Nt and Nc
    others: tuple[CrossSection, ...] = ()  # that it has over parts of its length


class Support(NamedTuple):
    node: str
    stiffness: Vector  # along and about its axes
    axes: tuple[Vector, ...] = GLOBAL


class OnNode(NamedTuple):
    case: str
    node: str
    vector: Vector
    kind: Literal["f", "m", "d", "dr"]  # a force, a moment, or a movement or a turn of the support


class AtPoint(NamedTuple):
    case: str
    beam: str
    vector: Vector
    kind: Literal["f", "m"]
    distance: float
    is_local: bool


class Spread(NamedTuple):
    case: str
    beam: str
    vectors: tuple[Vector, Vector]  # per length, at its two distances
    distances: tuple[float, float]
    is_local: bool
    is_projected: bool


class Heat(NamedTuple):
    case: str
    beam: str
    rise: float
    distances: tuple[float, float]


class Weight(NamedTuple):
    case: str
    vector: Vector  # times the weight
    beam: str | None = None  # or else all


Load = OnNode | AtPoint | Spread | Heat | Weight


class LoadCase(NamedTuple):
    action: Action
    rivals: str | None = None  # the name of a group of cases that never act together
    is_whole: bool = True  # whether the program analyses it as it is, and not only within sums


class Term(NamedTuple):
    factor: float  # of a design code
    multiplier: float = 1.0  # which belongs to the load itself

    def plus(self, other: Term) -> Term:
        """For a case that a combination holds twice."""
        factor = max(self.factor, other.factor, key=abs)
        return Term(factor, (math.prod(self) + math.prod(other)) / factor) if factor else self


class Combination(NamedTuple):
    name: str
    terms: dict[str, Term]
    is_for_strength: bool = True
    is_envelope: bool = False  # of whatever combinations its cases allow


class Forces(NamedTuple):
    """That the other program has found at one section."""

    loading: str  # the name of a case or a combination
    factors: tuple[tuple[str, float], ...]  # by case
    beam: str
    distance: float
    values: tuple[float | None, ...]  # along and about axes 1, 2 and 3


@dataclass
class Model:
    program: str
    units: Units
    findings: Findings
    title: str = ""
    is_american: bool = False  # by its design code
    nodes: dict[str, Vector] = field(default_factory=dict)
    beams: dict[str, Beam] = field(default_factory=dict)
    supports: list[Support] = field(default_factory=list)
    inactive: frozenset[str] = frozenset()  # the directions in which every node is held
    diaphragms: list[tuple[str, list[str]]] = field(default_factory=list)  # each with its nodes
    cases: dict[str, LoadCase] = field(default_factory=dict)
    sums: dict[str, dict[str, float]] = field(default_factory=dict)  # further cases, as multiples of those
    loads: list[Load] = field(default_factory=list)
    combinations: list[Combination] = field(default_factory=list)
    forces: list[Forces] = field(default_factory=list)

    def length(self, beam: str) -> float:
        return sum(math.dist(self.nodes[start], self.nodes[end]) for start, end in pairwise(self.beams[beam].nodes))

    def note_eccentricity(self, beam: str, offset: float) -> None:
        """One that is large both in itself and for its member makes another structure."""
        millimetres = offset * self.units.millimetres
        if millimetres > 300 and offset > 0.2 * self.length(beam):
            what = "members that are eccentric by over a fifth of their length"
            self.findings.refuse(what, f"{beam} ({millimetres:.0f} mm)", "model each offset as a member")
        elif millimetres >= 1:
            what, remedy = "eccentric members, which are put on their nodes", "where that matters, add stiff members"
            self.findings.warn(what, f"{beam} ({millimetres:.0f} mm)", remedy)


def require_few_members(count: int, place: str) -> None:
    if count > MAX_MEMBERS:
        raise InputError(f"has {count:,} members, and the limit is {MAX_MEMBERS:,}; export a part of the model", place)


def unused_name(name: str, *taken: Container[str]) -> str:
    """
    >>> unused_name("B1", {"B1"}, {"B1_"})
    'B1__'
    """
    while any(name in names for names in taken):
        name += "_"
    return name


def along(axis: int, size: float) -> Vector:
    return tuple(size * (own == axis) for own in range(3))
