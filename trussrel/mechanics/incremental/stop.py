"""Where the loads of one sample end, by member."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.model.case import Solution
from trussrel.mechanics.model.solver import Failure
from trussrel.mechanics.model.subdivision import Subdivision

_AT_REST = 0.01  # of the motion between a member's segments


@dataclass(frozen=True, eq=False)
class Stop(Failure):
    """Where one sample's loads end. `state` is the last that stood."""

    factor: float  # infinite if nothing stops them
    stands: bool  # at the ceiling
    is_collapse: bool
    cause: int  # the facet that yielded last, or MONITORED, or BUCKLING
    drop_factors: Array  # at which each bar has dropped
    state: Solution
    motion: Array  # in which it gives way, by degree of freedom
    buckled: int | None = None  # a member of several segments that buckles between nodes which hardly move
    spent: int | None = None
    divided: Stop | None = None  # the same by segments, if there are any

    @property
    def facets(self) -> Indices:
        return np.append(self.state.facets, self.cause) if self.cause >= 0 else self.state.facets


def by_member(parts: Subdivision, stop: Stop, values: Array) -> Stop:
    """From the stop of the segments, for the sample with these values."""
    state, members = stop.state, np.arange(len(parts.whole.members))
    assert state.sway is not None
    factor = stop.factor if math.isfinite(stop.factor) else 0.0
    beyond_clamped = state.forces - factor * parts.clamped_forces(values[None])
    [forces], [sway] = parts.gathered(beyond_clamped, state.sway[None])
    bows = None if state.bows is None else parts.bows(members, beyond_clamped, state.bows[None])[0]
    facets = parts.whole_facets(state.facets)
    return replace(
        stop,
        cause=stop.cause if stop.cause < 0 else int(parts.whole_facets(np.array([stop.cause]))[0]),
        state=Solution(
            state.displacements[parts.dofs],
            forces,
            facets,
            state.multipliers,
            parts.whole_facets(state.dropped),
            sway,
            bows,
        ),
        spent=None if stop.spent is None else int(parts.whole_facets(np.array([stop.spent]))[0]),
        motion=stop.motion[parts.dofs],
        buckled=_buckled(parts, stop.motion),
        divided=stop,
    )


def _buckled(parts: Subdivision, motion: Array) -> int | None:
    divided = parts.divided
    sizes = divided.by_node(np.abs(motion * divided.dof_arms)).max(axis=1)
    if not sizes[: len(parts.whole.nodes)].max() < _AT_REST * sizes.max():
        return None
    return int(parts.owners[np.argmax(divided.ends[:, 0] == sizes.argmax())])
