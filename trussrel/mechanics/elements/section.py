"""What a section carries, and where it yields."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Array, Indices, Mask


@dataclass(frozen=True)
class Resultant:
    """A force or a moment at a section, with the member properties that resist it."""

    name: str
    rigidity: tuple[str, ...]  # the properties whose product it is
    positive: str  # the capacity in each sense; empty if it has no part in the yield surface
    negative: str
    is_moment: bool = False
    tapers: bool = False  # whether the capacity has a value for each end; only the last resultant's may


AXIAL = Resultant("N", rigidity=("E", "A"), positive="Nt", negative="Nc")
BENDING = Resultant("M", rigidity=("E", "I"), positive="Mp", negative="Mp", is_moment=True, tapers=True)
INTERACTIONS: dict[str, list[tuple[float, float]]] = {  # the weights of N and M in each face
    "bilinear": [(1, 8 / 9), (-1, 8 / 9), (1 / 2, 1), (-1 / 2, 1)],  # AISC 360, H1-1
    "linear in compression": [(1, 8 / 9), (1 / 2, 1), (-1, 1)],
    "linear": [(1, 1), (-1, 1)],
}


@dataclass(frozen=True)
class Cutoff:
    """A limit on one force by itself, in either sense, beside the yield surface."""

    capacity: str  # the property
    resultant: int
    is_shear: bool = False  # whether it limits the resultant's slope along the member
    end: int | None = None  # if it is a joint's, and holds only at this end


ENDS = ("start", "end")


def joint_key(end: int, name: str) -> str:
    """The property of the joint at one end of a member."""
    return f"joints.{ENDS[end]}.{name}"


ROTATION_CAPACITIES = ("rotation_capacity", joint_key(0, "rotation_capacity"), joint_key(1, "rotation_capacity"))


class YieldSurface:
    """A polyhedron: for each face, the sum of its entries times resultant / capacity is at most 1.

    Each group of faces is for the members that have capacities for just the resultants in it. No entry exceeds 1.
    The first group is tension and compression.

    >>> YieldSurface([(1, 0), (-1, 0)], [(0, 1), (0, -1)]).ranges(np.array([[False, True]]))
    array([[2, 4]])
    """

    def __init__(self, *groups: Sequence[Sequence[float]] | Array, is_round: bool = False) -> None:
        """`is_round` says that the faces stand for a circle in the moments."""
        self.is_round = is_round
        self.groups = [np.array(group, float) for group in groups]
        self.faces = np.vstack(self.groups)

    def ranges(self, limited: Mask) -> Indices:
        """For rows of the resultants that have a capacity: the first face, and one past the last."""
        bounds = np.cumsum([0, *map(len, self.groups)])
        fits = (np.array([group.any(axis=0) for group in self.groups]) == limited[:, None]).all(axis=2)
        assert (fits.any(axis=1) | ~limited.any(axis=1)).all(), "a group of faces is missing"
        group = fits.argmax(axis=1)
        return np.column_stack([bounds[group], bounds[group + 1]]) * fits.any(axis=1)[:, None]
