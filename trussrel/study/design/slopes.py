"""The slopes of a design's modes by its sizes. Each takes one more building of the model, and no solve."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.reliability.limit_state import LimitState
from trussrel.study.design.space import DesignSpace

States = Mapping[str, LimitState]


class Source(NamedTuple):
    """The modes of a check, or of a target that has joint design points."""

    betas: Array
    alphas: Array  # in the space of the whole
    changes: Callable[[States], Array]  # of the betas, if the checks become others
    # The same for each of some groups of members, as columns; None if the change does not fall apart so.
    changes_by_group: Callable[[States, Sequence[Mask]], Array | None] = lambda states, groups: None


def mode_slopes(
    space: DesignSpace, sources: Mapping[str, Source], steps: Array, states_after: Callable[[Array], States]
) -> dict[str, Array]:
    """Modes x sizes, by those that have a step.

    A property of the profiles moves in all sections at once, where it changes nothing but their own members.
    """
    slopes: dict[str, Array] = {name: np.zeros((len(own.betas), len(steps))) for name, own in sources.items()}
    left = steps != 0
    for places, groups in _alike(space, left):
        others = states_after(steps * np.isin(np.arange(len(steps)), places))
        found = {name: source.changes_by_group(others, groups) for name, source in sources.items()}
        changes = {name: own for name, own in found.items() if own is not None}
        if len(changes) < len(sources):
            break
        for name, own in changes.items():
            slopes[name][:, places] = own / steps[places]
        left[places] = False
    for place in np.flatnonzero(left):
        others = states_after(steps * (np.arange(len(steps)) == place))
        for name, source in sources.items():
            slopes[name][:, place] = source.changes(others) / steps[place]
    return slopes


def _alike(space: DesignSpace, moves: Mask) -> Iterator[tuple[list[int], list[Mask]]]:
    """For each property, its places in the sections and their members. The area, which has weight, is last."""
    blocks = {name: range(block.start, block.stop) for name, block in space.blocks.items()}
    for alike in reversed(list(zip(*blocks.values(), strict=True))):
        chosen = {name: place for name, place in zip(blocks, alike, strict=True) if moves[place]}
        if len(chosen) > 2:
            yield list(chosen.values()), [space.members_of(name) for name in chosen]
